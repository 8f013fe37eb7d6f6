"""Results for sparse and large matrices, and for the loss kl: true ones pass, tampered ones fail.

The results are put together here, with losses from plain dense formulas.
"""

import base64
import hashlib
import json
import tracemalloc

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.special import kl_div
from threadpoolctl import threadpool_limits

import conicnmf
from conicnmf.formats.findings import is_exact_to_rounding
from conicnmf.matrix import as_matrix
from tests.support.large import counts, planted, same

EPSILON = np.finfo(float).eps
HUGE = 6000, 5000


@pytest.fixture(autouse=True)
def one_thread():
    """On a busy machine, LAPACK's threads mostly wait for each other."""
    with threadpool_limits(1):
        yield


def result_for(V, W, H, error=None, **fields):
    matrix = as_matrix(V)
    if error is None:
        error = np.linalg.norm(matrix.values - W @ H) / np.linalg.norm(matrix.values)
    if fields.get("loss") == "kl":
        fields.setdefault("divergence", kl_div(matrix.values, W @ H).sum().item())
    usual = {"status": "succeeded", "message": "", "seed": 0, "starts": 1, "seconds": 0.0}
    usual |= {"goal": "nearest", "tol": 1e-6, "method": "multistart", "solver": None}
    usual |= {"exact": bool(error <= 1e-6), "relative_error": float(error), "rank": len(H)}
    return conicnmf.Result(W=W, H=H, matrix=matrix, **usual | fields)


def spread(V, W, H):
    """The same matrix and factors among empty lines, too large to be made dense."""
    rng, entries = np.random.default_rng(0), scipy.sparse.coo_array(V)
    rows, columns = (rng.permutation(size)[:n] for size, n in zip(HUGE, V.shape, strict=True))
    tall, wide = np.zeros((HUGE[0], len(H))), np.zeros((len(H), HUGE[1]))
    tall[rows], wide[:, columns] = W, H
    places = rows[entries.row], columns[entries.col]
    return scipy.sparse.coo_array((entries.data, places), shape=HUGE), tall, wide


def rough_factors(V, K=2):
    rng = np.random.default_rng(1)
    return rng.random((V.shape[0], K)) + 0.01, rng.random((K, V.shape[1])) + 0.01


def rejection(document, **changes):
    verdict = conicnmf.verify(document | changes)
    assert not verdict.ok
    return verdict.lines[-1]


@pytest.mark.parametrize("noise", [0, 1e-13, 1e-9, 1e-6, 1e-3, 10])
def test_the_error_is_recomputed_where_the_short_formula_cancels(noise):
    V, W, H = planted(K=2)
    V, W = V / 7, W / 7 + noise * np.random.default_rng(0).random(W.shape)
    error = np.linalg.norm(V - W @ H) / np.linalg.norm(V.data)
    document = result_for(*spread(V, W, H), error).to_dict()
    assert document["format_version"] == 3 and conicnmf.verify(document).ok
    wrong = float(error * (1 + 1e-6) + 20 * EPSILON)
    assert "the relative error is" in rejection(document, relative_error=wrong)


def test_a_false_exact_never_passes():
    V, W, H = planted()
    W[np.flatnonzero(W[:, 0] == 0)[0], 0] = 1e-7
    error = np.linalg.norm(V - W @ H) / np.linalg.norm(V.data)
    assert 1e-11 < error < 1e-9
    document = result_for(*spread(V, W, H), 0.0, tol=1e-12).to_dict()
    assert "the relative error is" in rejection(document)
    assert "exact is not True" in rejection(document, relative_error=float(error))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("V", [counts(), counts(30, 20, 0.5).toarray()], ids=["sparse", "dense"])
def test_the_divergence_is_recomputed(V, scale):
    W, H = rough_factors(V)
    error = result_for(V, W, H).relative_error
    document = result_for(V * scale, W * scale, H, error, loss="kl").to_dict()
    verdict = conicnmf.verify(document)
    assert document["format_version"] == 3 and verdict.ok and "divergence" in str(verdict)
    for wrong in document["divergence"] * (1 - 1e-7), 0, None:
        assert "the divergence is" in rejection(document, divergence=wrong)


