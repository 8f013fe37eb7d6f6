"""The user's factors as the beginning of a start."""

import numpy as np

from conicnmf.matrix import Array

# New terms begin this small beside the others: they spoil no fit, and can still grow.
_NEW_TERM = 0.01
# The core's entries are near 1. No fit has a larger factor than this, and it could overflow.
_LARGEST = 1e4


def with_terms(W: Array, H: Array, K: int, seed: int) -> tuple[Array, Array]:
    """Wᵀ and H with exactly K terms, the halves of each alike in size. The smallest come last."""
    used = np.flatnonzero(W.any(axis=1) & H.any(axis=1))[:K]
    W, H, rng = W[used], H[used], np.random.default_rng(seed)
    shift = np.sqrt(H.max(axis=1, keepdims=True)) / np.sqrt(W.max(axis=1, keepdims=True))
    new_W, new_H = (_NEW_TERM * rng.random((K - len(used), X.shape[1])) for X in (W, H))
    W, H = np.minimum(W * shift, _LARGEST), np.minimum(H / shift, _LARGEST)
    return np.vstack([W, new_W]), np.vstack([H, new_H])
