"""goal="nearest" on data: dense and sparse, with either loss, in one call and in slices."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.special import kl_div
from sklearn import datasets
from sklearn.decomposition import non_negative_factorization

import conicnmf
from tests.support.data import LOSSES, counts, nearest
from tests.support.factors import error_of
from tests.support.slices import in_slices, posed


def scattered(F, N, nonzeros):
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(F, size=nonzeros), rng.integers(N // 3, size=nonzeros)
    return sparse.csr_array((np.ones(nonzeros), (rows, 3 * columns + rows % 3)), shape=(F, N))


def loss_of(V, W, H, loss):
    return kl_div(V, W @ H).sum() if loss == "kl" else np.linalg.norm(V - W @ H) / np.linalg.norm(V)


def stated(result):
    return result.divergence if result.loss == "kl" else result.relative_error


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
@pytest.mark.parametrize("loss", LOSSES)
def test_no_worse_than_scikit_learn_on_digits(loss):
    V, theirs = datasets.load_digits().data[:300], []
    options = {"solver": "mu", "beta_loss": 1, "max_iter": 500} if loss == "kl" else {}
    for seed in range(3):
        usual = {"init": "random", "tol": 1e-6, "max_iter": 10**4, "random_state": seed}
        W, H, _ = non_negative_factorization(V, n_components=8, **usual | options)
        theirs.append(loss_of(V, W, H, loss))
    result = nearest(V, 8, loss=loss)
    assert loss_of(V, result.W, result.H, loss) <= min(theirs) * (1 + 1e-9)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("shape", "mean"), [((60, 40), 5), ((700, 400), 0.05)])
def test_the_result_is_a_stationary_point_of_the_loss_that_it_states(loss, shape, mean):
    V = counts(*shape, 4, mean)
    result = nearest(sparse.coo_matrix(V), 4, loss=loss, max_starts=1)
    W, H, P = result.W, result.H, result.W @ result.H
    assert (result.status, result.loss) == ("succeeded", loss)
    assert result.relative_error == pytest.approx(error_of(V, result), rel=1e-10)
    assert stated(result) == pytest.approx(loss_of(V, W, H, loss), rel=1e-10)
    assert (result.divergence is None) == (loss != "kl")
    pull, push = (V / np.maximum(P, 1e-300), np.ones(shape)) if loss == "kl" else (V, P)
    for X, down, up in (W, pull @ H.T, push @ H.T), (H, W.T @ pull, W.T @ push):
        slope = (up - down) / up.max()
        assert abs(np.minimum(X / X.max(), slope)).max() < 1e-5


@pytest.mark.parametrize("loss", LOSSES)
def test_the_history_falls_to_the_loss_of_the_result(loss):
    result = nearest(counts(300, 200, 5, 1), 5, loss=loss, max_starts=2, workers=2)
    seconds, losses = np.array(result.history).T
    assert len(losses) > 3 and losses[-1] == stated(result)
    assert (np.diff(seconds) >= 0).all() and (np.diff(losses) < 0).all()


@pytest.mark.parametrize(
    ("loss", "symmetric"), [("frobenius", False), ("kl", False), ("frobenius", True)]
)
def test_a_sparse_matrix_is_never_formed_densely(loss, symmetric):
    V = scattered(12_000, 12_000, 40_000)
    V, options = V + V.T, {"loss": loss, "symmetric": symmetric, "max_starts": 1, "max_iter": 5}
    nearest(V[:9, :9], 2, **options)
    tracemalloc.start()
    result = nearest(V, 3, polish=False, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "succeeded" and peak < 12_000**2 / 2


@pytest.mark.parametrize("loss", LOSSES)
def test_threads_reach_the_minimum_that_one_does(loss):
    V, options = scattered(3000, 1500, 700_000 if loss == "frobenius" else 300_000), {"loss": loss}
    one, two = (
        nearest(V, 3, max_starts=1, polish=False, max_iter=12, workers=n, **options) for n in (1, 2)
    )
    assert stated(two) == pytest.approx(stated(one), rel=1e-6)


@pytest.mark.parametrize("loss", LOSSES)
def test_a_start_that_is_longer_than_a_slice_goes_on(loss):
    V, options = counts(400, 300, 6, 2), {"loss": loss, "max_starts": 1, "polish": False}
    question = posed("factorization", V, rank=6, goal="nearest", seed=0, **options)
    result = in_slices(question, 1, 0)
    assert (result.status, result.starts) == ("succeeded", 1)
    assert stated(result) == pytest.approx(stated(nearest(V, 6, **options)), rel=1e-5)


@pytest.mark.parametrize("loss", LOSSES)
def test_a_search_that_finishes_no_descent_has_not_succeeded(loss):
    result = nearest(scattered(3000, 1500, 300_000), 30, loss=loss, time_limit=1e-4)
    assert result.status == "exhausted" and "before any descent had converged" in result.message
    assert np.isfinite(stated(result))
    dead = 30 - np.count_nonzero(result.H.any(axis=1))
    assert (f"{dead} of the 30 terms" in result.message) == bool(dead)


@pytest.mark.parametrize("loss", LOSSES)
def test_no_term_is_dead_without_a_word(loss):
    V = np.zeros((30, 20))
    V[:2, :2] = [[3, 1], [1, 2]]
    for K in 2, 5:
        result = nearest(V, K, loss=loss)
        dead = K - np.count_nonzero(result.H.any(axis=1))
        assert result.exact and (f"{dead} of the {K} terms" in result.message) == bool(dead)
        assert not result.W[2:].any() and not result.H[:, 2:].any()


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("scale", [1e-300, 1e-40, 1e40, 1e290])
def test_the_scale_of_the_matrix_does_not_matter(loss, scale):
    V = counts(30, 20, 2, 9)
    plain, scaled = nearest(V, 2, loss=loss), nearest(V * scale, 2, loss=loss)
    assert scaled.relative_error == pytest.approx(plain.relative_error, rel=1e-5)


def test_the_divergence_is_finite_where_entries_differ_by_many_magnitudes():
    V = counts(30, 20, 3, 9) * np.geomspace(1, 1e-60, 20)
    result = nearest(V, 2, loss="kl")
    assert result.divergence == pytest.approx(kl_div(V, result.W @ result.H).sum(), rel=1e-6)


@pytest.mark.parametrize("loss", LOSSES)
def test_it_goes_on_from_an_earlier_result(loss):
    V = sparse.csr_array(counts(700, 400, 4, 0.05))
    early = nearest(V, 4, loss=loss, max_starts=1, polish=False, max_iter=2)
    later = nearest(V, 5, loss=loss, max_starts=1, start=early)
    assert stated(later) < stated(early) and later.H.any(axis=1).all()
    assert stated(nearest(V, 5, loss=loss, max_starts=1, max_iter=1, start=later)) <= stated(
        later
    ) * (1 + 1e-12)


def test_a_sparse_product_is_found_exactly():
    rng = np.random.default_rng(0)
    W, Ht = (np.eye(5)[rng.integers(5, size=n)] * rng.integers(1, 9, (n, 1)) for n in (900, 700))
    result = nearest(sparse.csr_array(W @ Ht.T), 5)
    assert result.exact and error_of(W @ Ht.T, result) < 1e-6


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("shape", [(900, 300), (1100, 1300)])
def test_least_error_is_a_true_bound_and_not_far_below_the_best(form, shape):
    V = counts(*shape, 3, 0.05)
    values = np.linalg.svd(V, compute_uv=False)
    best = np.linalg.norm(values[3:]) / np.linalg.norm(values)
    least = nearest(form(V), 3, polish=False, max_iter=3).least_error
    assert best * (0.9 if min(shape) > 1024 else 1 - 1e-6) < least <= best


@pytest.mark.parametrize("transposed", [False, True])
def test_columns_in_units_of_their_own_reach_the_bound_of_the_singular_values(transposed):
    V = datasets.load_wine().data
    V, values = V.T if transposed else V, np.linalg.svd(V, compute_uv=False)
    bound = np.linalg.norm(values[4:]) / np.linalg.norm(values)
    assert error_of(V, nearest(V, 4)) == pytest.approx(bound, rel=1e-4)


def test_the_nearest_symmetric_factors_are_stationary_and_show_the_clusters():
    rng, groups = np.random.default_rng(0), np.arange(60) // 20
    edges = np.triu(rng.random((60, 60)) < np.where(groups == groups[:, None], 0.7, 0.05), 1)
    V = (edges + edges.T).astype(float)
    W = nearest(V, 3, symmetric=True).W
    slope = (W @ W.T - V) @ W
    assert abs(np.minimum(W, slope)).max() < 1e-3
    found = W.argmax(axis=1)
    np.testing.assert_array_equal(found == found[:, None], groups == groups[:, None])


def test_the_factors_stay_tied_where_untied_ones_would_be_exact():
    result = nearest(np.kron([[0, 1], [1, 0]], np.ones((4, 4))), 2, symmetric=True)
    np.testing.assert_allclose(result.W @ result.W.T, 0.5, atol=1e-4)


@pytest.mark.parametrize("options", [{"goal": "exact"}, {"goal": "nearest", "symmetric": True}])
def test_the_divergence_is_refused_where_it_is_not_served(options):
    with pytest.raises(conicnmf.InputError, match=r"loss 'kl' cannot be combined with (goal|symm)"):
        conicnmf.factorize(np.eye(3), 2, loss="kl", **options)