def test_an_infinite_divergence_is_stated_as_none():
    V, W, H = np.array([[1.0, 2], [3, 4]]), np.array([[1.0], [0]]), np.array([[1.0, 2]])
    document = result_for(V, W, H, loss="kl", divergence=None).to_dict()
    assert conicnmf.verify(document).ok
    assert "the divergence is inf" in rejection(document, divergence=1e300)


def test_the_loss_must_fit_the_rest():
    V = counts(6, 5, 0.8).toarray()
    document = result_for(V, *rough_factors(V), loss="kl", history=[[0.1, 5.0]]).to_dict()
    assert conicnmf.verify(document | {"status": "exhausted"}).ok
    assert "a divergence needs the loss kl" in rejection(document, loss="frobenius")
    assert "needs the goal nearest" in rejection(document, goal="exact")
    for loss in "beta", None, ["kl"]:
        assert "the loss is unknown" in rejection(document, loss=loss)
    blank = {"status": "failed", "W": None, "H": None, "relative_error": None}
    assert "factors that it does not hold" in rejection(document, **blank)
    job = {"options": {"rank": 2, "loss": "kl"}, "result": document}
    assert conicnmf.verify(job).ok
    for options in {"rank": 2}, {"loss": "frobenius"}:
        assert "differ in loss" in rejection(job, options=options)


def test_an_ordinary_result_has_no_field_that_earlier_checkers_refuse():
    document = conicnmf.factorize([[1, 2], [2, 4]], 1).to_dict()
    assert not document.keys() & {"loss", "divergence", "history"}
    assert conicnmf.Result.from_dict(document).loss == "frobenius"


def bound_by_groups(V, K):
    tall = (V if V.shape[0] >= V.shape[1] else V.T).tocsc()
    order, remains = np.argsort(-np.diff(tall.indptr), kind="stable"), 0.0
    for start in range(0, np.count_nonzero(np.diff(tall.indptr)), 512):
        group = tall[:, order[start : start + 512]]
        gram = (group.T @ group).toarray()
        rounding = 4 * EPSILON * (32 + 2 * sum(V.shape)) * len(gram) * gram.trace()
        remains += max(np.linalg.eigvalsh(gram)[:-K].sum() - rounding, 0)
    return float(np.sqrt(remains) / np.linalg.norm(V.data))


@pytest.mark.parametrize("is_wide", [False, True])
def test_least_error_by_groups_is_a_true_bound_and_no_more_passes(is_wide):
    V, W, H = planted(900, 800, K=3, density=0.4, seed=2)
    V = V + 100 * counts(900, 800)
    error = result_for(V, W, H).relative_error
    V, W, H = spread(V, W, H)
    V, W, H = (V.T, H.T, W.T) if is_wide else (V, W, H)
    bound = bound_by_groups(V, 3)
    assert 0.9 * error < bound < error
    document = result_for(V, W, H, error, least_error=bound).to_dict()
    assert conicnmf.verify(document).ok
    assert "is shown to remain" in rejection(document, least_error=bound * 1.0001)


@pytest.mark.parametrize("seed", range(3))
def test_no_least_error_passes_for_a_product(seed):
    V, W, H = planted(K=2, density=0.5, seed=seed)
    document = result_for(*spread(V / 3, W / 3, H), 0.0, least_error=0.0).to_dict()
    assert "only an error of 0 is shown" in rejection(document, least_error=1e-300)


def test_within_the_dense_limit_all_singular_values_may_show_least_error():
    V = scipy.sparse.diags_array(singular := np.linspace(2, 1, 1030)).tocsr()
    least = float(np.linalg.norm(singular[2:]) / np.linalg.norm(singular))
    document = result_for(V, *rough_factors(V), least_error=least).to_dict()
    assert bound_by_groups(V, 2) < 0.9999 * least and conicnmf.verify(document).ok
    assert "allows an error of" in rejection(document, least_error=least * 1.0001)


