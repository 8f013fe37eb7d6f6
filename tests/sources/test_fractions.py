import numpy as np
import pytest
from scipy.linalg import block_diag

import conicnmf
from conicnmf import gallery
from tests.support.evidence import assert_exact_product


def test_random_integer_products_get_rational_proofs():
    rng, proved = np.random.default_rng(0), 0
    for seed in range(100):
        K = int(rng.integers(2, 7))
        F, N = rng.integers(K + 1, 12, 2)
        V = rng.integers(0, 10, (F, K)) @ rng.integers(0, 10, (K, N))
        result = conicnmf.nonnegative_rank(V, seed=seed, workers=1)
        assert result.lower <= result.upper <= K
        if result.proof == "rational":
            assert_exact_product(result.rational, V, result.upper)
            proved += 1
    assert proved >= 95


@pytest.mark.parametrize(
    ("name", "rank"), [("inf1", 4), ("a3", 4), ("a4", 5), ("ledm8", 6), ("udisj4", 9), ("a2", 7)]
)
def test_factorize_offers_rational_factors(name, rank):
    V = gallery.get(name).matrix
    result = conicnmf.factorize(V, rank, rational=True, seed=0, workers=1)
    assert_exact_product(result.rational, V, rank)
    assert conicnmf.verify(result).ok


@pytest.mark.parametrize(("name", "largest"), [("ainf", 2), ("ledm8", 49), ("inf3", 9999)])
def test_the_numbers_are_small(name, largest):
    rational = conicnmf.nonnegative_rank(gallery.get(name).matrix, seed=0, workers=1).rational
    entries = [x for row in rational.W + rational.H for x in row]
    assert max(max(x.numerator, x.denominator) for x in entries) <= largest


def test_blocks_zero_lines_and_spare_terms():
    rng = np.random.default_rng(0)
    W = block_diag(rng.integers(0, 9, (7, 4)), rng.integers(1, 9, (4, 2)), [[0]])
    H = block_diag(rng.integers(0, 9, (4, 8)), rng.integers(1, 9, (2, 5)), [[0]])
    rational = conicnmf.factorize(W @ H, 7, start=(W * np.pi, H / np.pi), rational=True).rational
    assert_exact_product(rational, W @ H, 7)


def test_nothing_is_invented():
    rng = np.random.default_rng(0)
    V = rng.integers(1, 9, (8, 4)) @ rng.integers(1, 9, (4, 8))
    ledm = np.array(gallery.ledm(6).exact, dtype=int)
    for matrix, K, tol in (V * np.pi, 4, 1e-6), (V + np.eye(8), 4, 0.01), (ledm, 4, 0.1):
        result = conicnmf.factorize(matrix, K, tol=tol, rational=True, seed=0)
        assert result.exact and result.rational is None


def test_without_fractions_the_answer_stays_numerical_and_says_so(monkeypatch):
    monkeypatch.setattr("conicnmf.rational.certify.BIT_LIMIT", 0)
    result = conicnmf.nonnegative_rank(gallery.get("inf2").matrix, time_limit=8, seed=0)
    assert (result.lower, result.upper, result.proof) == (4, 4, "numerical")
    assert "no rational factors were found" in result.message
    assert "That is evidence, not a proof" in str(conicnmf.verify(result))
