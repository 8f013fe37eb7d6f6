"""The factors of the `start` option, fitted to the search's number of terms."""

import numpy as np

from conicnmf.errors import InputError
from conicnmf.matrix import Array, Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.start import start_factors

# New terms begin this small beside the others: they spoil no fit, and can still grow.
_NEW_TERM = 0.01
# The core's entries are near 1. No fit has a larger factor than this, and it could overflow.
_LARGEST = 1e4


def given_factors(matrix: Matrix, options: FactorizeOptions) -> tuple[Array, Array] | None:
    """The user's W and H, without their smallest terms if there are more than K."""
    if not (options.start and (factors := start_factors(options.start, matrix))):
        return None
    W, H = (factor.values for factor in factors)
    if options.symmetric:
        W = W if np.array_equal(W, H.T) else np.sqrt(W) * np.sqrt(H.T)
        H = W.T
    with np.errstate(over="ignore"):
        sizes = W.max(axis=0) * H.max(axis=1)
        if sizes.max() > 1e100 * matrix.values.max() > 0 or np.isinf(sizes.sum()):
            raise InputError("start: WH is far larger than the matrix; rescale it", field="start")
    kept = np.argsort(-sizes, kind="stable")[: min(options.rank, np.count_nonzero(sizes))]
    return (W[:, kept], H[kept]) if len(kept) else None


def with_terms(W: Array, H: Array, K: int, seed: int) -> tuple[Array, Array]:
    """Wᵀ and H with exactly K terms, the halves of each alike in size. The smallest come last."""
    used = np.flatnonzero(W.any(axis=1) & H.any(axis=1))[:K]
    W, H, rng = W[used], H[used], np.random.default_rng(seed)
    shift = np.sqrt(H.max(axis=1, keepdims=True)) / np.sqrt(W.max(axis=1, keepdims=True))
    new_W, new_H = (_NEW_TERM * rng.random((K - len(used), X.shape[1])) for X in (W, H))
    W, H = np.minimum(W * shift, _LARGEST), np.minimum(H / shift, _LARGEST)
    return np.vstack([W, new_W]), np.vstack([H, new_H])
