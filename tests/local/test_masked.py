"""The kernels for weights, holes and fixed entries, against plain versions."""

import numpy as np
import pytest

from conicnmf.kernels.compiling import exported
from conicnmf.local import masked
from conicnmf.local.masked_start import improved
from conicnmf.stop import Stop

hals, subtract_normal, line_grams = map(
    exported, (masked.hals, masked.subtract_normal, masked.line_grams)
)
SHAPES = [(1, 1, 1), (7, 3, 2), (9, 13, 5)]


def problem(F, N, K):
    rng = np.random.default_rng(F * N + K)
    weights = rng.uniform(0.5, 2, (F, N)) * (rng.random((F, N)) < 0.8)
    weights[0] = weights[:, 0] = 1
    return rng.random((K, F)) + 0.1, rng.random((K, N)) + 0.1, weights, rng


@pytest.mark.parametrize("shape", SHAPES)
def test_hals(shape):
    (F, N, K), (W, H, M, rng) = shape, problem(*shape)
    V, moves = rng.random((F, N)) * K, (rng.random((K, F + N)) < 0.8) * 1.0
    plain_W, plain_H = W.copy(), H.copy()
    for k in [*range(K)] * 2:
        for X, Y, A, B, free in (
            (plain_W, plain_H, V, M, moves[k, :F]),
            (plain_H, plain_W, V.T, M.T, moves[k, F:]),
        ):
            step = (B * (A - X.T @ Y)) @ Y[k] / (B @ Y[k] ** 2 + masked.DAMPING)
            X[k] = np.maximum(X[k] + 1.5 * free * step, 0)
    error = hals(V, masked.Mask(M, moves, True), W, H, 1.5, 2, np.empty((F, N)), Stop().flag)
    np.testing.assert_allclose(np.hstack([W, H]), np.hstack([plain_W, plain_H]), atol=1e-10)
    assert error**2 == pytest.approx((M * (V - W.T @ H) ** 2).sum())


@pytest.mark.parametrize("shape", SHAPES)
def test_the_normal_equations(shape):
    (F, N, K), (W, H, M, rng) = shape, problem(*shape)
    X, D, out = np.hstack([W, H]), rng.normal(size=(K, F + N)), np.zeros((K, F + N))
    subtract_normal(X, M, 0.1, D, out)
    change = M * (D[:, :F].T @ H + W.T @ D[:, F:])
    np.testing.assert_allclose(-out, np.hstack([H @ change.T, W @ change]) + 0.1 * D, atol=1e-10)
    line_grams(X, M, L := np.empty((K * K, F + N)))
    for k, j in zip(*np.tril_indices(K), strict=True):
        np.testing.assert_allclose(L[k * K + j], [*M @ (H[k] * H[j]), *(W[k] * W[j]) @ M])


@pytest.mark.parametrize("shape", [(7, 6, 2), (9, 13, 3), (150, 120, 8)])
def test_the_polish_reaches_rounding_level_and_keeps_fixed_entries(shape):
    (F, _, _), (W, H, M, rng) = shape, problem(*shape)
    X = np.hstack([W, H])
    fixed = np.where(rng.random(X.shape) < 0.1, X, np.nan)[:2]
    near = np.hsplit(X * rng.uniform(0.9, 1.1, X.shape), [F])
    found = improved(W.T @ H * (M > 0), M, near, Stop(), fixed)
    assert abs((found.W.T @ found.H - W.T @ H) * M).max() < 1e-13
    is_fixed = ~np.isnan(fixed)
    assert (np.hstack(found[:2])[:2][is_fixed] == fixed[is_fixed]).all()
