"""`choose_rank`."""

import re

import numpy as np
import pytest
from scipy import sparse

import conicnmf
from tests.support.data import LOSSES, counts, hidden, nearest
from tests.support.slices import in_slices, posed


def choose(V, ranks=None, **options):
    result = conicnmf.choose_rank(
        V, ranks, **{"seed": 0, "workers": 1, "time_limit": 600} | options
    )
    assert (verdict := conicnmf.verify(result)), verdict
    return result


def noisy(K, seed, noise=0.1):
    rng = np.random.default_rng(seed)
    product = rng.exponential(size=(120, K)) @ rng.exponential(size=(K, 60))
    return product * abs(1 + noise * rng.standard_normal(product.shape))


@pytest.mark.parametrize("K", [2, 5, 9])
def test_it_finds_the_planted_rank_and_stops_soon_after(K):
    result = choose(V := noisy(K, K))
    assert (result.rank, result.status, result.has_minimum) == (K, "succeeded", True)
    assert result.ranks == list(range(1, len(result.ranks) + 1)) and result.ranks[-1] <= K + 6
    assert np.argmin(result.held_out_errors) == K - 1 and min(result.held_out_spread) > 0
    assert result.relative_error == pytest.approx(nearest(V, K).relative_error, rel=1e-3)


def test_an_exact_product_has_its_own_rank():
    result = choose(noisy(4, 0, noise=0))
    assert result.rank == 4 and "almost exactly" in result.message


@pytest.mark.parametrize("loss", LOSSES)
def test_sparse_counts(loss):
    result = choose(sparse.csr_array(counts(700, 400, 3, 0.2)), range(1, 6), loss=loss)
    assert result.rank == 3 and (result.divergence is None) == (loss != "kl")


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_holes_and_weights_are_not_scored(form):
    V = hidden(noisy(3, 0), 0.3)
    weights = 1.0 * (np.random.default_rng(1).random(V.shape) < 0.8)
    assert choose(V, [2, 3, 4], missing=True).rank == 3
    assert (
        choose(np.where(weights, V, 1e3), [2, 3, 4], missing=True, weights=form(weights)).rank == 3
    )


@pytest.mark.parametrize(
    ("V", "ranks", "words"),
    [
        (noisy(8, 0), [3, 1, 2], "still falls at rank 3"),
        (np.random.default_rng(0).random((80, 50)), None, "better than 1"),
        (noisy(3, 0), [3], "only rank 3"),
    ],
)
def test_it_says_when_there_is_no_clear_minimum(V, ranks, words):
    result = choose(V, ranks)
    assert not result.has_minimum and "no clear minimum" in result.message
    assert words in result.message


def test_threads_and_slices_give_the_same_curve():
    alone = choose(V := noisy(3, 1))
    sliced = in_slices(posed("choice", V, seed=0), 2, 0.01)
    for other in choose(V, workers=3), sliced:
        assert (other.rank, other.ranks, other.status) == (3, alone.ranks, "succeeded")
        assert other.held_out_errors == pytest.approx(alone.held_out_errors, rel=1e-2)


def test_a_search_that_is_cut_short_says_so():
    result = choose(counts(900, 700, 9, 3), time_limit=1e-4)
    assert result.status == "exhausted" and "time limit" in result.message


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("V", [[[1]], [[1, 2, 3]], np.eye(2), np.zeros((4, 5))])
def test_tiny_and_empty_matrices_have_an_answer(V, loss):
    assert choose(V, loss=loss).status == "succeeded"


def test_more_terms_than_the_matrix_allows_are_refused():
    with pytest.raises(conicnmf.InputError, match="at most 60 terms, got 61"):
        choose(noisy(2, 0), [2, 61])


@pytest.mark.parametrize("seed", range(6))
def test_a_far_worse_rank_never_does_about_as_well(seed):
    result = choose(noisy(4, seed, noise=0.01)[:24, :16])
    errors = dict(zip(result.ranks, result.held_out_errors, strict=True))
    alike = re.findall(r"ranks? ([\d, ]+) do", result.message)
    assert all(errors[int(K)] < 1.3 * errors[result.rank] for K in re.findall(r"\d+", str(alike)))
    assert result.rank == 4
