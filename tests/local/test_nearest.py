"""The kernels of the nearest factors against plain versions."""

import numpy as np
import pytest
from scipy import sparse
from scipy.special import kl_div

from conicnmf.kernels.warming import make_ready
from conicnmf.local.nearest import data as forms
from conicnmf.local.nearest import measures
from conicnmf.local.nearest.data import Data
from conicnmf.local.nearest.descent import Descent
from conicnmf.local.nearest.losses import Divergence, LeastSquares
from conicnmf.local.nearest.merging import merged
from conicnmf.stop import Stop

SHAPES = [(2, 3, 1), (33, 17, 3), (16, 75, 9), (70, 41, 20), (67, 40, 33)]
PRECISIONS = [(np.float32, 2e-3), (np.float64, 1e-9)]
# None in the first sweep, and this much in the second.
MOMENTA = 0.0, 0.3 * 1.05


def drawn(F, N, K, density=0.6):
    rng = np.random.default_rng(F)
    V = rng.random((F, N)) * (rng.random((F, N)) < density)
    V[0, 0] = 1
    return V, 0.1 + rng.random((F, K)), (0.1 + rng.random((N, K))) / K, rng


def two_sweeps(loss, W, Ht, precision, threads=1, tie=0.0):
    descent = Descent(loss, (W, Ht), precision, threads, tie)
    descent.sweep(2, Stop())
    return *descent.factors, descent.pace.loss


def plain_sweeps(update, extrapolate, W, Ht):
    ahead, updated = [W, Ht], [W, Ht]
    for momentum in MOMENTA:
        for side in 0, 1:
            new = update(side, ahead[side].copy(), ahead[1 - side])
            ahead[side] = extrapolate(new, new + momentum * (new - updated[side]))
            updated[side] = new
    return ahead[0], updated[1]


def plain_squares(loss, V, weights, W, Ht, tie=0.0, free=(1, 1)):
    def update(side, X, Y):
        target, weight = (V.T, weights.T) if side else (V, weights)
        for k in list(range(X.shape[1])) * loss._passes(len(X), X.shape[1]):
            slope = weight * (target - X @ Y.T) @ Y[:, k] + (tie and tie * (Y - X)[:, k])
            curvature = weight @ Y[:, k] ** 2 + tie
            moves = np.broadcast_to(free[side], X.shape)[:, k] * (curvature > 1e-9)
            X[:, k] = np.maximum(X[:, k] + moves * slope / np.maximum(curvature, 1e-9), 0)
        return X

    W, Ht = plain_sweeps(update, lambda _, ahead: np.maximum(ahead, 0), W, Ht)
    return W, Ht, (weights * (V - W @ Ht.T) ** 2).sum() + (tie and tie * ((W - Ht) ** 2).sum())


def plain_divergence(V, known, W, Ht, free=(1, 1)):
    def update(side, X, Y):
        target, seen = (V.T, known.T) if side else (V, known)
        for k in range(X.shape[1]):
            P, sums = X @ Y.T, seen @ Y[:, k]
            r, curvature = target / P @ Y[:, k], target / P**2 @ Y[:, k] ** 2
            new = X[:, k] + (r - sums) * r / np.maximum(sums * curvature, 1e-300)
            new = np.maximum(np.maximum(new, X[:, k] / 10) * (curvature > 0), 1e-12)
            X[:, k] = np.where(np.broadcast_to(free[side], X.shape)[:, k], new, X[:, k])
        return X

    W, Ht = plain_sweeps(update, lambda x, ahead: np.maximum(ahead, x / 10).clip(1e-12), W, Ht)
    return W, Ht, (known * kl_div(V, W @ Ht.T)).sum()


def assert_alike(found, plain, tolerance):
    np.testing.assert_allclose(found[0] @ found[1].T, plain[0] @ plain[1].T, atol=tolerance)
    assert found[2] == pytest.approx(plain[2], rel=tolerance, abs=tolerance)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("precision", "tolerance"), PRECISIONS)
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize(("threads", "most_copied"), [(1, 2**26), (3, 0)])
def test_least_squares(shape, precision, tolerance, form, threads, most_copied, monkeypatch):
    monkeypatch.setattr(forms, "_MOST_COPIED", most_copied)
    V, W, Ht, _ = drawn(*shape)
    loss = LeastSquares(Data(form(V * 4.0**7)))
    plain = plain_squares(loss, V, np.ones(V.shape), W, Ht)
    assert_alike(two_sweeps(loss, W, Ht, precision, threads), plain, tolerance)


