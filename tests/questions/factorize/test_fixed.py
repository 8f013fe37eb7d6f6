"""Entries of the factors that must stay as given."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

import conicnmf
from tests.support.data import LOSSES, counts, hidden, nearest, planted
from tests.support.slices import in_slices, posed


def assert_kept(found, fixed):
    found = found[: fixed.shape[0], : fixed.shape[1]]
    assert found[~np.isnan(fixed)].tobytes() == fixed[~np.isnan(fixed)].tobytes()


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("scale", [1.0, 1e-30, 7e40])
def test_known_terms_come_first_and_the_others_are_found(loss, scale):
    W, H = planted(40, 30, 4)
    known = W[:, [3, 1]] * scale
    result = nearest(W @ H, 4, loss=loss, fixed_W=known)
    assert_kept(result.W, known)
    assert result.relative_error < 1e-5 and not result.optimal
    np.testing.assert_allclose(result.W[:, 2:].max(axis=0), 1)


@pytest.mark.parametrize("goal", ["exact", "nearest"])
@pytest.mark.parametrize("seed", range(3))
def test_known_zeros_and_single_entries_stay_in_their_places(goal, seed):
    rng = np.random.default_rng(seed)
    W, H = (X * (rng.random(X.shape) < 0.6) for X in planted(15, 12, 3, seed))
    fixed_W, fixed_H = np.where(W == 0, 0, np.nan), hidden(H, 0.7, seed)
    result = nearest(W @ H, 3, goal=goal, fixed_W=fixed_W, fixed_H=fixed_H)
    assert result.exact
    assert_kept(result.W, fixed_W)
    assert_kept(result.H, fixed_H)


@pytest.mark.parametrize("V", [np.eye(3), np.zeros((3, 3)), np.ones((3, 3))])
@pytest.mark.parametrize("goal", ["exact", "nearest"])
def test_no_shortcut_ignores_them(V, goal):
    fixed = np.array([[0.1], [0.2], [np.nan]])
    result = nearest(V, 4, goal=goal, fixed_W=fixed)
    assert result.exact
    assert_kept(result.W, fixed)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("K", [1, 5, 40])
def test_with_a_whole_factor_the_other_is_that_of_nonnegative_least_squares(
    transposed, weighted, K
):
    V, W = counts(30, 20, 6, 5), planted(30, K, K, seed=1)[0]
    roots = np.random.default_rng(0).random(V.shape) if weighted else np.ones(V.shape)
    least = np.linalg.norm(
        [nnls(W * r[:, None], v * r)[1] for v, r in zip(V.T, roots.T, strict=True)]
    )
    weights = (roots.T if transposed else roots) ** 2 if weighted else None
    fixed = {"fixed_H": W.T} if transposed else {"fixed_W": W}
    result = nearest(V.T if transposed else V, K, weights=weights, **fixed)
    assert result.optimal and "optimal" in result.message and result.starts == 0
    error = result.weighted_error if weighted else result.relative_error
    assert error == pytest.approx(least / np.linalg.norm(V * roots), rel=1e-9)
    assert_kept(result.H.T if transposed else result.W, W)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(
    ("shape", "mean", "K"), [((30, 20), 5, 4), ((20, 9), 2, 30), ((700, 400), 0.02, 6)]
)
@pytest.mark.parametrize("part", [0, 0.1])
def test_a_convex_problem_is_optimal_with_holes_and_with_entries_of_both(
    loss, shape, mean, K, part
):
    V, (W, H) = hidden(counts(*shape, 4, mean), part), planted(*shape, K, seed=1)
    some = hidden(H[:1] / 100, 0.9)
    result = nearest(sparse.csr_array(V), K, loss=loss, missing=True, fixed_W=W, fixed_H=some)
    assert result.optimal and result.status == "succeeded"
    assert_kept(result.H, some)


def test_exact_factors_with_a_whole_one_are_found_or_ruled_out():
    W, H = planted(12, 10, 3)
    found = nearest(W @ H, 3, goal="exact", fixed_W=W)
    assert found.exact and found.optimal
    np.testing.assert_allclose(found.H, H, atol=1e-9)
    assert nearest(W @ H, 3, goal="exact", fixed_W=W + 1).status == "infeasible"


def test_the_singular_values_still_rule_a_rank_out():
    result = nearest(np.eye(6), 2, goal="exact", fixed_W=np.ones((6, 1)))
    assert result.status == "infeasible" and (result.W[:, 0] == 1).all()


def test_a_start_keeps_its_order_beside_them():
    V, W = counts(30, 20, 3, 9), planted(30, 20, 3)[0][:, :1] * 1e-3
    first = nearest(V, 3, fixed_W=W, max_starts=1, max_iter=3, polish=False)
    again = nearest(V, 3, fixed_W=W, max_starts=1, start=first)
    assert again.relative_error < first.relative_error
    assert_kept(again.W, W)


@pytest.mark.parametrize("terms", [1, 3])
def test_they_are_kept_between_slices(terms):
    V, W = counts(30, 20, 3, 9), planted(30, 20, 3)[0][:, :terms]
    result = in_slices(posed("factorization", V, rank=3, goal="nearest", fixed_W=W), 2, 0)
    assert conicnmf.verify(result) and result.optimal == (terms == 3)
    assert_kept(result.W, W)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed_W": np.ones((3, 3))}, "fixed_W has 3 terms, but rank is 2"),
        ({"fixed_W": np.eye(3, 2), "loss": "kl"}, "row 3, column 1, .* infinite"),
        ({"fixed_W": np.full((3, 1), 1e9), "fixed_H": np.full((1, 3), 1e9)}, "far larger"),
    ],
)
def test_fixed_entries_that_cannot_be_met_are_refused(options, words):
    with pytest.raises(conicnmf.InputError, match=words):
        nearest(np.ones((3, 3)), 2, **options)
