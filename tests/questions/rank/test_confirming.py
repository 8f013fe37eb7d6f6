"""A fault in a bound or a rounding costs a weaker answer, never a false one. Each is planted."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.bounds import nested_polygons
from conicnmf.bracket.witness import make_witness
from conicnmf.problem import forms, goals
from conicnmf.rational import elimination
from conicnmf.result import RationalFactors
from conicnmf.sources import fractions
from tests.support.evidence import checked_rank

HEXAGON = gallery.get("ainf").matrix
PRIME = 2**61 - 1


def test_a_matrix_that_was_made_to_fit_a_prime_gets_its_true_rank():
    V = conicnmf.read_matrix(Path(__file__).with_name("multiple-of-the-prime.csv"))
    result = checked_rank(V)
    assert (result.lower, result.upper, result.proof) == (4, 4, "rational")


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_trusts_a_rank_that_the_prime_has_lowered(seed, monkeypatch, caplog):
    """Modulo the prime, V is a product with fewer terms than it has."""
    monkeypatch.setattr(elimination, "secret_prime", lambda: PRIME)
    rng, seen, hidden = np.random.default_rng(seed), 1 + seed % 4, 1 + seed % 3
    K = seen + hidden
    W, H = (rng.integers(0, 4, shape).astype(object) for shape in ((K + 2, K), (K, K + 2)))
    W[:, seen:] *= PRIME
    H[:seen] *= PRIME - 1
    result = checked_rank((W @ H).tolist(), time_limit=0.3)
    assert result.lower <= K and not caplog.records


def plant_bound(monkeypatch, value, **changes):
    def run(bound, known, budget):
        witness = nested_polygons.nest(bound.block, budget).witness
        return known.improved(witness=witness | {"value": value} | changes)

    monkeypatch.setattr(nested_polygons.NestedPolygons, "run", run)


def test_a_false_witness_is_dropped_and_logged(monkeypatch, caplog):
    plant_bound(monkeypatch, 6)
    result = checked_rank(HEXAGON)
    assert (result.status, result.lower) == ("exhausted", 3)
    assert "dropped the lower bound 6 by 'nested polygons'" in caplog.text


def test_the_true_witness_of_another_block_stays(monkeypatch, caplog):
    plant_bound(monkeypatch, 5)
    V = np.zeros((12, 12), object)
    V[:6, :6], V[6:, 6:] = HEXAGON.exact, gallery.get("a3").matrix.exact
    result = checked_rank(V.tolist(), time_limit=1)
    assert [block["value"] for block in result.witness["blocks"]] == [5, 3]
    assert len(caplog.records) == 1


def test_factorize_does_not_call_a_rank_impossible_on_a_false_witness(monkeypatch, caplog):
    plant_bound(monkeypatch, 6)
    result = conicnmf.factorize(HEXAGON, 4)
    assert (result.status, result.lower, result.witness) == ("exhausted", None, None)
    assert "Proved" not in result.message and "dropped" in caplog.text


def test_a_lower_bound_above_proved_factors_is_an_error(monkeypatch):
    """The search of a covering is not repeated, so only the factors can give it away."""
    solve = nested_polygons.NestedPolygons.run
    V = [row * 2 for row in gallery.get("a2").matrix.exact] * 2

    def run(bound, known, budget):
        lines, fields = range(12), {"fixed": 0, "pairs": []}
        false = make_witness(bound.block, "rectangle covering", 5, lines, lines, "search", **fields)
        return solve(bound, known, budget).improved(witness=false)

    monkeypatch.setattr(nested_polygons.NestedPolygons, "run", run)
    with pytest.raises(conicnmf.ConicNMFError, match=r"internal error.*lower bound 5.*3 terms"):
        conicnmf.nonnegative_rank(V)


def spoiled(factors):
    return RationalFactors(factors.W, [[x + Fraction(1, 10**30) for x in row] for row in factors.H])


def test_false_fractions_are_dropped(monkeypatch, caplog):
    certify = nested_polygons.certify

    def wrongly(*arguments):
        factors = certify(*arguments)
        return replace(factors, rational=spoiled(factors.rational))

    monkeypatch.setattr(nested_polygons, "certify", wrongly)
    monkeypatch.setattr(nested_polygons, "round_factors", lambda *_: None)
    result = checked_rank(gallery.get("a3").matrix)
    assert (result.status, result.lower, result.upper) == ("exhausted", 4, 6)
    assert "dropped its rational factors" in caplog.text


def test_factorize_drops_false_fractions_too(monkeypatch, caplog):
    round_well = fractions.rationalize
    monkeypatch.setattr(fractions, "rationalize", lambda *a, **k: spoiled(round_well(*a, **k)))
    result = conicnmf.factorize(HEXAGON, 5, rational=True)
    assert result.exact and result.rational is None and "numerical evidence only" in result.message
    assert "dropped its rational factors" in caplog.text


def test_a_false_obstacle_does_not_make_a_matrix_infeasible(monkeypatch, caplog):
    false = {"rows": [0, 1], "vector": ["1", "-1"], "edges": []}
    monkeypatch.setattr(forms, "obvious_obstacle", lambda V: false)
    monkeypatch.setattr(goals, "margin", lambda V, obstacle: 1.0)
    result = conicnmf.factorize(np.eye(3), 2, symmetric=True)
    assert result.witness is None or "obstacle" not in result.witness
    assert conicnmf.verify(result).ok and "dropped an obstacle" in caplog.text
