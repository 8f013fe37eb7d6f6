"""Direct answers: a few of the matrix's own columns, or rows, generate all the others.

That covers every matrix of rank 1 or 2, and K at or above the matrix's size.
"""

from functools import lru_cache

import numpy as np

from conicnmf.matrix import Array
from conicnmf.problem.presolve.distill import has_more_vertices
from conicnmf.problem.presolve.spectrum import Spectrum
from conicnmf.problem.tolerances import ROUNDING

# Directions in which to look for extreme columns. Most matrices show more than K at once.
_PROBES, _PROBES_PER_TERM = 128, 4
# Coordinates up to which a compiled look at the probes is quicker than one through BLAS.
_TINY = 120
# Each round adds a vertex for every column still outside, so more are hardly ever needed.
_ROUNDS = 6
# Presolve cannot be interrupted, so a round gets about 0.1 s of least squares. Columns beyond that
# count as outside. Each call costs the second number besides its arithmetic.
_ROUND_WORK, _CALL_WORK = 3 * 10**8, 3 * 10**4


def separate(V: Array, spectrum: Spectrum, K: int) -> tuple[Array, Array] | None:
    """Wᵀ and H with at most K terms, one factor being part of V; None if there are none."""
    if len(spectrum.values) > K:
        return None
    if found := _by_columns(V, spectrum.right, spectrum.values, K):
        return V.T[found[0]], found[1]
    if found := _by_columns(V.T, spectrum.left, spectrum.values, K):
        return found[1], V[found[0]]
    return None


def _by_columns(V: Array, basis: Array, values: Array, K: int) -> tuple[list[int], Array] | None:
    """The extreme columns, and the weights that give every column from them."""
    V, basis = np.ascontiguousarray(V), np.ascontiguousarray(basis)
    if basis.size <= _TINY and has_more_vertices(V, basis, _generic(_PROBES, len(basis)), K):
        return None
    sums = V.sum(axis=0)
    points = basis / sums
    probes = _generic(max(_PROBES, _PROBES_PER_TERM * K), len(points))
    extreme = set((probes @ points).argmax(axis=1).tolist())
    for _ in range(_ROUNDS):
        if len(extreme) > K:
            break
        chosen, columns = sorted(extreme), points * values[:, None]
        weights = _nearest_in_cone(columns[:, chosen], columns)
        rests = columns - columns[:, chosen] @ weights
        distances = np.linalg.norm(rests, axis=0) / (np.linalg.norm(columns, axis=0) + 1e-300)
        if distances.max() <= ROUNDING:
            weights[weights < ROUNDING / 10] = 0
            return chosen, weights * sums / sums[chosen, None]
        outside = [n for n in np.argsort(-distances)[: len(probes)] if distances[n] > ROUNDING]
        extreme.update((rests[:, outside].T @ columns).argmax(axis=1).tolist())
    return None


@lru_cache(maxsize=16)
def _generic(count: int, length: int) -> Array:
    """Fixed vectors with no special relation to any matrix."""
    return np.random.default_rng(0).standard_normal((count, length))


def _nearest_in_cone(generators: Array, points: Array) -> Array:
    weights = np.linalg.lstsq(generators, points)[0]
    negative = np.flatnonzero(weights.min(axis=0) < -ROUNDING / 10)
    if negative.size:
        from scipy.optimize import nnls

        work = _CALL_WORK + 6 * len(generators) * len(weights) ** 2
        for n in negative[: _ROUND_WORK // work]:
            weights[:, n] = nnls(generators, points[:, n], maxiter=30 * len(weights))[0]
    return np.maximum(weights, 0)
