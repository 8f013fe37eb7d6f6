"""Results with unknown entries, weights and fixed entries, and choices of the rank."""

import copy

import numpy as np
import pytest
from scipy import optimize, sparse, special

from conicnmf import ChoiceResult, RankResult, Result, verify
from conicnmf.matrix import as_matrix
from conicnmf.result import RationalFactors

nan = np.nan
SEARCH = {"message": "", "seed": 1, "starts": 1, "seconds": 0.0}


def losses(V, W, H, weights=None, loss="frobenius"):
    """By the definitions, on dense arrays."""
    V = V.toarray() if sparse.issparse(V) else V
    known = ~np.isnan(V)
    v, p = V[known], (W @ H)[known]
    found = {"relative_error": float(np.linalg.norm(v - p) / np.linalg.norm(v)), "loss": loss}
    if loss == "kl":
        found["divergence"] = float(special.kl_div(v, p).sum())
    if weights is not None:
        w = weights[known]
        found["weighted_error"] = float(np.sqrt(w @ (v - p) ** 2 / (w @ v**2)))
    return found


def document(V, W, H, weights=None, loss="frobenius", fixed_W=None, fixed_H=None, **claims):
    tables = {"matrix": V, "weights": weights, "fixed_W": fixed_W, "fixed_H": fixed_H}
    fields = {name: as_matrix(x, missing=True) for name, x in tables.items() if x is not None}
    fields |= losses(V, W, H, weights, loss) | SEARCH | {"W": W, "H": H, "rank": len(H)}
    fields |= {"status": "succeeded", "goal": "nearest", "tol": 1e-6}
    fields |= {"exact": fields["relative_error"] <= 1e-6, "method": "multistart", "solver": None}
    return Result(**fields | claims).to_dict()


def data(shape=(12, 9), density=None, holes=True):
    rng = np.random.default_rng(shape)
    W, H = rng.random((shape[0], 3)), rng.random((3, shape[1]))
    V = W @ H * rng.uniform(0.5, 1.5, shape)
    if density:
        V *= rng.random(shape) < density
    if holes:
        V[rng.random(shape) < (density or 1) / 10] = nan
    return sparse.csr_array(V) if density else V, W, H


def best_W(V, H, weights=None, loss="frobenius"):
    V = V.toarray() if sparse.issparse(V) else V
    counts = ~np.isnan(V) * (1.0 if weights is None else weights)
    V = np.nan_to_num(V)
    if loss == "frobenius":
        rows = zip(np.sqrt(counts), V, strict=True)
        return np.array([optimize.nnls((H * root).T, v * root)[0] for root, v in rows])
    W = np.ones((len(V), len(H)))
    for _ in range(6000):
        W *= (V / (W @ H)) @ H.T / (counts @ H.T)
    return W


def rejection(result):
    verdict = verify(result)
    assert not verdict.ok, verdict
    return verdict.lines[-1]


SHAPES = {"listed": {}, "sparse": {"shape": (700, 400), "density": 0.02}}


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("name", ["relative_error", "divergence", "weighted_error"])
def test_losses_are_over_the_known_entries(kind, name):
    V, W, H = data(**SHAPES[kind])
    weights = np.random.default_rng(0).random(V.shape) if name == "weighted_error" else None
    result = document(V, W, H, weights, "kl" if name == "divergence" else "frobenius")
    assert result["format_version"] == 3
    assert "known entries" in str(verdict := verify(result))
    assert verdict.ok, verdict
    assert name.replace("_", " ") in rejection(result | {name: result[name] * (1 + 1e-5)})
    assert "format_version" in rejection(result | {"format_version": 2})


def test_a_sparse_matrix_too_large_for_its_cells_may_have_holes():
    V, W, H = data((700, 400), 0.02)
    result = document(V, W, H, loss="kl")
    V.resize(70_000, 400)
    W = np.vstack([W, np.zeros((69_300, 3))])
    large = Result.from_dict(result).__dict__ | {"matrix": as_matrix(V, missing=True), "W": W}
    assert verify(Result(**large)).ok
    assert "relative error" in rejection(Result(**large | {"relative_error": 1.0}))


