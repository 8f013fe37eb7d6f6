"""The cp-rank: its bounds, its fractions, and matrices that are not completely positive."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag, circulant

import conicnmf
from conicnmf.bounds.clique_cover import CliqueCover
from conicnmf.bounds.obstacles import Obstacles
from conicnmf.checker.document import table
from conicnmf.checker.part import Scope
from conicnmf.checker.witness import check_witness
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from conicnmf.problem.forms import SYMMETRIC
from conicnmf.problem.goals import Exact
from tests.support.evidence import assert_exact_product, run_alone

PENTAGON = circulant([9, 5, 0, 0, 5])


def cp_rank(V, **options):
    result = conicnmf.nonnegative_rank(V, **{"symmetric": True, "seed": 1, **options})
    verdict = conicnmf.verify(result)
    assert verdict.ok, verdict.lines
    again = conicnmf.RankResult.from_dict(result.to_dict())
    assert again.to_dict() == result.to_dict()
    return result


def bipartite(n):
    identity, ones = np.eye(n, dtype=int), np.ones((n, n), dtype=int)
    return np.block([[n * identity, ones], [ones, n * identity]])


def cocktail_party(pairs):
    """Each row is joined to all but its partner. The diagonal dominates, so it has factors."""
    return 1 - np.kron(np.eye(pairs, dtype=int), [[-9, 1], [1, -9]])


def planted(rng, floats):
    n, K = rng.integers(2, 9), int(rng.integers(1, 12))
    W = rng.integers(1, 4, (n, K)) * (rng.random((n, K)) < rng.uniform(0.2, 0.7))
    W = W * 10 ** rng.uniform(-8, 0, W.shape) if floats else W
    return as_matrix(W @ W.T), K


@pytest.mark.parametrize(
    ("V", "rank"),
    [
        (bipartite(2), 4),
        (bipartite(4), 16),
        (np.diag([2, 0, 3]), 2),
        (np.outer([2, 0, 6], [1, 0, 3]), 1),
        (np.eye(4, dtype=int) + 1, 4),
        ([[5, 3, 1], [3, 7, 2], [1, 2, 3]], 3),
        ([[2, 1, 0], [1, 3, 1], [0, 1, Fraction(2, 3)]], 3),
        (block_diag(bipartite(2), [[2, 1], [1, 2]]), 6),
    ],
)
def test_known_cp_ranks_are_proved(V, rank):
    result = cp_rank(V, time_limit=200)
    assert (result.status, result.lower, result.upper) == ("succeeded", rank, rank)
    assert result.message.startswith(f"The cp-rank is {rank}.")
    assert np.array_equal(result.H, result.W.T)
    assert_exact_product(result.rational, V, rank)
    for w, h in zip(zip(*result.rational.W, strict=True), result.rational.H, strict=True):
        assert [x * sum(h) for x in w] == [y * sum(w) for y in h]
    again = cp_rank(V, start=result, workers=1)
    assert (again.lower, again.upper, again.proof, again.starts) == (rank, rank, "rational", 0)


def test_floats_and_a_tolerance_give_numerical_evidence():
    scales = np.array([1e-3, 1, 7.7, 1e4])
    assert cp_rank(bipartite(2) * np.outer(scales, scales)).upper == 4
    W = np.random.default_rng(0).random((6, 2))
    result = cp_rank(np.round(W @ W.T, 5), tol=1e-4)
    assert (result.lower, result.upper, result.proof) == (2, 2, "numerical")


def test_there_is_no_upper_bound_until_factors_are_found():
    result = cp_rank(bipartite(4), time_limit=1e-9)
    assert (result.status, result.upper, result.W) == ("exhausted", None, None)
    assert "does not mean that none exist" in result.message


def hidden_pentagon():
    """Inside a larger matrix with many triangles, which is semidefinite too."""
    links = np.random.default_rng(0).integers(1, 3, (5, 7))
    return np.block([[PENTAGON * 10, links], [links.T, 500 * np.eye(7, dtype=int) + 1]])


@pytest.mark.parametrize(
    ("V", "words"),
    [
        ([[1, 2], [2, 1]], "not positive semidefinite"),
        ([[0, 1], [1, 0]], "not positive semidefinite"),
        ([[10**30, 10**30 + 1], [10**30 + 1, 10**30]], "not positive semidefinite"),
        (PENTAGON, "no triangle"),
        (PENTAGON * np.pi, "no triangle"),
        (circulant([2 - Fraction(1, 10**30), 1, 0, 0, 1]), "no triangle"),
        (circulant([900, 500, 1, 1, 500]), "no triangle"),
        (hidden_pentagon(), "no triangle"),
    ],
)
def test_a_matrix_that_is_not_completely_positive_has_a_witness(V, words):
    result = cp_rank(V, time_limit=200)
    assert (result.status, result.upper) == ("infeasible", None)
    assert words in result.message


@pytest.mark.parametrize("V", [PENTAGON, hidden_pentagon(), [[1, 2], [2, 1]]])
def test_factorize_calls_it_infeasible(V):
    result = conicnmf.factorize(V, 30, symmetric=True, time_limit=200)
    assert (result.status, result.lower) == ("infeasible", None)
    assert "No number of terms gives WWᵀ = V" in str(conicnmf.verify(result))
    assert not conicnmf.verify(result.to_dict() | {"tol": 0.5}).ok


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"edges": [list(edge) for edge in combinations(range(5), 2)]}, "has a triangle"),
        ({"edges": [[0, 1], [1, 0]]}, "repeated"),
        ({"vector": ["1", "-1", "1", "-1", "1"]}, "nonnegative vector"),
        ({"vector": ["1", "0", "0", "0", "0"]}, "not negative"),
    ],
)
def test_a_changed_obstacle_is_rejected(change, reason):
    document = cp_rank(PENTAGON).to_dict()
    document["witness"]["obstacle"] |= change
    assert reason in conicnmf.verify(document).lines[-1]


def test_the_claims_of_a_cp_rank_do_not_pass_for_others():
    document = cp_rank(bipartite(4), time_limit=200).to_dict()
    assert not conicnmf.verify(document | {"symmetric": False}).ok
    document["witness"]["blocks"][0]["edges"][0] = [0, 1]
    assert not conicnmf.verify(document).ok
    plain = conicnmf.nonnegative_rank([[2, 1], [1, 2]]).to_dict()
    assert not conicnmf.verify(plain | {"symmetric": True}).ok


def recheck(matrix, witness):
    claim = {"tolerances": Exact(matrix, SYMMETRIC).stated_tolerances, "blocks": [witness]}
    V = table({"matrix": matrix.to_json()}, "matrix")
    return list(check_witness(claim, V, witness["value"], Scope(symmetric=True)))


def test_the_clique_cover_goes_beyond_independent_edges():
    """Five cliques cover the edges among four pairs, and no four do."""
    (block,) = split(matrix := as_matrix(cocktail_party(4)), SYMMETRIC)
    witness = run_alone(CliqueCover, block, from_one=True).witness
    assert (witness["bound"], witness["value"]) == ("edge clique cover", 5)
    assert recheck(matrix, witness)
    with pytest.raises(Exception, match="5 cliques do cover"):
        recheck(matrix, witness | {"value": 6})


@pytest.mark.parametrize("floats", [False, True])
def test_no_bound_passes_the_k_of_a_planted_product(floats):
    rng = np.random.default_rng(floats)
    for _ in range(40):
        matrix, K = planted(rng, floats)
        blocks = split(matrix, SYMMETRIC)
        witnesses = [run_alone(CliqueCover, block, from_one=True).witness for block in blocks]
        assert sum(witness["value"] for witness in witnesses) <= K
        assert all(recheck(matrix, witness) for witness in witnesses)
        assert not any(run_alone(Obstacles, block, steps=1).obstacle for block in blocks)


def test_a_matrix_that_is_not_symmetric_is_refused():
    with pytest.raises(conicnmf.InputError, match="row 1, column 2 is 2, but row 2, column 1 is 3"):
        conicnmf.nonnegative_rank([[1, 2], [3, 4]], symmetric=True)
