"""Slacks too small for chance: the sign that floats are less accurate than their digits show."""

import numpy as np

from conicnmf.polytopes.arithmetic import GAP, Table
from conicnmf.polytopes.polytope import Polytope

# A slack above this share of its row is no miss, however few digits the data has.
_LARGEST_MISS = 0.01
# In general position, about one polytope in 10,000 has small slacks that stand so far apart.
_CHANCE = 1e-4
# A polytope thinner than this, for its length, may be a flat one in single precision.
_THINNEST = 1e-6


def near_miss(polytope: Polytope, zeros: Table) -> float:
    """The largest of a cluster of slacks far below all the others, as a share of its row; or 0."""
    X = np.array(polytope.vertices, dtype=float)
    spread = np.linalg.svd(X - X.mean(axis=0), compute_uv=False)[: polytope.dimension]
    widths = np.ptp(X, axis=0)
    # A coordinate that is small as a whole is only in another unit.
    if spread[-1] < _THINNEST * min(spread[0], widths[widths > 0].min()):
        return float(spread[-1] / spread[0])
    slacks = np.array(polytope.inequalities) @ np.insert(X, 0, 1, axis=1).T
    shares = np.sort((slacks / slacks.max(axis=1, keepdims=True))[~zeros])
    sizes = shares[shares < _LARGEST_MISS]
    ratios = sizes / shares[1 : len(sizes) + 1]
    # A quadrilateral that is not quite flat has two small slacks, so they count in pairs.
    is_unlikely = np.log(ratios) * np.arange(1, len(sizes) + 1) / 2 < np.log(_CHANCE)
    return float(sizes[is_unlikely & (ratios < 1 / GAP)].max(initial=0))
