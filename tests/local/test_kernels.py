"""Each compiled kernel against a plain version."""

import numba
import numpy as np
import pytest

from conicnmf.kernels.compiling import exported
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.vectors import WIDTH
from conicnmf.local import conjugate, schur, weighted
from conicnmf.local.entries import draw, polish, restore
from conicnmf.local.hals import NO_FACTOR, hals
from conicnmf.local.heuristics import explore
from conicnmf.local.scaling import equilibrate
from conicnmf.stop import Stop

SHAPES = [(1, 1, 1), (5, 5, 4), (7, 3, 2), (9, 13, 5), (33, 17, 3)]
GO = Stop().flag
hals, explore = exported(hals), exported(explore)


def plain_half_sweep(V, M, X, Y, omega, floor=0.0):
    for k in range(len(X)):
        step = ((M * (V - X.T @ Y)) @ Y[k]) / (M @ Y[k] ** 2)
        X[k] = np.maximum(X[k] + omega * step, floor)


def problem(F, N, K):
    rng = np.random.default_rng(F * N + K)
    W, H = rng.random((K, F)) + 0.1, rng.random((K, N)) + 0.1
    return (W * rng.uniform(0.7, 1.3, W.shape)).T @ H, W, H, rng


@pytest.mark.parametrize("factored", [False, True])
@pytest.mark.parametrize(("omega", "passes"), [(1.0, 1), (1.6, 1), (1.0, 3)])
@pytest.mark.parametrize("shape", [*SHAPES, (40, 30, 3)])
def test_hals(shape, omega, passes, factored):
    V, W, H, _ = problem(*shape)
    plain_W, plain_H, ones = W.copy(), H.copy(), np.ones(V.shape)
    for _ in range(3):
        for _ in range(passes):
            plain_half_sweep(V.T, ones.T, plain_H, plain_W, omega)
        for _ in range(passes):
            plain_half_sweep(V, ones, plain_W, plain_H, omega)
    left, values, right = np.linalg.svd(V, full_matrices=False)
    form = left.T[: len(W)].copy(), (right * values[:, None])[: len(W)]
    hals(V, *(form if factored else (NO_FACTOR, NO_FACTOR)), W, H, omega, passes, 3, 0.0, GO)
    np.testing.assert_allclose(W, plain_W, atol=1e-11)
    np.testing.assert_allclose(H, plain_H, atol=1e-11)


@numba.njit
def weighted_half_sweep(V, M, X, Y, R):
    weighted.half_sweep(V, M, X, Y, X.shape[0], 1.6, R)
    weighted.squared_errors(V, M, X, Y, X.shape[0], R)


@pytest.mark.parametrize("shape", SHAPES)
def test_weighted_hals_in_every_slot(shape):
    (F, N, K), (V, _, _, rng) = shape, problem(*shape)
    X, Y = (rng.random((K, size, WIDTH), np.float32) + 0.1 for size in (F, N))
    M, R, before = 1 / (V + 0.1), np.zeros((2, N, WIDTH), np.float32), X.astype(float)
    weighted_half_sweep(V.astype(np.float32), M.astype(np.float32), X, Y, R)
    for slot in range(WIDTH):
        plain, other = before[:, :, slot], Y[:, :, slot].astype(float)
        plain_half_sweep(V, M, plain, other, 1.6, weighted.FLOOR)
        np.testing.assert_allclose(X[:, :, slot], plain, atol=1e-4)
        assert R[0, 0, slot] == pytest.approx((M * (V - plain.T @ other) ** 2).sum(), rel=1e-3)


def plain_newton_matrix(W, H, weight, coupling, diagonal):
    (K, F), N = W.shape, H.shape[1]
    matrix = np.diag(diagonal.ravel())
    for f, n in np.ndindex(F, N):
        gradient = np.zeros((K, F + N))
        gradient[:, f], gradient[:, F + n] = H[:, n], W[:, f]
        matrix += weight[f, n] * np.outer(gradient, gradient)
        in_W, in_H = np.arange(K) * (F + N) + f, np.arange(K) * (F + N) + F + n
        matrix[in_W, in_H] += coupling[f, n]
        matrix[in_H, in_W] += coupling[f, n]
    return matrix


