"""Iterative refinement, for columns of W that others determine to more digits than floats have."""

from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.rational.certify import to_floats

# The solution is refined to so many digits, which reveal denominators with a third as many.
DIGITS = 300
# Singular values of the Jacobian below this share of the largest mark directions that are free.
FREE = 1e-9
# Dense linear algebra on a Jacobian with more entries would not stop within a second.
JACOBIAN_LIMIT = 1_000_000


def refined(
    V: fmpq_mat, W: Array, H: Array, pinned: dict[int, list[fmpq]], budget: Budget
) -> fmpq_mat | None:
    """W in fractions, if its zeros, those of H and the `pinned` columns leave one such solution.

    Every column, given or returned, has 1 as its largest entry.
    """
    (F, K), N = W.shape, H.shape[1]
    W, H = W / W.max(axis=0), H * W.max(axis=0)[:, None]
    free = np.vstack([(W > 0) & (W < 1) & ~np.isin(range(K), list(pinned)), H.T > 0])
    if F * N * free.sum() > JACOBIAN_LIMIT:
        return None
    jacobian = np.zeros((F, N, free.sum()))
    for j, (i, k) in enumerate(np.argwhere(free)):
        if i < F:
            jacobian[i, :, j] = H[k]
        else:
            jacobian[:, i - F, j] = W[:, k]
    inverse = np.linalg.pinv(jacobian.reshape(F * N, -1), rcond=FREE)
    X, size = _exactly(np.vstack([W, H.T])), fmpq(1)
    for k, column in pinned.items():
        X[:F, k] = column
    while True:
        budget.check()
        residual = V - fmpq_mat(X[:F].tolist()) * fmpq_mat(X[F:].T.tolist())
        last, size = size, max(map(abs, residual.entries()))
        if size * 10**DIGITS < 1:
            break
        if size > last / 1000:
            return None
        unit = fmpq(2) ** (size.p.bit_length() - size.q.bit_length())
        X[free] += _exactly(inverse @ to_floats(residual / unit).ravel()) * unit
    near = [_simplest(x) for x in X[:F].flat]
    is_rational = max(abs(near - X[:F].ravel())) * 10 ** (DIGITS * 5 // 6) < 1
    return fmpq_mat(F, K, near) if is_rational else None


def _exactly(floats: Array) -> np.ndarray:
    return np.frompyfunc(lambda x: fmpq(*x.as_integer_ratio()), 1, 1)(floats)


def _simplest(x: fmpq) -> fmpq:
    near = Fraction(int(x.p), int(x.q)).limit_denominator(10 ** (DIGITS // 3))
    return fmpq(*near.as_integer_ratio())
