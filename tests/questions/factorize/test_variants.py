"""Symmetric factors, the nearest ones, projections, and going on from given factors."""

import numpy as np
import pytest
import scipy.linalg

import conicnmf
from conicnmf import gallery
from tests.support.factors import assert_exact, disguised, error_of, planted

BOUNDARY = scipy.linalg.circulant([8.0, 5, 1, 1, 5])
DATA = np.random.default_rng(0).random((30, 20))


def checked(V, rank, **options):
    result = conicnmf.factorize(V, rank, **{"seed": 0, **options})
    verdict = conicnmf.verify(result)
    assert verdict.ok, verdict.lines
    assert result.relative_error == pytest.approx(error_of(V, result), abs=1e-15)
    if options.get("symmetric"):
        np.testing.assert_array_equal(result.H, result.W.T)
    return result


@pytest.mark.parametrize("seed", range(12))
def test_planted_symmetric_products_in_any_scaling(seed):
    rng = np.random.default_rng(seed)
    n, K = int(rng.integers(1, 10)), int(rng.integers(1, 14))
    W = rng.random((n, K)) * (rng.random((n, K)) < 0.8) * 10 ** rng.uniform(-3, 3, (n, 1))
    W[rng.random(n) < 0.2] = 0
    assert_exact(W @ W.T, checked(W @ W.T, K, symmetric=True), K)


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_symmetric_terms_may_outnumber_the_rows(scale):
    J = np.ones((2, 2))
    V = np.block([[3 * np.eye(2), np.ones((2, 3))], [np.ones((3, 2)), 2 * np.eye(3)]]) * scale
    assert_exact(V, checked(V, 6, symmetric=True), 6)
    assert checked(V, 5, symmetric=True, max_starts=3).status == "exhausted"
    assert_exact(J, checked(J, 40, symmetric=True), 40)


@pytest.mark.parametrize("method", ["projection", "multistart", "soc"])
def test_each_symmetric_method_alone_replays(method):
    V = BOUNDARY + 1 + np.eye(5)
    result = checked(V, 6, symmetric=True, method=method)
    assert_exact(V, result, 6)
    again = checked(V, 6, symmetric=True, method=result.method, seed=result.seed, max_starts=1)
    np.testing.assert_array_equal(again.W, result.W)


@pytest.mark.parametrize(
    ("V", "cause"),
    [
        ([[1, 2], [2, 1]], "not positive semidefinite"),
        ([[0, 1], [1, 0]], "not positive semidefinite"),
        (scipy.linalg.circulant([9, 5, 0, 0, 5]), "no triangle"),
    ],
)
def test_a_matrix_that_is_not_completely_positive(V, cause):
    result = checked(V, 9, symmetric=True)
    assert (result.status, result.starts) == ("infeasible", 0)
    assert cause in result.message and "nearest" in result.message and result.witness


def test_symmetric_data_with_noise_within_the_tolerance():
    rng = np.random.default_rng(0)
    W = rng.random((12, 3)) * 10 ** rng.uniform(-2, 0, (12, 1))
    V = np.round(W @ W.T, 5)
    assert checked(V, 3, symmetric=True).status == "infeasible"
    assert_exact(V, checked(V, 3, symmetric=True, tol=1e-4), 3, tol=1e-4)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("rank", [1, 4])
def test_the_nearest_factors_end_by_themselves_above_the_least_error(rank, symmetric):
    V = DATA.T @ DATA if symmetric else DATA
    result = checked(V, rank, goal="nearest", symmetric=symmetric, time_limit=1e4)
    singular = np.linalg.svd(V, compute_uv=False)
    least = np.linalg.norm(singular[rank:]) / np.linalg.norm(singular)
    assert (result.status, result.exact) == ("succeeded", False)
    assert result.least_error == pytest.approx(least) and "closer one may exist" in result.message
    assert least * (1 - 1e-12) <= result.relative_error <= least * (1.02 if rank > 1 else 1 + 1e-8)
    assert result.relative_error <= checked(V, rank, symmetric=symmetric).relative_error + 1e-12


def test_the_nearest_factors_are_exact_where_they_can_be():
    V = gallery.ledm(12).values
    assert_exact(V, checked(V, 7, goal="nearest", workers=1), 7)
    square = checked(gallery.get("four-cycle").matrix, 3, goal="nearest", time_limit=1e4)
    assert (square.status, square.exact) == ("succeeded", False) and square.least_error < 1e-15


def test_projections_solve_a_dense_product_and_replay():
    V = disguised(gallery.random_product(120, 90, 18, seed=0), np.random.default_rng(0))
    result = checked(V, 18, workers=1)
    assert_exact(V, result, 18, tol=1e-12)
    again = checked(V, 18, method=result.method, seed=result.seed, max_starts=1)
    assert result.method == "projection"
    np.testing.assert_array_equal(again.W, result.W)
    with pytest.raises(conicnmf.InputError, match="ordinary rank, which is 18"):
        conicnmf.factorize(V, 19, method="projection")


@pytest.mark.parametrize("options", [{}, {"method": "soc"}, {"polish": False}, {"goal": "nearest"}])
@pytest.mark.parametrize("terms", [4, 5])
def test_one_start_finishes_given_factors(terms, options):
    rng = np.random.default_rng(0)
    W, H = rng.random((7, 4)), rng.random((4, 9))
    W[0], W[1], H[:, 2] = 0, 1e3 * W[2], 2 * H[:, 3]
    start = W * rng.uniform(0.999, 1, W.shape) * 1e5, H / 1e5
    assert_exact(W @ H, checked(W @ H, terms, start=start, max_starts=1, **options), terms)


def test_an_earlier_result_is_a_start_and_its_claims_are_not_believed():
    V = gallery.ledm(32)
    found = conicnmf.factorize(V, 10, seed=0)
    assert_exact(V, checked(V, 11, start=found, max_starts=1), 11, tol=1e-12)
    assert not checked(V, 8, start=found, max_starts=1).exact
    assert not checked(gallery.polygon(32), 6, start=found, max_starts=1).exact
    with pytest.raises(conicnmf.InputError, match="start"):
        conicnmf.factorize(gallery.ledm(8), 6, start=found)


@pytest.mark.parametrize("goal", ["nearest", "under", "over"])
def test_going_on_never_ends_worse(goal):
    V = planted(np.random.default_rng(1), 6, 5, 4)
    first = checked(V, 2, goal=goal, max_starts=2)
    again = checked(V, 2, goal=goal, start=first, max_starts=1, max_iter=1)
    order = 1 if goal != "nearest" else 2
    before, after = (np.linalg.norm((V - r.W @ r.H).ravel(), order) for r in (first, again))
    assert after <= before * (1 + 1e-12)


def test_a_symmetric_start():
    W = np.random.default_rng(0).random((6, 3))
    result = checked(W @ W.T, 3, symmetric=True, start=(2.02 * W, W.T / 2), max_starts=1)
    assert_exact(W @ W.T, result, 3, tol=1e-12)
