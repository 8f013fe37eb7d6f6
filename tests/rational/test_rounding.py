import statistics
import warnings
from fractions import Fraction

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.engine.budget import Budget
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from conicnmf.rational.rounding import digits, round_factors
from tests.support.evidence import assert_exact_product, checked_rank


def longest(V, K, **options):
    """The digits of the longest number in the fractions, which must multiply to V."""
    with warnings.catch_warnings(action="error"):
        result = conicnmf.factorize(V, K, rational=True, seed=0, workers=1, **options)
    assert_exact_product(result.rational, V, K)
    return digits(result)


def rounded(W, H):
    """The digits after rounding these very factors, which a search would not meet at will."""
    V = (W @ H).tolist()
    (block,) = split(as_matrix(V))
    floats = block.to_balanced(W.astype(float) * np.pi, H.astype(float) / np.pi)
    found = round_factors(block, np.linalg.matrix_rank(block.balanced), *floats, Budget())
    assert_exact_product(found.rational, V, found.rank)
    return digits(found)


def lattice_matrix(rng, rank, least):
    """Linear functions at lattice points, shifted so that each has that least value."""
    while True:
        V = rng.integers(-3, 4, (9, rank - 1)) @ rng.integers(-3, 4, (rank - 1, 9))
        V += least - V.min(axis=1, keepdims=True)
        if np.linalg.matrix_rank(V) == rank and V.any(axis=0).all() and V.any(axis=1).all():
            return V


def test_numbers_are_short_at_and_above_the_rank():
    rng, lengths = np.random.default_rng(0), []
    options = {"seed": 0, "workers": 1, "max_starts": 40, "tol": 1e-13}
    for rank, least in [(4, 0), (4, 1), (5, 0), (5, 1)] * 4:
        V = lattice_matrix(rng, rank, least)
        K = next(K for K in range(rank, 10) if conicnmf.factorize(V, K, **options).exact)
        lengths.append(longest(V, K))
    assert statistics.median(lengths) <= 6
    assert sorted(lengths)[-2] <= 20


@pytest.mark.parametrize(("size", "K"), [(10, 6), (10, 9), (30, 10), (80, 12)])
def test_dense_products_get_short_numbers(size, K):
    rng = np.random.default_rng(K)
    assert longest(rng.integers(1, 10, (size, K)) @ rng.integers(1, 10, (K, size)), K) <= 20


def test_large_factors_keep_the_zeros_that_the_matrix_forces():
    rng = np.random.default_rng(0)
    W, H = rng.integers(1, 30, (60, 9)), rng.integers(1, 30, (9, 50))
    W[:30, :4] = H[4:, :25] = 0
    assert longest(W @ H, 9) <= 30


def test_the_integer_factors_of_a_large_product_are_found_again():
    rng = np.random.default_rng(0)
    assert longest(rng.integers(1, 10, (200, 5)) @ rng.integers(1, 10, (5, 150)), 5) == 1


def test_plain_factors_above_the_rank_are_read_off_at_any_size():
    rng = np.random.default_rng(0)
    W, H = rng.integers(1, 4, (400, 4)), rng.integers(0, 4, (6, 80))
    W = np.column_stack([W, W[:, 0] + W[:, 1] - W[:, 2] + 2, np.ones(400, int)])
    assert rounded(W, H) == 1


@pytest.mark.parametrize(("name", "K"), [("inf1", 4), ("rigid-a", 4), ("ledm16", 9)])
def test_thin_and_singular_solutions_are_rounded(name, K):
    assert longest(gallery.get(name).matrix, K) <= 20


def test_columns_that_floats_cannot_resolve_are_solved_for():
    V = [
        [15, 0, 2, 6, 7, 23, 10, 11],
        [10, 6, 0, 10, 15, 1, 5, 11],
        [13, 7, 0, 9, 23, 14, 16, 9],
        [3, 17, 12, 7, 18, 3, 17, 0],
        [0, 9, 8, 6, 13, 8, 13, 2],
        [14, 18, 29, 20, 0, 17, 9, 22],
        [18, 6, 0, 0, 11, 13, 13, 1],
        [7, 16, 17, 8, 3, 0, 7, 5],
    ]
    assert longest(V, 7) <= 40


def test_spare_terms_of_a_generic_polygon_are_rounded():
    V = conicnmf.slack_matrix([(x, x * x) for x in (0, 1, 4, 9, 11, 17, 18, 23, 29, 31, 36, 39)])
    assert longest(V, 11) <= 60


def test_the_scales_of_rows_add_only_their_own_digits():
    rng = np.random.default_rng(1)
    scales = np.array([[Fraction(int(a), 997)] for a in rng.integers(100, 999, 8)])
    assert rounded(scales * rng.integers(1, 4, (8, 4)), rng.integers(1, 4, (4, 8))) <= 8


@pytest.mark.parametrize(("size", "density"), [(8, 1), (8, 0.7), (14, 1), (14, 0.7), (40, 1)])
def test_entries_with_many_different_denominators(size, density):
    rng = np.random.default_rng(size)
    above, below = rng.integers(10**5, 10**6, (2, 2 * size, 4)).astype(object)
    X = np.vectorize(Fraction)(above * (rng.random(above.shape) < density), below)
    longest((X[:size] @ X[size:].T).tolist(), 4)


def test_a_polytope_is_proved_in_small_whole_numbers():
    points = [point for point in np.ndindex((2,) * 5) if sum(point) == 2]
    result = checked_rank(conicnmf.slack_matrix(points), workers=1)
    assert (result.upper, result.proof, digits(result)) == (9, "rational", 1)
