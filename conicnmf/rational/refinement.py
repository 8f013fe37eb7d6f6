"""Iterative refinement, for columns of W that others determine to more digits than floats have."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.random import Generator
from scipy.linalg import null_space

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Mask
from conicnmf.rational.certify import to_floats

# The solution is refined to so many digits, which reveal denominators with a third as many.
DIGITS = 300
# Singular values of the Jacobian below this share of the largest mark directions that are free.
FREE = 1e-9
# An entry that moves less than this along those directions is determined by the others.
MOVABLE = 1e-4
# An entry that may be chosen moves to a fraction with at most this denominator, so by about 10⁻⁴.
CHOICE_DENOMINATOR = 100
# Dense linear algebra on a Jacobian with more entries would not stop within a second.
JACOBIAN_LIMIT = 1_000_000


def refined(
    V: fmpq_mat, W: Array, H: Array, pinned: dict[int, list[fmpq]], rng: Generator, budget: Budget
) -> fmpq_mat | None:
    """W in fractions, if a solution near it with the same zeros and `pinned` columns is rational.

    Every column, given or returned, has 1 as its largest entry.
    """
    (F, K), N = W.shape, H.shape[1]
    W, H = W / W.max(axis=0), H * W.max(axis=0)[:, None]
    free = np.vstack([(W > 0) & (W < 1) & ~np.isin(range(K), list(pinned)), H.T > 0])
    if F * N * free.sum() > JACOBIAN_LIMIT:
        return None
    floats = np.vstack([W, H.T])
    X, size = _exactly(floats), fmpq(1)
    for k, column in pinned.items():
        X[:F, k] = column
    for f, k in _choices(floats, free, F, rng):
        X[f, k], free[f, k] = _simplest(X[f, k], CHOICE_DENOMINATOR), False
    while True:
        budget.check()
        residual = V - fmpq_mat(X[:F].tolist()) * fmpq_mat(X[F:].T.tolist())
        last, size = size, max(map(abs, residual.entries()))
        if size * 10**DIGITS < 1:
            break
        if size > last / 10:
            return None
        # Once floats no longer see X move, the Jacobian stays as it is.
        if last > fmpq(1, 2**53):
            inverse = np.linalg.pinv(_jacobian(X.astype(float), free, F), rcond=FREE)
        unit = fmpq(2) ** (size.p.bit_length() - size.q.bit_length())
        X[free] += _exactly(inverse @ to_floats(residual / unit).ravel()) * unit
    near = [_simplest(x, 10 ** (DIGITS // 3)) for x in X[:F].flat]
    is_rational = max(abs(near - X[:F].ravel())) * 10 ** (DIGITS * 5 // 6) < 1
    return fmpq_mat(F, K, near) if is_rational else None


def _choices(X: Array, free: Mask, F: int, rng: Generator) -> Iterator[list[int]]:
    """Entries of W that can be chosen at will and then determine W, one column after another."""
    places, order = np.argwhere(free).tolist(), rng.permutation(X.shape[1])
    moves = null_space(np.linalg.qr(_jacobian(X, free, F), mode="r"), FREE)
    for j in sorted(range(free[:F].sum()), key=lambda j: order[places[j][1]]):
        if (length := np.linalg.norm(moves[j])) > MOVABLE:
            moves = moves - np.outer(moves @ moves[j], moves[j]) / length**2
            yield places[j]


def _jacobian(X: Array, free: Mask, F: int) -> Array:
    """Of WH in the free entries of X, which holds W above Hᵀ."""
    jacobian = np.zeros((F, len(X) - F, free.sum()))
    for j, (i, k) in enumerate(np.argwhere(free)):
        if i < F:
            jacobian[i, :, j] = X[F:, k]
        else:
            jacobian[:, i - F, j] = X[:F, k]
    return jacobian.reshape(F * (len(X) - F), -1)


def _exactly(floats: Array) -> np.ndarray:
    return np.frompyfunc(lambda x: fmpq(*x.as_integer_ratio()), 1, 1)(floats)


def _simplest(x: fmpq, denominator: int) -> fmpq:
    near = Fraction(int(x.p), int(x.q)).limit_denominator(denominator)
    return fmpq(*near.as_integer_ratio())
