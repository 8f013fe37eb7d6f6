"""The projection kernels against plain versions, and what the two methods solve."""

import numpy as np
import pytest
from scipy.linalg import circulant, hilbert, null_space, polar, solve_sylvester

import conicnmf
from conicnmf.local.projections import general, newton, symmetric
from conicnmf.local.projections.reflect import orthonormal, random_frame
from conicnmf.stop import Stop
from tests.support.factors import assert_exact, disguised

BOUNDARY = circulant([8.0, 5, 1, 1, 5])


def root_of(rng, r, n):
    return orthonormal(rng.standard_normal((n, r))).T.copy() * np.linspace(2, 0.5, r)[:, None]


@pytest.mark.parametrize(("r", "n", "K"), [(1, 4, 2), (3, 7, 3), (5, 5, 9)])
def test_symmetric_steps_are_reflect_reflect_with_the_polar_factor(r, n, K):
    rng = np.random.default_rng(n)
    root, X, Q = root_of(rng, r, n), rng.standard_normal((K, n)), np.empty((K, r))
    plain = X.copy()
    for _ in range(4):
        clipped = np.maximum(plain, 0)
        move = polar((2 * clipped - plain) @ root.T)[0] @ root - clipped
        plain += move
    steps, gap = symmetric.iterate(root, X, abs(X), Q, 4)
    np.testing.assert_allclose(X, plain, atol=1e-9)
    assert (steps, gap) == (4, pytest.approx(np.linalg.norm(move) / np.linalg.norm(root)))


@pytest.mark.parametrize("cap", [0.0, 1.5])
def test_a_general_step_is_a_newton_projection_and_a_reflection(cap):
    rng, r, memory, pull = np.random.default_rng(0), 4, 0.9, 0.05
    left, values, right = np.linalg.svd(rng.random((9, r)) @ rng.random((r, 7)))
    left, values, right = left.T[:r].copy(), values[:r].copy(), right[:r].copy()
    A = random_frame(r, left[0], r, rng) * np.sqrt(values)
    B = A + 1e-3 * rng.standard_normal((r, r))
    X, Y = A @ left, B @ right
    A0, B0 = abs(X) @ left.T + pull * (B - A), abs(Y) @ right.T + pull * (A - B)
    L = solve_sylvester(A.T @ A, B.T @ B, np.diag(values) + A.T @ (B - B0) - A0.T @ B)
    product_side = (A0 + B @ L.T) @ left
    plain = product_side + memory * np.minimum(X, 0)
    ceiling = cap * product_side.mean(axis=1, keepdims=True) if cap else np.inf
    points = X, Y, abs(X), abs(Y)
    general.iterate((left, values, right), points, (A, B, 0 * L), memory, cap, pull, 1)
    np.testing.assert_allclose(X, plain, atol=1e-5)
    np.testing.assert_allclose(points[2], 2 * np.clip(plain, 0, ceiling) - plain, atol=1e-4)


def test_a_newton_step_is_the_damped_tangent_move():
    rng, (r, n, K), damping = np.random.default_rng(1), (3, 5, 4), 0.5
    root = root_of(rng, r, n)
    lengths, Q = np.linalg.norm(root, axis=1), orthonormal(rng.standard_normal((K, r)))
    basis, W = root / lengths[:, None], Q @ root
    moves = np.eye(K * r).reshape(-1, K, r) @ basis
    changes = np.array([(W.T @ move + move.T @ W).ravel() for move in moves])
    tangents = moves.reshape(K * r, -1).T @ null_space(changes.T)
    moved = W.copy()
    newton.step(Q * lengths, lengths**2, np.ones(r), basis, moved, damping, Stop().flag)
    move = (moved - W).ravel()
    np.testing.assert_allclose(tangents @ (tangents.T @ move), move, atol=1e-12)
    slope = tangents.T @ (np.minimum(moved, 0).ravel() + damping * move)
    assert np.linalg.norm(slope) < 0.05 * np.linalg.norm(tangents.T @ np.minimum(W, 0).ravel())


def gram(C):
    return C @ C.T


RNG = np.random.default_rng(2)
SYMMETRIC = {
    "on the boundary": (BOUNDARY, 5),
    "on the boundary, with spare terms": (BOUNDARY, 9),
    "singular": (gram(RNG.random((30, 6))), 6),
    "singular, with spare terms": (gram(RNG.random((30, 6))), 10),
    "more terms than rows": (gram(abs(RNG.standard_normal((20, 40)))), 30),
    "zeros": (2 * np.eye(9) + np.eye(9, k=1) + np.eye(9, k=-1), 9),
    "twice as many terms as rows": (np.kron([[0, 1], [1, 0]], np.ones((4, 4))) + 4 * np.eye(8), 16),
    "ill-conditioned": (hilbert(10), 10),
}


@pytest.mark.parametrize("name", SYMMETRIC)
def test_symmetric_factors_are_exact_to_rounding_in_every_entry(name):
    V, K = SYMMETRIC[name]
    scales = 10.0 ** np.random.default_rng(0).uniform(-20, 20, len(V))
    V = V * np.outer(scales, scales)
    result = conicnmf.factorize(V, K, symmetric=True, method="projection", seed=0, workers=1)
    assert_exact(V, result, K)
    np.testing.assert_array_equal(result.H, result.W.T)
    sizes = np.sqrt(np.outer(V.diagonal(), V.diagonal()))
    assert (abs(V - result.W @ result.H) / sizes).max() < 1e-11


@pytest.mark.parametrize(("size", "rank", "whole"), [(300, 20, False), (100, 15, True)])
def test_dense_products_take_few_starts(size, rank, whole):
    rng = np.random.default_rng(size)
    W, H = rng.integers(0, 5, (2, size, rank)) if whole else rng.random((2, size, rank))
    V = disguised(W @ H.T, rng)
    options = {"seed": 0, "workers": 1, "max_starts": 20, "time_limit": 600}
    assert_exact(V, conicnmf.factorize(V, rank, method="projection", **options), rank, tol=1e-12)


def test_a_stopped_start_returns_factors_and_does_no_steps():
    stop, rng = Stop(), np.random.default_rng(0)
    stop.set()
    V = rng.random((9, 3)) @ rng.random((3, 7))
    left, values, right = np.linalg.svd(V)
    for W, H, work in (
        general.start(V, left.T[:3], values[:3], right[:3], 0, 10**9, stop),
        symmetric.start(root_of(rng, 3, 7), 3, 0, 10**9, True, stop),
    ):
        assert W.min() >= 0 and H.min() >= 0 and work == 0
