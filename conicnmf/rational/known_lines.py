"""Rows and columns that meet in known entries only. Floats propose them, at random."""

import numpy as np
from numpy.random import Generator

from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices, Mask

# A pivot below this share of the largest entry is taken for rounding.
_NEGLIGIBLE = 1e-11
# Pivots below this share of the largest one at hand would blur the later ones.
_STABLE = 1e-3
# A line's chance grows with this power of its known entries.
_GREED = 8


def known_basis(V: Array, rng: Generator, most: float = np.inf) -> tuple[Indices, Indices]:
    """The pivots' rows and columns in an elimination on V, which has NaN for unknown entries.

    Each pivot costs the lines that are unknown across from it, so it should leave many.
    """
    rows, columns = np.arange(len(V)), np.arange(V.shape[1])
    rest, floor = V, _NEGLIGIBLE * np.nan_to_num(V).max(initial=0)
    pivots: list[tuple[int, int]] = []
    while (top := (sizes := np.nan_to_num(np.abs(rest))).max(initial=0)) > floor and len(
        pivots
    ) < most:
        known = ~np.isnan(rest)
        left = np.add.outer(*(np.log1p(known.sum(axis=axis)) for axis in (1, 0)))
        merit = _GREED * left + rng.gumbel(size=rest.shape)
        merit[sizes < max(_STABLE * top, floor)] = -np.inf
        f, n = divmod(int(merit.argmax()), rest.shape[1])
        pivots.append((rows[f], columns[n]))
        down, across = known[:, n] & (rows != rows[f]), known[f] & (columns != columns[n])
        rest = rest[down][:, across] - np.outer(rest[down, n] / rest[f, n], rest[f, across])
        rows, columns = rows[down], columns[across]
    chosen = np.array(pivots, np.intp).reshape(-1, 2)
    return chosen[:, 0], chosen[:, 1]


def evident_rank(V: Array, most: int) -> int:
    """A guess at the least rank of a completion. `most`, unless many known entries show less."""
    known, (rows, columns) = ~np.isnan(V), known_basis(V, np.random.default_rng(0), most)
    spanned = known[known[:, columns].all(axis=1)][:, known[rows].all(axis=0)]
    return len(rows) if spanned.sum() >= (len(rows) + 2) ** 2 else most


def known_submatrix(holes: Mask, rng: Generator) -> tuple[Mask, Mask]:
    """One that no line can join. The lines with the largest share of holes are left out first."""
    kept = [np.ones(size, bool) for size in holes.shape]
    # Each call has its own leaning to one side, and to some lines.
    leanings = [np.exp(rng.normal(0, 0.3) + rng.normal(0, 0.3, size)) for size in holes.shape]
    sides, counts = (holes, holes.T), [holes.sum(axis=1), holes.sum(axis=0)]
    while (counts[0] * kept[0]).any():
        shares = [counts[s] * kept[s] * leanings[s] / kept[1 - s].sum() for s in (0, 1)]
        side = int(shares[1].max() > shares[0].max())
        kept[side][line := shares[side].argmax()] = False
        counts[1 - side] = counts[1 - side] - sides[side][line]
    rows = holes[:, kept[1]].sum(axis=1) == 0
    return rows, holes[rows].sum(axis=0) == 0