@numba.njit
def solve_directly(X, F, weight, coupling, diagonal, free, R):
    schur.solve(schur.factor(X, F, weight, coupling, diagonal, free), R)


@numba.njit
def solve_iteratively(X, F, G, free, R, D, stop):
    # Each call gains a fixed factor and leaves the rest in R.
    for _ in range(12):
        conjugate.solve(X, F, G, 0.1, free, R, D, 200, stop, None)


def newton_case(shape, part_free):
    (F, N, K), (_, W, H, rng) = shape, problem(*shape)
    free = (rng.random((K, F + N)) < part_free).astype(float)
    return W, H, free, rng.standard_normal(free.shape), rng


def assert_solves(matrix, free, right, solution):
    keep, expected = free.ravel() > 0, np.zeros(free.size)
    expected[keep] = np.linalg.solve(matrix[np.ix_(keep, keep)], right.ravel()[keep])
    np.testing.assert_allclose(solution.ravel(), expected, atol=1e-8)


@pytest.mark.parametrize("part_free", [0.0, 0.6, 1.0])
@pytest.mark.parametrize("shape", SHAPES)
def test_schur_complement(shape, part_free):
    W, H, free, right, rng = newton_case(shape, part_free)
    weight, coupling = rng.random(shape[:2]), rng.uniform(-0.02, 0.02, shape[:2])
    diagonal, solution = 1 + rng.random(free.shape), right.copy()
    solve_directly(np.hstack([W, H]), shape[0], weight, coupling, diagonal, free, solution)
    assert_solves(plain_newton_matrix(W, H, weight, coupling, diagonal), free, right, solution)


@pytest.mark.parametrize("shape", SHAPES)
def test_conjugate_gradients(shape):
    W, H, free, right, _ = newton_case(shape, 0.7)
    G, solution, ones = np.vstack([H @ H.T, W @ W.T]), np.zeros(free.shape), np.ones(shape[:2])
    solve_iteratively(np.hstack([W, H]), shape[0], G, free, right.copy(), solution, GO)
    matrix = plain_newton_matrix(W, H, ones, 0 * ones, np.full(free.shape, 0.1))
    assert_solves(matrix, free, right, solution)


@pytest.mark.parametrize("shape", [*SHAPES, (60, 50, 8), (300, 12, 5)])
def test_polish_reaches_rounding_level_and_leaves_its_input_alone(shape):
    V, W, H, _ = problem(*shape)
    before = W.copy()
    polished_W, polished_H = polish(1e6 * V, 1e3 * W.T, 1e3 * H)
    assert np.linalg.norm(V - polished_W @ polished_H / 1e6) < 1e-14 * np.linalg.norm(V)
    assert polished_W.min() >= 0 and polished_H.min() >= 0
    np.testing.assert_array_equal(W, before)


@pytest.mark.parametrize("moves", [0, 3])
def test_explore_reports_the_weighted_error_of_its_factors(moves):
    V = np.random.default_rng(0).random((8, 7))
    M, W, H = 1 / (V + 0.1), np.empty((3, 8)), np.empty((3, 7))
    heat = np.full(moves, 0.1)
    error, _ = explore(V, 0.1, W, H, 1.6, False, 20, heat, new_state(1), GO)
    assert error**2 == pytest.approx((M * (V - W.T @ H) ** 2).sum() / (M * V**2).sum(), rel=1e-3)


def test_scalings():
    V, _, _, rng = problem(6, 4, 3)
    rows, columns, given = np.empty(6), np.empty(4), rng.random(10)
    equilibrate(V, rows, columns, 100)
    for axis in 0, 1:
        np.testing.assert_allclose((V * np.outer(rows, columns)).mean(axis), 1, rtol=1e-4)
    scaled, scales, W, H = draw(V, np.ones(10), 0.5, 3, new_state(3))
    scaling = np.outer(scales[0, :6], scales[0, 6:])
    np.testing.assert_allclose(scaled, V * scaling)
    assert scaled.mean() == pytest.approx(1)
    rest, weights = V - W.T @ H / scaling, np.outer(given[:6], given[6:])
    expected = [np.linalg.norm(rest * w) / np.linalg.norm(V * w) for w in (1, weights)]
    assert restore(V, W, H, scales, given) == pytest.approx(expected)
    np.testing.assert_allclose(V - W.T @ H, rest)
