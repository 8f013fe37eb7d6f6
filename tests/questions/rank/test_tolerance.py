"""Rounded data: the warning, and the fewest terms within a tolerance."""

import re
import warnings

import numpy as np
import pytest
from scipy.linalg import block_diag

import conicnmf
from conicnmf import gallery
from conicnmf.checker.document import table
from conicnmf.checker.part import Scope
from conicnmf.checker.witness import check_witness
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import within
from conicnmf.problem.forms import GENERAL
from conicnmf.questions.steps import LOWER, STEPS
from tests.support.evidence import checked_rank, planted, run_alone

ROUNDED = {
    "8 significant digits": (np.vectorize(lambda x: float(f"{x:.7e}"))(gallery.polygon(12)), 7),
    "4 decimals": (np.round(gallery.polygon(8), 4), 6),
    "float32": (np.asarray(gallery.polygon(8), dtype=np.float32), 6),
}
ROBUST = [
    row.step
    for variants, row in STEPS
    if row.side is LOWER and row.step.phrases and ("general", "within") in variants
]


@pytest.mark.parametrize("precision", ROUNDED)
def test_the_result_says_first_that_the_data_are_rounded_and_its_tol_works(precision):
    V, rank = ROUNDED[precision]
    message = checked_rank(V, time_limit=0.05).message
    assert re.match(r"The entries look rounded \(.*\): after the first 3,", message)
    assert precision in message or precision == "float32"
    tol = float(message.split("use tol=")[1].split(". ")[0])
    result = checked_rank(V, tol=tol, time_limit=200)
    assert (result.lower, result.upper, result.proof, result.tol) == (rank, rank, "numerical", tol)
    assert np.linalg.norm(result.W @ result.H - V) <= tol * np.linalg.norm(V)
    assert "look rounded" not in result.message


@pytest.mark.parametrize(
    "V",
    [
        [[0.5, 0.25], [0.25, 0.125]],
        [[0.1, 0.2, 0.7], [0.3, 0.3, 0.4], [0.6, 0.1, 0.3]],
        np.random.default_rng(0).random((8, 8)).round(2),
        gallery.polygon(6),
    ],
)
def test_no_warning_where_rounding_explains_nothing(V):
    assert "look rounded" not in checked_rank(V, time_limit=0.05).message


def test_exact_input_within_a_tolerance_is_no_proof():
    result = checked_rank([[1000, 999], [1001, 1000]], tol=1e-6)
    assert (result.lower, result.upper, result.proof) == (1, 1, "numerical")
    assert "Proved" not in str(conicnmf.verify(result))


def test_a_faint_block_needs_no_term():
    result = checked_rank(block_diag([[1.0, 2.0], [2.0, 1.0]], [[1e-9]]), tol=1e-6)
    assert result.lower == result.upper == 2


@pytest.mark.parametrize("bound", ROBUST, ids=lambda bound: bound.name)
@pytest.mark.parametrize("tol", [1e-10, 1e-5, 1e-2])
def test_no_bound_passes_the_k_of_a_planted_product_within_tol(bound, tol):
    """The noise takes all of tol, and may wipe out small entries or fill zeros."""
    rng = np.random.default_rng(len(bound.name))
    for _ in range(20):
        V, K = planted(rng, "floats")
        V = np.array(V) * 10 ** rng.uniform(-3, 0, (len(V), 1))
        noise = rng.normal(size=V.shape) * (rng.random(V.shape) < rng.random())
        noisy = np.maximum(
            V + 0.98 * tol * np.linalg.norm(V) * noise / max(np.linalg.norm(noise), 1), 0
        )
        for block in within(matrix := as_matrix(noisy), GENERAL, tol):
            witness = run_alone(bound, block, from_one=True, steps=50).witness
            assert witness["value"] <= K
            stated, given = {"tol": tol}, table({"matrix": matrix.to_json()}, "matrix")
            claim = {"tolerances": stated, "blocks": [witness]}
            assert list(check_witness(claim, given, witness["value"], Scope(tol=tol)))


def test_a_witness_does_not_carry_over_to_a_wider_tolerance():
    document = checked_rank(ROUNDED["4 decimals"][0], tol=1e-4, time_limit=200).to_dict()
    document["tol"] = document["witness"]["tolerances"]["tol"] = 0.1
    assert not conicnmf.verify(document).ok


def test_a_bound_that_needs_exact_data_is_rejected_within_a_tolerance():
    document = checked_rank(gallery.ledm(6)).to_dict()
    document |= {"tol": 1e-9, "rational": None, "proof": "numerical"}
    document["witness"]["tolerances"] = {"tol": 1e-9}
    assert "does not hold within tol" in conicnmf.verify(document).lines[-1]


@pytest.mark.parametrize(("seed", "kind"), [(59, "wide integers"), (107, "wide floats")])
def test_entries_of_very_different_sizes_raise_no_warning(seed, kind):
    V, K = planted(np.random.default_rng(seed), kind)
    with warnings.catch_warnings(action="error"):
        assert checked_rank(V, tol=1e-9, time_limit=0.3).lower <= K
