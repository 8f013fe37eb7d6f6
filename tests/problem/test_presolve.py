"""Matrices that need no search, or less of one."""

import numpy as np
import pytest
import scipy.linalg

import conicnmf
from conicnmf import gallery
from tests.support.factors import assert_exact, disguised, error_of, planted

HEXAGON = gallery.get("ainf").matrix.values
SQUARE = gallery.get("four-cycle").matrix.values
METHODS = ["auto", "soc", "exp", "rank_by_rank", "annealing", "multistart"]


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("V", "rank"),
    [
        ([[2, 0, 5], [6, 0, 15]], 1),
        ([[1, 0, 2, 3], [0, 0, 0, 0], [4, 0, 1, 5], [5, 0, 3, 8]], 2),
        ([[0, 0], [0, 0]], 1),
        ([[7]], 1),
        ([[1, 2, 3], [4, 0, 6]], 5),
        ([[1, 3, 2], [2, 6, 4], [3, 9, 6], [1, 3, 2]], 2),
        ([[0, 0, 0], [0, 3, 0], [0, 0, 0]], 2),
        (gallery.get("a2").matrix.values * 1e-200, 3),
        (gallery.get("a2").matrix.values * 1e200, 3),
    ],
)
def test_edge_cases(V, rank, method, polish):
    assert_exact(V, conicnmf.factorize(V, rank, method=method, polish=polish, seed=0), rank)


@pytest.mark.parametrize("scale", [1e-305, 1e-200, 1e200, 8e307])
def test_extreme_entries(scale):
    assert_exact(HEXAGON * scale, conicnmf.factorize(HEXAGON * scale, 5, seed=0), 5, tol=1e-13)


def test_rows_of_very_different_sizes_are_each_exact():
    V = HEXAGON * 10.0 ** np.array([[-200], [200], [0], [100], [-100], [5]])
    result = conicnmf.factorize(V, 5, seed=0, workers=1, method="rank_by_rank")
    assert_exact(V, result, 5)
    assert (abs(V - result.W @ result.H).max(axis=1) < 1e-12 * V.max(axis=1)).all()


def test_a_rank_that_the_singular_values_rule_out():
    result = conicnmf.factorize(np.diag([3.0, 2, 1, 1e-9]), 2)
    assert (result.status, result.exact, result.starts) == ("infeasible", False, 0)
    assert f"{1 / np.sqrt(14):.3g}" in result.message and "trying is rank=3" in result.message
    assert result.relative_error == pytest.approx(error_of(np.diag([3.0, 2, 1, 1e-9]), result))


@pytest.mark.parametrize("tol", [1e-6, 1e-2])
def test_noise_within_the_tolerance_is_no_obstacle(tol):
    rng = np.random.default_rng(0)
    V = planted(rng, 12, 9, 3) + tol / 10 * rng.random((12, 9))
    V[0] = tol / 100 * rng.random(9)
    assert_exact(V, conicnmf.factorize(V, 3, tol=tol, seed=0), 3, tol)


@pytest.mark.parametrize("seed", range(20))
def test_rank_two_and_separable_matrices_need_no_start(seed):
    rng = np.random.default_rng(seed)
    K = int(rng.integers(3, 8))
    # With four rows the rank is below the number of extreme columns.
    separable = rng.random((rng.choice([4, 12]), K)) @ np.hstack([np.eye(K), rng.random((K, 9))])
    tall = np.vstack([separable, rng.random((9, len(separable))) @ separable])
    for V, rank in (planted(rng, 9, 11, 2), 2), (tall, K), (tall.T, K):
        V = disguised(V, rng)
        result = conicnmf.factorize(V, rank)
        assert_exact(V, result, rank, tol=1e-12)
        assert result.starts == 0


def test_proportional_rows_and_columns_do_not_enlarge_the_search():
    rng = np.random.default_rng(0)
    V = disguised(np.kron(gallery.ledm(12).values, np.ones((40, 30))), rng)
    # Algorithm 1 would refuse this many cones.
    assert conicnmf.factorize(V, 7, method="soc", max_starts=1, max_iter=1).starts == 1
    assert_exact(V, conicnmf.factorize(V, 7, seed=0), 7, tol=1e-12)


def test_independent_blocks_share_the_terms():
    blocks = [HEXAGON, gallery.ledm(12).values, SQUARE, np.ones((2, 3)), gallery.get("inf1").matrix]
    V = disguised(scipy.linalg.block_diag(*blocks), np.random.default_rng(0))
    result = conicnmf.factorize(V, 5 + 7 + 4 + 1 + 4, seed=0)
    assert_exact(V, result, 21, tol=1e-12)
    again = conicnmf.factorize(V, 21, method=result.method, seed=result.seed, max_starts=1)
    np.testing.assert_array_equal(again.W, result.W)


def test_blocks_with_too_few_terms_are_exhausted_with_an_approximation():
    V = scipy.linalg.block_diag(SQUARE, SQUARE)
    result = conicnmf.factorize(V, 7, max_starts=3, seed=0)
    assert result.status == "exhausted"
    assert result.relative_error == pytest.approx(error_of(V, result)) and error_of(V, result) < 0.5
