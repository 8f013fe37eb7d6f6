"""Checks of factors that use nothing of the product."""

from fractions import Fraction

import numpy as np


def error_of(V, result):
    V = np.asarray(V, float)
    scale = V.max() or 1.0
    rest = np.linalg.norm((V - result.W @ result.H) / scale)
    return rest / (np.linalg.norm(V / scale) or 1.0)


def assert_exact(V, result, rank, tol=1e-6):
    F, N = np.shape(np.asarray(V, float))
    assert (result.status, result.exact) == ("succeeded", True), result.message
    assert (result.W.shape, result.H.shape) == ((F, rank), (rank, N))
    assert result.W.min() >= 0 and result.H.min() >= 0
    assert error_of(V, result) <= tol
    assert np.isclose(result.relative_error, error_of(V, result), rtol=1e-6, atol=1e-15)


def real_product(W, H):
    """The product of the floats without rounding."""
    exact = np.vectorize(Fraction, otypes=[object])
    return exact(W) @ exact(H)


def disguised(V, rng, largest=5):
    """V shuffled, perhaps transposed, and with each row and column rescaled by 1 to `largest`.

    An exact Matrix gets whole scales, and stays exact. Anything else becomes floats.
    """
    if exact := getattr(V, "exact", None):
        V = np.array(exact, dtype=object)
        rows, columns = (rng.integers(1, largest + 1, size).astype(object) for size in V.shape)
    else:
        V = np.asarray(V, float)
        rows, columns = (rng.uniform(1, largest, size) for size in V.shape)
    V = (rows[:, None] * V * columns)[rng.permutation(len(rows))][:, rng.permutation(len(columns))]
    return V.T if rng.random() < 0.5 else V


def planted(rng, F, N, K, density=1.0):
    W = rng.random((F, K)) * (rng.random((F, K)) < density)
    return W @ (rng.random((K, N)) * (rng.random((K, N)) < density))
