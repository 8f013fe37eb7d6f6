"""What the singular values say: the rank, and the least error that K terms can reach."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix import Array
from conicnmf.problem.presolve.small_algebra import jacobi_svd
from conicnmf.problem.tolerances import ROUNDING

# F·N² up to which the compiled decomposition is quicker than LAPACK's.
_TINY = 2000
# Above this size, first see whether a few random combinations of columns span the matrix.
SKETCH_FROM = 150
# Combinations beyond the rank that is expected.
_OVERSAMPLING = 10
# F·N·min(F, N) of a decomposition that takes about half a second. Past it, a sketch has to do.
_QUICK = 10**9


class Spectrum(NamedTuple):
    """V = leftᵀ · diag(values) · right, with orthonormal rows in both.

    That holds up to rounding, or for a large matrix up to its noise.
    """

    left: Array
    values: Array
    right: Array
    # Whether a symmetric V also has negative eigenvalues, which are left out.
    is_indefinite: bool = False

    def rank_within(self, tol: float) -> int:
        """The least rank of a matrix that is within `tol` of V, relatively."""
        squares = [value * value for value in self.values.tolist()]
        allowed = tol * tol * sum(squares)
        while len(squares) > 1 and (allowed := allowed - squares[-1]) >= 0:
            squares.pop()
        return len(squares)


def spectrum(V: Array, expected_rank: int) -> Spectrum:
    """The singular value decomposition of V, without its negligible part."""
    F, N = V.shape
    if N <= F and F * N * N <= _TINY:
        left, values, right = np.empty((N, F)), np.empty(N), np.empty((N, N))
        rank = jacobi_svd(np.ascontiguousarray(V), ROUNDING, left, values, right)
        return Spectrum(left[:rank], values[:rank], right[:rank])
    if sketch := _sketch(V, expected_rank):
        basis, coordinates, missed = sketch
        if missed <= ROUNDING or not _is_quick(V):
            small = spectrum(coordinates, len(coordinates))
            return small._replace(left=small.left @ basis.T)
    left, values, right = np.linalg.svd(V, full_matrices=False)
    rank = int(np.count_nonzero(values > ROUNDING * values[0]))
    return Spectrum(left.T[:rank], values[:rank], right[:rank])


def symmetric_spectrum(V: Array) -> Spectrum:
    """The positive eigenvalues, largest first, and their vectors."""
    values, vectors = np.linalg.eigh(V)
    negligible = ROUNDING / 10 * values[-1]
    # Rounded entries show in the negative eigenvalues, and make positive ones of about that size.
    noise = min(-2 * values[0], 1e-4 * values[-1])
    kept = slice(None, -1 - np.count_nonzero(values > max(negligible, noise)), -1)
    return Spectrum(vectors.T[kept], values[kept], vectors.T[kept], values[0] < -negligible)


def least_error(V: Array, K: int) -> float:
    """The least relative error of any matrix of rank K, less the rounding in it."""
    if min(V.shape) <= K:
        return 0.0
    V = V / V.max()
    # Squaring takes a third of the time, and serves while the error is far above its rounding.
    squares = np.linalg.eigvalsh(V.T @ V if len(V) >= V.shape[1] else V @ V.T)
    square = squares[:-K].sum() / squares.sum() - len(squares) * singular_noise(V.shape)
    if square > 1e6 * len(squares) * singular_noise(V.shape):
        return float(np.sqrt(square))
    return max(float(least_errors(V)[K]) - singular_noise(V.shape), 0.0)


def rule_out(V: Array, K: int, tol: float) -> str | None:
    """Why no matrix of rank K is within `tol` of V, if the singular values leave no doubt."""
    largest = V.max()
    tol += singular_noise(V.shape) + V.size**0.5 * (np.finfo(float).smallest_subnormal / largest)
    V, words = V / largest, "its singular values allow no relative error below {:.3g} at rank {}"
    if sketch := _sketch(V, K):
        # A projection of V has no larger singular values than V.
        tail = np.linalg.norm(np.linalg.svd(sketch.coordinates, compute_uv=False)[K:])
        least = tail / np.linalg.norm(V)
        if np.hypot(least, sketch.missed) <= tol:
            return None
        if least > 2 * tol and not _is_quick(V):
            return words.format(least, K)
    errors = least_errors(V)
    if errors[K] <= tol:
        return None
    enough = np.argmax(errors <= tol)
    return f"{words.format(errors[K], K)}. The smallest worth trying is rank={enough}"


def least_errors(V: Array) -> Array:
    return tail_errors(np.linalg.svd(V / V.max(), compute_uv=False))


def tail_errors(singular: NDArray[Any]) -> Array:
    """Entry k is the least relative error of any matrix of rank k (Eckart and Young)."""
    squares = singular**2
    return np.sqrt(np.append(squares[::-1].cumsum()[::-1], 0) / squares.sum())


class _Sketch(NamedTuple):
    """basis · coordinates is a projection of V that misses this part of its norm."""

    basis: Array
    coordinates: Array
    missed: float


def _sketch(V: Array, expected_rank: int) -> _Sketch | None:
    """None where the whole decomposition costs no more."""
    width = expected_rank + _OVERSAMPLING
    if min(V.shape) <= max(SKETCH_FROM, 4 * width):
        return None
    mixed = V @ np.random.default_rng(0).standard_normal((V.shape[1], width))
    basis = np.linalg.qr(mixed)[0]
    coordinates = basis.T @ V
    rest = basis @ coordinates
    rest -= V
    return _Sketch(basis, coordinates, float(np.linalg.norm(rest) / np.linalg.norm(V)))


def singular_noise(shape: tuple[int, ...]) -> float:
    """Twice what `verify` allows for the rounding of singular values, relative to the norm.

    It grows with each side: where the entries are alike, the errors of a long sum all add up.
    """
    return float(np.finfo(float).eps * (32 + 2 * sum(shape)))


def _is_quick(V: Array) -> bool:
    return V.size * min(V.shape) <= _QUICK
