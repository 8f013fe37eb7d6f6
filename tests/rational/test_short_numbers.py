import statistics
from fractions import Fraction

import numpy as np
import pytest

import conicnmf
from conicnmf.engine.budget import Budget
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from conicnmf.rational.barrier import LEAST_MU
from conicnmf.rational.centre import centre
from conicnmf.rational.lattice import whole_solutions
from conicnmf.rational.rounding import digits, round_factors
from tests.support.evidence import assert_exact_product


def lattice_matrix(rng, rank, least):
    """Linear functions at lattice points, shifted so that each has that least value."""
    while True:
        V = rng.integers(-3, 4, (9, rank - 1)) @ rng.integers(-3, 4, (rank - 1, 9))
        V += least - V.min(axis=1, keepdims=True)
        if np.linalg.matrix_rank(V) == rank and V.any(axis=0).all() and V.any(axis=1).all():
            return V


def fewest_found(V):
    options = {"seed": 0, "workers": 1, "max_starts": 40, "tol": 1e-13}
    results = (conicnmf.factorize(V, K, **options) for K in range(np.linalg.matrix_rank(V), 10))
    return next(result for result in results if result.exact)


def test_numbers_are_short_at_and_above_the_rank():
    rng, lengths = np.random.default_rng(0), []
    for rank, least in [(4, 0), (4, 1), (5, 0), (5, 1)] * 4:
        V = lattice_matrix(rng, rank, least)
        found, (block,) = fewest_found(V), split(as_matrix(V))
        if factors := round_factors(block, rank, *block.to_balanced(found.W, found.H), Budget()):
            assert_exact_product(factors.rational, V, factors.rank)
            lengths.append(digits(factors))
    assert len(lengths) >= 15
    assert statistics.median(lengths) <= 6
    assert sorted(lengths)[-2] <= 20


@pytest.mark.parametrize("seed", range(4))
def test_factorize_gives_short_numbers_for_planted_products(seed):
    rng = np.random.default_rng(seed)
    V = rng.integers(0, 4, (10, 6 + seed)) @ rng.integers(0, 4, (6 + seed, 10))
    rational = conicnmf.factorize(V, 6 + seed, rational=True, seed=0, workers=1).rational
    assert_exact_product(rational, V, 6 + seed)
    assert max(max(x.as_integer_ratio()) for row in rational.W + rational.H for x in row) < 10**20


def test_the_scales_of_rows_and_columns_add_only_their_own_digits():
    rng = np.random.default_rng(1)
    W, H = rng.integers(0, 4, (8, 4)), rng.integers(0, 4, (4, 8))
    scales = [Fraction(int(a), 997) for a in rng.integers(100, 999, 8)]
    V = (np.array(scales)[:, None] * (W @ H)).tolist()
    (block,) = split(as_matrix(V))
    floats = block.to_balanced(np.array(scales, float)[block.rows, None] * W[block.rows], H * 1.0)
    assert digits(round_factors(block, 4, *floats, Budget())) <= 8


def test_centring_frees_the_zeros_that_are_not_forced():
    W = np.array([[1.0, 0], [0, 1], [1, 1], [2, 1]])
    positive = centre(W @ (H := np.array([[1.0, 2, 3], [3, 2, 1]])), W, H, Budget())
    assert positive.X.min() > 0.01
    np.testing.assert_allclose(positive.W @ positive.H, W @ H, rtol=1e-12)
    rigid = centre(W @ (H := np.array([[1.0, 0, 3], [0, 2, 1]])), W, H, Budget())
    assert np.array_equal(rigid.W > 0, W > 0)
    assert np.array_equal(rigid.H > 0, H > 0)


def test_the_room_matches_a_dense_inverse():
    rng = np.random.default_rng(0)
    W, H = rng.uniform(0.5, 1, (5, 3)), rng.uniform(0.5, 1, (3, 4))
    centred = centre(W @ H, W, H, Budget())
    W, H = centred.W, centred.H
    by_W, by_H = np.kron(np.eye(5), H.T) * W.ravel(), np.kron(W, np.eye(4)) * H.ravel()
    jacobian = np.hstack([by_W, by_H]) / (W @ H).reshape(-1, 1)
    _, sizes, axes = np.linalg.svd(jacobian)
    weights = 1 / (1 + np.pad(sizes, (0, 7)) ** 2 / (10 * LEAST_MU))
    dense = (axes.T * weights @ axes)[1:15:3, 1:15:3]
    np.testing.assert_allclose(centred.room(1), dense, atol=0.02)


def test_whole_solutions_leave_no_whole_vector_out():
    basis = np.array(whole_solutions([[2, 4, 6, 0], [0, 0, 5, 5]], 4), float)
    assert basis.shape == (2, 4)
    for vector in ([2, -1, 0, 0], [-1, -1, 1, -1]):
        weights = np.linalg.lstsq(basis.T, vector)[0]
        assert (weights.round() @ basis).tolist() == vector
    assert whole_solutions([[1, 0], [1, 1]], 2) == []
