"""Matrices with planted factors."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def sparse_product(F: int, N: int, K: int, density: float, seed: int) -> Array:
    rng = np.random.default_rng(seed)
    W, H = (rng.random(shape) * (rng.random(shape) < density) for shape in ((F, K), (K, N)))
    return W @ H


def whole_product(F: int, N: int, K: int, seed: int) -> NDArray[np.int64]:
    rng = np.random.default_rng(seed)
    return rng.integers(0, 5, (F, K)) @ rng.integers(0, 5, (K, N))


def noisy(V: Array, share: float, seed: int) -> Array:
    """V with each entry changed by up to that share."""
    return V * np.random.default_rng(seed).uniform(1 - share, 1 + share, V.shape)


def half_normal(n: int) -> Array:
    C = abs(np.random.default_rng(n).standard_normal((n, 2 * n)))
    return C @ C.T


def arrow(n: int) -> Array:
    G = np.eye(n)
    G[0], G[:, 0], G[0, 0] = 1, 1, 0
    return G.T @ G


def whole_gram(n: int, K: int, seed: int) -> NDArray[np.int64]:
    """WWᵀ, where W has entries up to 3 and about half of them are zero."""
    rng = np.random.default_rng(seed)
    W = rng.integers(1, 4, (n, K)) * (rng.random((n, K)) < 0.5)
    return W @ W.T
