"""Unknown entries and weights."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import kl_div

import conicnmf
from tests.support.data import LOSSES, counts, hidden, nearest, planted


@pytest.mark.parametrize("goal", ["exact", "nearest"])
@pytest.mark.parametrize("seed", range(3))
def test_a_product_is_completed(goal, seed):
    whole = np.matmul(*planted(60, 50, 5, seed))
    result = nearest(hidden(whole, 0.3, seed), 5, goal=goal, missing=True)
    assert result.exact and result.status == "succeeded"
    np.testing.assert_allclose(result.W @ result.H, whole, atol=1e-4 * whole.max())


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("shape", "mean", "part"), [((50, 40), 9, 0.6), ((700, 400), 0.1, 0.05)])
def test_only_the_known_entries_count(loss, shape, mean, part):
    V = hidden(counts(*shape, 3, mean), part)
    result = nearest(sparse.csr_array(V), 3, loss=loss, missing=True, max_starts=1)
    known, (W, H), P = ~np.isnan(V), (result.W, result.H), result.W @ result.H
    V, P = np.nan_to_num(V), P * known
    assert result.relative_error == pytest.approx(np.linalg.norm(V - P) / np.linalg.norm(V))
    assert result.divergence == (pytest.approx(kl_div(V, P).sum()) if loss == "kl" else None)
    assert result.least_error is None
    pull, push = (V / np.maximum(P, 1e-300), known) if loss == "kl" else (V, P)
    for X, down, up in (W, pull @ H.T, push @ H.T), (H, W.T @ pull, W.T @ push):
        assert abs(np.minimum(X / X.max(), (up - down) / up.max())).max() < 1e-4


def test_a_masked_array_needs_no_option():
    V = hidden(counts(20, 10, 2, 9), 0.2)
    masked = np.ma.array(np.nan_to_num(V, nan=-7), mask=np.isnan(V))
    np.testing.assert_array_equal(nearest(masked, 2).W, nearest(V, 2, missing=True).W)


def test_a_few_starts_that_fail_rule_nothing_out():
    V = np.where(np.eye(5, k=2), np.nan, np.eye(5))
    result = nearest(V, 2, goal="exact", missing=True, max_starts=3, method="multistart")
    assert result.status == "exhausted" and "does not mean that none exists" in result.message


@pytest.mark.parametrize(("transposed", "name"), [(False, "row 2 .'b'."), (True, "column 2 .'b'.")])
def test_a_line_with_no_known_entry_is_named(transposed, name):
    V = pd.DataFrame([[1, 2], [None, None], [3, 4]], index=list("abc"))
    with pytest.raises(conicnmf.InputError, match=f"{name} has no known entry"):
        nearest(V.T if transposed else V, 1, missing=True)


def test_a_row_with_fewer_known_entries_than_terms_is_said_to_be_undetermined():
    V = counts(12, 8, 3, 20)
    V[4, 2:] = np.nan
    assert "Row 5 has fewer known entries than the 3 terms" in nearest(V, 3, missing=True).message
    assert "determined" not in nearest(V, 2, missing=True).message


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_weights_lead_to_the_least_weighted_error(form):
    rng, whole = np.random.default_rng(0), np.matmul(*planted(600, 450, 3)) + 1
    sigma = rng.choice([0.01, 0.3], whole.shape)
    V, weights = abs(whole + sigma * rng.standard_normal(whole.shape)), sigma**-2
    weights[rng.random(V.shape) < 0.3] = 0
    plain, weighted = (
        nearest(V, 4, weights=w, max_starts=1, max_iter=50) for w in (None, form(weights))
    )
    rest = V - weighted.W @ weighted.H
    assert weighted.weighted_error**2 == pytest.approx(
        (weights * rest**2).sum() / (weights * V**2).sum()
    )
    assert weighted.relative_error == pytest.approx(np.linalg.norm(rest) / np.linalg.norm(V))
    misses = [np.linalg.norm(whole - one.W @ one.H) for one in (weighted, plain)]
    assert misses[0] < misses[1] / 3


def test_weights_of_rows_and_columns_are_a_scaling():
    V, rows, columns = counts(30, 20, 4, 9), np.geomspace(1e-3, 1e3, 30), np.linspace(1, 9, 20)
    scales = np.outer(rows, columns)
    weighted = nearest(V / scales, 2, weights=scales**2)
    assert weighted.weighted_error == pytest.approx(nearest(V, 2).relative_error, rel=1e-6)


def test_weights_and_holes_go_together():
    V = hidden(counts(30, 20, 2, 9), 0.2)
    weighted = nearest(V, 2, missing=True, weights=np.full(V.shape, 7.0))
    assert weighted.weighted_error == pytest.approx(nearest(V, 2, missing=True).relative_error)


def test_more_terms_than_fit_in_memory_with_holes_are_refused():
    V = sparse.csr_array(([1.0, np.nan], ([0, 1], [0, 1])), shape=(900, 50_000))
    with pytest.raises(conicnmf.InputError, match="rank 300 would not fit in memory; at most 100"):
        nearest(V, 300, missing=True)