@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array])
def test_a_huge_product_at_a_hole_hides_no_error(wrap):
    V = np.zeros((600, 600))
    V[:2, :2] = [[nan, 1], [1, 1]]
    W, H = np.zeros((600, 2)), np.zeros((2, 600))
    W[:2], H[:, :2] = [[1, 1e12], [2, 0]], [[1, 1], [1e12, 0]]
    result = document(wrap(V), W, H, loss="kl")
    assert verify(result).ok
    assert "divergence" in rejection(result | {"divergence": 0.0})


@pytest.mark.parametrize(
    "claim",
    [
        {"least_error": 0.0},
        {"status": "infeasible", "goal": "exact"},
        {"witness": {"obstacle": {}}},
        {"goal": "over"},
        {"symmetric": True},
        {"polytope": {}},
    ],
    ids=lambda claim: next(iter(claim)),
)
def test_no_claim_about_the_whole_matrix_passes_with_holes(claim):
    result = document(np.array([[1, nan], [nan, 1]]), np.eye(2, 1), np.eye(1, 2))
    assert verify(result).ok
    assert "no unknown entries" in rejection(result | claim)


def test_a_hole_is_no_zero_for_a_witness():
    block = {"bound": "rank", "value": 2, "check": "direct", "rows": [0, 1], "columns": [0, 1]}
    claims = {"lower": 2, "upper": 2, "witness": {"tolerances": None, "blocks": [block]}}
    fields = {"status": "succeeded", "proof": "numerical", "relative_error": 0.0, **SEARCH}
    result = RankResult(matrix=as_matrix(np.eye(2)), W=np.eye(2), H=np.eye(2), **claims, **fields)
    whole = result.to_dict() | {"format_version": 3}
    assert verify(whole).ok
    assert rejection(whole | {"matrix": [[1, None], [None, 1]]}).startswith("Rejected")


def test_rational_factors_match_the_known_entries():
    V, W, H = np.array([[1, nan], [2, 6]]), np.array([[1.0], [2]]), np.array([[1.0, 3]])
    result = document(V, W, H, goal="exact", rational=RationalFactors([[1], [2]], [[1, 3]]))
    assert verify(result).ok
    result["rational"]["H"][0][1] = "4"
    assert "row 2, column 2" in rejection(result)


def test_fixed_entries_come_back_bit_for_bit_and_in_their_places():
    V, W, H = data()
    fixed_W, fixed_H = W[:, :2].copy(), H[:1]
    fixed_W[3:, 1] = nan
    assert verify(document(V, W, H, fixed_W=fixed_W, fixed_H=fixed_H)).ok
    moved = W.copy()
    moved[2, 1] = np.nextafter(W[2, 1], 2)
    assert "row 3, column 2" in rejection(document(V, moved, H, fixed_W=fixed_W))
    assert "fixed_H" in rejection(document(V, W[:, ::-1], H[::-1], fixed_H=fixed_H))
    assert "does not fit" in rejection(document(V, W[:, :1], H[:1], fixed_W=fixed_W))


@pytest.mark.parametrize("side", "WH")
@pytest.mark.parametrize(
    ("given", "loss", "weighted"),
    [
        ({}, "frobenius", False),
        ({}, "frobenius", True),
        ({}, "kl", False),
        ({"shape": (700, 400), "density": 0.02, "holes": False}, "frobenius", False),
    ],
    ids=["holes", "weights", "kl", "sparse"],
)
def test_optimal_is_checked_by_the_gradient(side, given, loss, weighted):
    V, _, H = data(**given)
    weights = np.random.default_rng(0).random(V.shape) if weighted else None
    W = best_W(V, H, weights, loss)

    def claimed(W):
        if side == "H":
            return document(V, W, H, weights, loss, fixed_H=H, optimal=True)
        turned = weights.T if weighted else None
        return document(V.T, H.T, W.T, turned, loss, fixed_W=H.T, optimal=True)

    assert (verdict := verify(claimed(W))).ok, verdict
    assert "no closer" not in str(verdict)
    for worse in W * 1.001, W * 0.999, W * [1, 1, 0]:
        assert "optimal" in rejection(claimed(worse))


