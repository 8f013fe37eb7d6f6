"""Columns as nonnegative combinations of other columns, in floats."""

import numpy as np
from scipy.optimize import nnls

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices

# A column of length 1 that is this close to a cone lies in it, up to rounding.
INSIDE = 5e-14
# Directions in which to look for extreme columns. A lead this small could be rounding.
PROBES, CLEAR_LEAD = 500, 1e-7
# Each costs a nonnegative least-squares problem, so more columns than this are not sorted out.
MOST_EXTREME = 300


def nearest_weights(W: Array, V: Array, budget: Budget) -> Array:
    """The H ≥ 0 that brings WH closest to V."""
    axes, triangle = np.linalg.qr(W)
    H = np.empty((W.shape[1], V.shape[1]))
    for n, column in enumerate(V.T @ axes):
        budget.check()
        H[:, n] = _nearest(triangle, column)[0]
    return H


def extreme_columns(V: Array, rank: int, budget: Budget) -> Indices:
    """Columns whose cone holds the others: the fewest, unless they are many or time runs out."""
    if V.shape[1] == rank:
        return np.arange(rank)
    lengths = np.linalg.norm(V, axis=0)
    unit = V / np.where(lengths > 0, lengths, 1)
    kept = np.sort(np.unique(unit.round(14), axis=1, return_index=True)[1])
    # Dropping rows as rounding can leave a column zero, and so inside every cone.
    kept = kept[lengths[kept] > 0] if lengths.any() else kept
    if len(kept) <= rank:
        return kept
    _, sizes, axes = np.linalg.svd(unit[:, kept], full_matrices=False)
    points = sizes[:rank, None] * axes[:rank]
    needed, alive = (
        _clear_vertices(axes[:rank] / unit[:, kept].sum(axis=0)),
        np.ones(len(kept), bool),
    )
    for n in np.flatnonzero(~needed):
        if needed.sum() > MOST_EXTREME or not budget.left:
            break
        alive[n] = False
        # Most columns that are not needed lie in the cone of the few that are known to be.
        cones = (points[:, others] for others in (needed, alive) if others.any())
        alive[n] = needed[n] = all(_nearest(cone, points[:, n])[1] > INSIDE for cone in cones)
    return kept[alive]


def _clear_vertices(points: Array) -> np.ndarray:
    """The points at which the direction from the centre to some point has its only maximum."""
    centred = points - points.mean(axis=1, keepdims=True)
    heights = centred[:, :PROBES].T @ centred
    highest = heights >= heights.max(axis=1, keepdims=True) - CLEAR_LEAD * (points * points).max()
    return highest[highest.sum(axis=1) == 1].any(axis=0)


def _nearest(generators: Array, point: Array) -> tuple[Array, float]:
    try:
        return nnls(generators, point, maxiter=30 * generators.shape[1])
    except RuntimeError:
        # It can cycle on nearly equal generators.
        return np.zeros(generators.shape[1]), np.inf
