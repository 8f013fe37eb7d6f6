"""Results whose claims are false, though each would pass a check that trusted its rounding."""

import json
from pathlib import Path

import numpy as np
import pytest

import conicnmf

SAVED = sorted(Path(__file__).with_name("false_claims").glob("*.json"))
TINY = 5e-324
SQUARE = conicnmf.slack_matrix([[0, 0], [0, 1], [1, 0], [1, 1]])
TOLERANCES = {"rank": 1e-12, "zero": 1e-13, "positive": 1e-4, "polygon": 1e-8}


def rejection(document):
    verdict = conicnmf.verify(document)
    assert verdict.lines[-1].startswith("Rejected: ")
    assert not verdict.ok
    return verdict.lines[-1]


def factorization(**changes):
    return conicnmf.factorize([[1, 2], [2, 4]], 1).to_dict() | changes


def bracket(**changes):
    return conicnmf.nonnegative_rank([[1, 1], [1, 1]]).to_dict() | changes


def test_a_float_that_only_looks_whole_proves_nothing():
    assert "cannot hold floats" in rejection(bracket(matrix=[[1, 1], [1, "~1"]]))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_a_saved_false_claim_is_rejected(path):
    rejection(path)


def test_a_product_that_only_underflows_to_the_matrix_is_not_exact():
    V, W, H = [[TINY, TINY], [TINY, 2 * TINY]], [[1.0], [1.4]], [[TINY, TINY]]
    assert "exact is not True" in rejection(factorization(matrix=V, W=W, H=H, relative_error=0.0))


def test_a_product_that_only_underflows_to_the_matrix_is_no_upper_bound():
    V, W, H = [[TINY, 2 * TINY], [TINY, 3 * TINY]], [[1.0], [1.4]], [[TINY, 2 * TINY]]
    assert np.array_equal(np.array(W) @ H, V)
    document = conicnmf.nonnegative_rank([[TINY, TINY], [TINY, TINY]]).to_dict()
    assert "more than rounding" in rejection(document | {"matrix": V, "W": W, "H": H})


def test_terms_of_zeros_do_not_widen_the_allowance_for_rounding():
    K, error = 5000, 5e-13
    W, H = [[1.0] + [0.0] * (K - 1)], [[1 + error]] + [[0.0]] * (K - 1)
    claims = {"rank": K, "tol": 1e-15, "relative_error": 0.0}
    rejection(factorization(matrix=[[1]], W=W, H=H, **claims))


def test_fractions_that_floats_hold_coarsely_do_not_make_a_matrix_infeasible():
    unit = 2**1074 * 10
    V = [[f"{a * b}/{unit}" for b in (7, 8)] for a in (2, 3)]
    blank = {"W": None, "H": None, "relative_error": None, "exact": False}
    assert "singular values" in rejection(factorization(matrix=V, status="infeasible", **blank))


def test_an_entry_that_floats_lose_is_refused():
    V = [[f"1/{10**400}", 0], [0, 0]]
    assert "below the range" in rejection(factorization(matrix=V, W=[[0], [0]], H=[[0, 0]]))


def test_a_number_that_rounds_to_a_whole_one_proves_nothing(tmp_path):
    text = json.dumps(bracket(matrix=[[1, 1], [1, "here"]]))
    (tmp_path / "result.json").write_text(text.replace('"here"', "1.00000000000000001"))
    assert "1.00000000000000001" in rejection(tmp_path / "result.json")


def test_a_field_may_not_say_two_things(tmp_path):
    (tmp_path / "result.json").write_text('{"lower": 9, ' + json.dumps(bracket())[1:])
    with pytest.raises(conicnmf.InputError, match="'lower' twice"):
        conicnmf.verify(tmp_path / "result.json")


def test_small_entries_count_as_zeros_only_for_few_terms():
    """Past 316 terms, the gap between zero and positive no longer carries the argument."""
    n = 400
    V = np.where(np.eye(n), 2e-4, 1e-13)
    lines, powers = list(range(n)), [0] * n
    block = {"bound": "fooling set", "value": n, "check": "direct", "rows": lines, "columns": lines}
    block |= {"row_exponents": powers, "column_exponents": powers}
    factors = {"W": V.tolist(), "H": np.eye(n).tolist(), "rational": None, "proof": "numerical"}
    witness = {"tolerances": TOLERANCES, "blocks": [block]}
    document = bracket(matrix=V.tolist(), lower=n, upper=n, witness=witness, **factors)
    assert "not small enough" in rejection(document)


@pytest.mark.parametrize("entry", ["100000000000000000001/100000000000000000000", 2**53 + 1])
@pytest.mark.parametrize("name", ["W", "H"])
def test_factors_that_floats_would_round_are_refused(name, entry):
    document = factorization(goal="under")
    document[name][0][0] = entry
    assert f"{name} has an entry that is not a float" in rejection(document)