def test_a_large_dense_result_is_checked_in_its_compact_form():
    V = np.random.default_rng(0).integers(0, 256, (40, 100_001))
    singular = np.linalg.svd(V, compute_uv=False)
    least = float(np.linalg.norm(singular[1:]) / np.linalg.norm(singular)) * (1 - 1e-6)
    document = result_for(V, *rough_factors(V, 1), loss="kl", least_error=least).to_dict()
    verdict = conicnmf.verify(document)
    assert document["matrix"]["data"]["type"] == "uint8" and verdict.ok, verdict
    content = np.array(V.shape, "<i8").tobytes() + V.astype("<f8").tobytes()
    assert hashlib.sha256(content).hexdigest() in verdict.lines[0] and "groups" in str(verdict)


def test_other_claims_make_a_sparse_matrix_dense_within_the_limit():
    V, W, H = planted(520, 500, K=2)
    result = conicnmf.nonnegative_rank(V, seed=0, workers=1)
    assert "Proved: the nonnegative rank is 2" in str(conicnmf.verify(result))
    for same_matrix in V, V.toarray():
        assert conicnmf.nonnegative_rank(same_matrix, start=result).upper == 2
    with pytest.raises(conicnmf.InputError, match="another matrix"):
        conicnmf.nonnegative_rank(V * 2, start=result)
    document = result_for(*spread(V, W, H), 0.0, goal="under").to_dict()
    assert rejection(document).startswith("Could not check: the claim needs V dense")


def packed(values, kind):
    return {"type": kind, "base64": base64.b64encode(np.array(values, kind)).decode()}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"indices": packed([1, 1], "uint8")}, "do not rise"),
        ({"indices": packed([0, 2], "uint8")}, "do not fit"),
        ({"indptr": packed([0, 3, 2], "uint8")}, "do not fit"),
        ({"data": packed([1, -2], "float32")}, "negative or not finite"),
        ({"data": packed([1, np.inf], "float64")}, "negative or not finite"),
        ({"data": packed([1, 0], "uint8")}, "stores a zero"),
        ({"data": packed([1, 2], "int8")}, "known type"),
        ({"data": packed([1, 3], "uint8")}, "the relative error is"),
        ({"data": [1, 2]}, "wrong type"),
        ({"shape": [2, 10**9]}, "out of range"),
        ({"claim": 1}, "neither rows"),
    ],
)
def test_a_tampered_matrix_is_rejected(change, cause):
    document = result_for([[1, 2], [0, 0]], np.eye(2, 1), np.array([[1.0, 2]])).to_dict()
    parts = {"indptr": [0, 2, 2], "indices": [0, 1], "data": [1, 2]}
    form = {"shape": [2, 2]} | {name: packed(part, "uint8") for name, part in parts.items()}
    assert conicnmf.verify(document | {"matrix": form}).ok
    assert cause in rejection(document, matrix=form | change)


def test_a_huge_result_is_saved_in_every_format_and_stays_sparse(tmp_path):
    V, W, H = spread(*planted(K=1))
    result = result_for(V, W, H, 0.0)
    for suffix in "json", "csv", "npz", "mat", "tex":
        result.save(tmp_path / f"result.{suffix}")
    assert conicnmf.verify(tmp_path / "result.json").ok
    again = conicnmf.Result.from_dict(json.loads((tmp_path / "result.json").read_bytes()))
    assert same(again.matrix, V)
    assert same(result.matrix, scipy.sparse.load_npz(tmp_path / "result.npz"))
    assert same(result.matrix, scipy.io.loadmat(tmp_path / "result.mat")["V"])
    assert np.array_equal(np.load(tmp_path / "result.npz")["W"], W)
    assert "V is too large for TeX" in (tmp_path / "result.tex").read_text()


@pytest.mark.parametrize("place", [lambda *parts: parts, spread], ids=["moderate", "huge"])
def test_exactness_to_rounding_is_judged_without_the_dense_product(place):
    V, W, H = place(*planted())
    off, faint = W * (1 + 1e-9), W + 1e-9
    results = [result_for(V, left, H, 0.0) for left in (W, off, faint)]
    tracemalloc.start()
    assert [is_exact_to_rounding(result) for result in results] == [True, False, False]
    assert tracemalloc.get_traced_memory()[1] < 10**7
    tracemalloc.stop()