def test_the_optimal_divergence_of_sparse_counts():
    V, _, H = data((700, 400), 0.02, holes=False)
    W = V.sum(axis=1)[:, None] / H[0].sum()
    for factor, holds in (1, True), (1.001, False):
        assert (
            verify(document(V, W * factor, H[:1], None, "kl", None, H[:1], optimal=True)).ok
            == holds
        )
        assert (
            verify(document(V.T, H[:1].T, W.T * factor, None, "kl", H[:1].T, optimal=True)).ok
            == holds
        )


def test_optimal_needs_a_whole_factor():
    V, _, H = data()
    W, partly = best_W(V, H), np.where(np.eye(*H.shape), nan, H)
    for fixed in None, H[:2], partly:
        assert "wholly fixed" in rejection(document(V, W, H, fixed_H=fixed, optimal=True))


def test_a_term_that_underflows_is_not_taken_for_zero():
    V, H = np.array([[nan, 1.0]]), np.array([[1, 1e-200]])
    result = document(V, np.zeros((1, 1)), H, fixed_H=H, optimal=True)
    assert rejection(result).startswith("Could not check")


def test_optimal_factors_that_miss_tol_show_that_it_is_infeasible():
    V, _, H = data()
    result = document(
        V, best_W(V, H), H, fixed_H=H, optimal=True, goal="exact", status="infeasible"
    )
    assert verify(result).ok
    assert rejection(result | {"optimal": False})
    assert rejection(result | {"tol": result["relative_error"] - 1e-10})


def choice(**claims):
    V, W, H = data()
    curve = {"ranks": [1, 3, 5], "held_out_errors": [0.5, 0.2, 0.3], "held_out_spread": [0.1] * 3}
    fields = {"matrix": as_matrix(V, missing=True), "W": W, "H": H, "rank": 3, "has_minimum": True}
    return (
        ChoiceResult(status="succeeded", **fields, **curve, **losses(V, W, H), **SEARCH).to_dict()
        | claims
    )


def test_a_choice_follows_from_its_curve():
    result = choice()
    assert "Not claimed: the held-out errors" in str(verdict := verify(result))
    assert verdict.ok
    assert ChoiceResult.from_dict(copy.deepcopy(result)).to_dict() == result
    assert verify(choice(held_out_errors=[0.5, 1e-4, 1e-9])).ok
    blank = dict.fromkeys(["W", "H", "rank", "relative_error"]) | {"has_minimum": False}
    empty = {"ranks": [], "held_out_errors": [], "held_out_spread": []}
    assert verify(choice(status="exhausted", **blank, **empty)).ok


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        ({"held_out_errors": [0.5, 0.3, 0.2]}, "do not choose 3"),
        ({"held_out_errors": [0.2, 0.2, 0.3]}, "do not choose 3"),
        ({"held_out_errors": [0.5, 0.2]}, "one entry for each"),
        ({"held_out_spread": [0.1, -1, 0.1]}, "negative"),
        ({"ranks": [1, 2, 5]}, "not scored"),
        ({"ranks": [5, 3, 1]}, "rise"),
        ({"relative_error": 0.01}, "relative error"),
        ({"optimal": True}, "cannot have"),
        ({"lower": 2}, "cannot have"),
        ({"weighted_error": 0.1}, "needs weights"),
    ],
)
def test_a_tampered_choice_is_rejected(claims, reason):
    assert reason in rejection(choice(**claims))