@pytest.mark.parametrize("threads", [1, 2])
def test_least_squares_with_a_tie(threads):
    V, W, Ht, _ = drawn(45, 45, 5)
    loss = LeastSquares(Data(V), is_tied=True)
    plain = plain_squares(loss, V, np.ones(V.shape), W, Ht, tie=0.7)
    assert_alike(two_sweeps(loss, W, Ht, np.float64, threads, 0.7), plain, 1e-9)


@pytest.mark.parametrize("shape", SHAPES[1:4])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("kind", ["few holes", "many holes", "weights", "sparse weights"])
def test_least_squares_with_holes_or_weights(shape, form, kind):
    V, W, Ht, rng = drawn(*shape)
    weights = 1.0 * (rng.random(V.shape) < (0.9 if kind == "few holes" else 0.4))
    weights[0, 0] = 1
    if "holes" in kind:
        data = Data(form(V * weights), holes=sparse.csr_array(1 - weights))
    else:
        weights *= rng.uniform(0.5, 1, V.shape)
        data = Data(form(V), weights=sparse.csr_array(weights) if "sparse" in kind else weights)
    loss = LeastSquares(data)
    plain = plain_squares(loss, V, weights, W, Ht)
    assert_alike(two_sweeps(loss, W, Ht, np.float64, threads=2), plain, 1e-8)
    assert measures.squared_error(data, *plain[:2]) == pytest.approx(plain[2], rel=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("precision", "tolerance"), [(np.float32, 2e-3), (np.float64, 1e-5)])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(("threads", "hidden"), [(1, 0), (3, 0.2)])
def test_divergence(shape, precision, tolerance, form, threads, hidden):
    V, W, Ht, rng = drawn(*shape)
    known = 1.0 * (rng.random(V.shape) >= hidden)
    known[0], known[:, 0] = 1, 1
    data = Data(form(V * known), sparse.csr_array(1 - known) if hidden else None)
    plain = plain_divergence(V * known, known, W, Ht)
    assert_alike(two_sweeps(Divergence(data), W, Ht, precision, threads), plain, tolerance)
    make_ready(measures.warm_up)
    assert measures.divergence(data, *plain[:2]) == pytest.approx(plain[2], rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("kind", [LeastSquares, Divergence])
def test_fixed_entries_do_not_move(kind):
    V, W, Ht, rng = drawn(37, 45, 10)
    free = [rng.random(X.shape) < 0.7 for X in (W, Ht)]
    loss = kind(Data(V), (np.where(free[0], np.nan, W), np.where(free[1], np.nan, Ht)))
    found, ones = two_sweeps(loss, W, Ht, np.float64), np.ones(V.shape)
    if kind is LeastSquares:
        assert_alike(found, plain_squares(loss, V, ones, W, Ht, free=free), 1e-9)
    else:
        assert_alike(found, plain_divergence(V, ones, W, Ht, free), 1e-5)
    np.testing.assert_array_equal(found[0][~free[0]], W[~free[0]])


@pytest.mark.parametrize("seed", range(5))
def test_merging_loses_the_least_second_singular_value_of_any_two_terms(seed):
    rng = np.random.default_rng(seed)
    W, Ht = (rng.random((lines, 6)) * (rng.random((lines, 6)) < 0.4) for lines in (30, 20))
    pairs = [[i, j] for i in range(6) for j in range(i)]
    least = min(np.linalg.svd(W[:, p] @ Ht[:, p].T, compute_uv=False)[1] for p in pairs)
    A, Bt = merged(W, Ht, 5)
    assert A.min() >= 0 and Bt.min() >= 0
    assert np.linalg.norm(A @ Bt.T - W @ Ht.T) == pytest.approx(least)


@pytest.mark.parametrize("noise", [0, 1e-9, 1e-5, 1e-2])
@pytest.mark.parametrize("dust", [0, 1e-13])
def test_a_small_error_of_a_sparse_matrix_keeps_its_digits(noise, dust):
    rng = np.random.default_rng(0)
    W, Ht = (np.eye(20)[rng.integers(20, size=n)] * rng.random((n, 1)) for n in (300, 200))
    V = W @ Ht.T * (1 + noise * rng.random((300, 200)))
    found = measures.squared_error(Data(sparse.csr_array(V / V.max())), W + dust, Ht / V.max())
    plain = np.linalg.norm(V - (W + dust) @ Ht.T) / V.max()
    assert np.sqrt(found) == pytest.approx(plain, rel=1e-7, abs=1e-14)
