"""Balancing beside blocks of zeros, and noise that it must not enlarge."""

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.matrix import as_matrix
from conicnmf.problem.presolve.balancing import balancing_powers
from conicnmf.problem.presolve.noise import without_noise_lines
from tests.support.factors import assert_exact, disguised


def cornered(V, kept):
    V = np.array(V, float)
    V[kept:, kept:] = 0
    return V


def balanced(V, is_exact=False):
    return np.ldexp(V, np.add.outer(*balancing_powers(V, is_exact)))


@pytest.mark.parametrize("method", ["auto", "multistart"])
@pytest.mark.parametrize("rank", range(6, 12))
def test_a_zero_corner_does_not_hinder_the_search(rank, method):
    plain, rng = cornered(gallery.ledm(12), 3), np.random.default_rng(rank)
    for V in plain, disguised(plain, rng), disguised(plain, rng, 1e4):
        result = conicnmf.factorize(V, rank, method=method, seed=0, workers=1, max_starts=30)
        assert_exact(V, result, rank, tol=1e-10)


@pytest.mark.parametrize("decades", [0, 3, 100])
@pytest.mark.parametrize("seed", range(10))
def test_entries_of_one_size_come_back_to_one_size(seed, decades):
    rng = np.random.default_rng(seed)
    F, N = rng.integers(4, 20, 2)
    V = cornered(rng.uniform(1, 2, (F, N)), 2)
    V = np.triu(rng.uniform(1, 2, (F, F))) if seed % 2 else V
    scales = [10 ** rng.uniform(-decades, decades, size) for size in V.shape]
    entries = balanced(V * np.outer(*scales), is_exact=True)[V > 0]
    assert entries.min() > 1 / 100 and entries.max() < 1


def test_noise_in_a_corner_stays_noise_unless_the_matrix_is_exact():
    rng = np.random.default_rng(0)
    V = cornered(rng.uniform(1, 2, (9, 9)), 2)
    noisy = V + 1e-16 * rng.random(V.shape)
    assert balanced(noisy)[V == 0].max() < 1e-15 and balanced(noisy)[V > 0].min() > 0.02
    assert balanced(noisy, is_exact=True)[V == 0].min() > 1e-4
    assert_exact(noisy, conicnmf.factorize(noisy, 4, seed=0, max_starts=30), 4, tol=1e-13)


@pytest.mark.parametrize(
    ("line", "is_noise"),
    [
        ([0, 0.1 + 0.2 - 0.3, 0], True),
        ([0, np.cos(np.pi / 2), 0], True),
        ([2.0**-53, 0, 3 * 2.0**-52], True),
        ([1e-16, 3e-16, 2e-16], False),
        ([0, 1e-30, 0], False),
        ([0, 1e-14, 0], False),
        ([2.0**-80, 0, 2.0**-80], False),
    ],
)
def test_a_line_of_noise_is_told_from_a_line_of_small_data(line, is_noise):
    V = np.array([[0.1, 0.2, 0.7], [0.2, 0.4, 0.3], line])
    for given, name in (V, "row 3"), (V.T, "column 3"):
        matrix = without_noise_lines(as_matrix(given))
        expected = np.where(given < 1e-10, 0, given) if is_noise else given
        np.testing.assert_array_equal(matrix.values, expected)
        assert [name in note for note in matrix.notes] == [True] * is_noise


def test_an_exact_matrix_has_no_noise():
    matrix = as_matrix([[10**16, 2 * 10**16, 0], [2 * 10**16, 4 * 10**16, 1]])
    assert without_noise_lines(matrix) is matrix