@pytest.mark.parametrize(
    ("digits", "is_the_float"),
    [
        ("0.5", True),
        ("5.0000E-1", True),
        ("0.50000000000000001", False),
        ("0.5" + "0" * 40 + "1", False),
    ],
)
def test_a_decimal_may_not_say_more_than_its_float(digits, is_the_float, tmp_path):
    document = factorization(goal="under", W=[["here"], [1]], H=[[2, 4]], relative_error=0)
    (tmp_path / "result.json").write_text(json.dumps(document).replace('"here"', digits))
    assert conicnmf.verify(tmp_path / "result.json").ok == is_the_float


def test_seventeen_digits_of_a_float_are_that_float(tmp_path):
    document = conicnmf.factorize([[0.1, 0.2]], 1).to_dict()
    (tmp_path / "result.json").write_text(json.dumps(document).replace("0.1,", f"{0.1:.17g},"))
    assert conicnmf.verify(tmp_path / "result.json").ok


LONG = [(2, 300_000), (100_000, 3), (700, 700)]


@pytest.mark.parametrize("shape", LONG, ids=str)
@pytest.mark.parametrize(
    ("entry", "options"), [(0.1, {}), (7, {"tol": 1e-12}), (7, {"tol": 1e-14})]
)
def test_rounding_in_long_sums_is_not_taken_for_rank(shape, entry, options):
    V = np.full(shape, entry)
    assert conicnmf.nonnegative_rank(V, time_limit=0.5, **options).lower == 1
    nearest = conicnmf.factorize(V, 1, goal="nearest", time_limit=0.5, **options)
    assert nearest.least_error == 0
    assert (
        conicnmf.factorize(V, 1, method="multistart", max_starts=1, **options).status
        != "infeasible"
    )


@pytest.mark.parametrize("shape", [(2, 100_000), (30_000, 2)], ids=str)
def test_nor_does_the_checker_take_it_for_rank(shape):
    V, (F, N) = np.full(shape, 0.1), shape
    left, right = (V, np.eye(N)) if N < F else (np.eye(F), V)
    block = {"bound": "rank", "value": 2, "check": "direct"}
    block |= {"rows": [*range(F)], "columns": [*range(N)]}
    claims = {"matrix": V.tolist(), "W": left.tolist(), "H": right.tolist(), "lower": 2, "upper": 2}
    document = bracket(rational=None, proof="numerical", **claims)
    unscaled = block | {"row_exponents": [0] * F, "column_exponents": [0] * N}
    witness = {"tolerances": TOLERANCES, "blocks": [unscaled]}
    assert "rank below 2" in rejection(document | {"witness": witness})
    witness = {"tolerances": {"tol": 1e-14}, "blocks": [block]}
    assert "may come within tol" in rejection(document | {"witness": witness, "tol": 1e-14})
    blank = {"matrix": V.tolist(), "W": None, "H": None, "relative_error": None, "exact": False}
    assert "allows an error" in rejection(
        factorization(status="failed", least_error=1e-15, **blank)
    )


@pytest.mark.parametrize("part", [None, "rational", "polytope", "formulation"])
def test_a_field_that_nothing_checks_is_refused(part):
    document = conicnmf.nonnegative_rank(SQUARE).to_dict()
    (document[part] if part else document)["extension_complexity"] = 2
    assert "cannot have the field 'extension_complexity'" in rejection(document)


def test_a_stated_size_of_the_formulation_is_checked():
    document = conicnmf.nonnegative_rank(SQUARE).to_dict()
    document["formulation"]["size"] = 4
    assert conicnmf.verify(document).ok
    document["formulation"]["size"] = 3
    assert "size is 4" in rejection(document)


@pytest.mark.parametrize(
    "around",
    [
        {"lower": 2},
        {"matrix": [[1, 0], [0, 1]]},
        {"status": "exhausted"},
        {"kind": "factorization"},
        {"shape": [3, 3]},
        {"progress": {"lower": 2, "upper": 2}},
        {"options": {"symmetric": True}},
    ],
    ids=lambda around: next(iter(around)),
)
def test_a_job_says_nothing_but_what_its_result_says(around):
    job = {"kind": "rank", "status": "succeeded", "shape": [2, 2], "result": bracket()}
    assert conicnmf.verify(job).ok
    assert "job" in rejection(job | around)


def test_the_least_error_may_not_be_overstated():
    assert "allows an error" in rejection(factorization(least_error=0.1))


@pytest.mark.parametrize(
    "changes", [{"lower": 2}, {"witness": {}}, {"symmetric": True}, {"upper": 1}]
)
def test_a_factorization_cannot_gain_a_claim(changes):
    rejection(factorization(**changes))
