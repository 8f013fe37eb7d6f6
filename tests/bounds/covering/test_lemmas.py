from fractions import Fraction

import numpy as np
import pytest

from conicnmf import gallery
from conicnmf.bounds.covering import Covering
from conicnmf.bounds.covering.dependencies import Dependencies
from conicnmf.bounds.covering.pairs import Pairs
from conicnmf.bounds.covering.ranks import Ranks
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from tests.bounds.covering.runs import refutation
from tests.support.evidence import recheck
from tests.support.factors import disguised


def factor(rng, lines, terms, rank):
    """Sparse. If `rank` is one less, the last column is in the others' span but not their cone."""
    W = rng.integers(1, 4, (lines, terms)) * (rng.random((lines, terms)) < 0.55)
    if rank < terms:
        W[:, 0] = np.maximum(W[:, 0], W[:, 2] - W[:, 1])
        W[:, -1] = W[:, 0] + W[:, 1] - W[:, 2]
    return W


def product(rng, numbers):
    """K terms, where K is the ordinary rank or, by either factor or both, one or two more."""
    while True:
        K = int(rng.integers(4, 8))
        W, H = (factor(rng, K + rng.integers(1, 4), K, K - (rng.random() < 0.4)) for _ in "WH")
        if numbers == "wide integers":
            W = W * 10 ** rng.integers(0, 20, W.shape).astype(object)
        if numbers == "floats":
            W = W * rng.uniform(0.1, 1, K) * rng.uniform(0.1, 1, (len(W), 1))
        if numbers == "wide floats":
            W = W * 10 ** rng.uniform(-2, 0, K) + 10 ** rng.uniform(-60, -3, W.shape) * (W == 0)
        matrix = as_matrix((W @ H.T).tolist())
        if len(split(matrix)) == 1:
            return matrix, K


@pytest.mark.parametrize("numbers", ["integers", "wide integers", "floats", "wide floats"])
@pytest.mark.parametrize("kind", [Pairs, Ranks, Dependencies])
def test_no_lemma_rules_out_a_planted_product(kind, numbers, monkeypatch):
    rng, stated, state = np.random.default_rng(len(numbers)), [], kind.state
    monkeypatch.setattr(kind, "state", lambda *both: stated.append(state(*both)))
    for _ in range(10):
        matrix, K = product(rng, numbers)
        assert refutation(matrix, K, kinds=[kind]) is None
        if witness := refutation(matrix, K - 1, kinds=[kind]):
            recheck(matrix, [witness])
    assert stated


def test_with_one_term_to_spare_only_one_factor_keeps_the_dependencies():
    """A square with two more points and lines has rank 3, and four terms in one way or another."""
    V = np.array(gallery.get("four-cycle").matrix.exact, dtype=int)
    V = np.hstack([V, V[:, :2] + V[:, 1:3]])
    V = np.vstack([V, V[:2] + V[1:3]])
    for side in (V, V.T):
        assert refutation(side, 4, kinds=[Dependencies]) is None


@pytest.mark.parametrize("scale", [1, np.e])
@pytest.mark.parametrize(
    ("name", "terms", "field"), [("correlation3", 7, "dependencies"), ("correlation4", 13, "ranks")]
)
def test_lemmas_rule_out_what_the_zeros_allow(name, terms, field, scale):
    V = np.array(disguised(gallery.get(name).matrix, np.random.default_rng(0)), dtype=int)
    matrix = as_matrix(V * scale)
    assert refutation(matrix, terms, Covering) is None
    witness = refutation(matrix, terms)
    assert witness[field]
    recheck(matrix, [witness])


def test_a_dependency_that_fails_in_the_thirtieth_digit_is_not_used():
    V = np.array(gallery.correlation(3).exact, dtype=object)
    assert refutation(V.tolist(), 7, kinds=[Dependencies])
    V[7, 7] += Fraction(1, 10**30)
    assert refutation(V.tolist(), 7, kinds=[Dependencies]) is None


def test_a_witness_that_needs_only_pairs_has_no_further_fields():
    witness = refutation(gallery.polygon(9), 6)
    assert witness["pairs"]
    assert not witness.keys() & {"ranks", "dependencies", "symmetries", "cases"}
