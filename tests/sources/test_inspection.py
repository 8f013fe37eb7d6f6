from fractions import Fraction

import numpy as np
import pytest

from conicnmf import gallery
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from conicnmf.sources.inspection import Inspection
from conicnmf.sources.support_cover import least_cover
from tests.support.evidence import assert_exact_product, planted, run_alone
from tests.support.factors import disguised


def inspected(V):
    """The number of terms, after checking the factors."""
    (block,) = split(as_matrix(V))
    known = run_alone(Inspection, block)
    if known.factors and block.is_exact:
        assert_exact_product(known.proved.rational, V, known.upper)
    elif known.factors:
        np.testing.assert_allclose(known.factors.W @ known.factors.H, V, rtol=1e-11, atol=1e-13)
    return known.upper


def figures():
    """Each column is a torso with three limbs, each limb in one of four places."""
    places = np.indices((4, 4, 4)).reshape(3, -1)
    limbs = np.vstack([np.eye(4, dtype=int)[:, place] for place in places])
    return np.repeat(np.vstack([limbs, np.ones((1, 64), int)]), 3, axis=0)


def corner(rng):
    V = rng.integers(1, 10, (12, 14))
    V[3:, 2:] = 0
    return V


def corner_and_mixtures(rng):
    """The mixed lines fill the corner, so it shows only once they are dropped."""
    V = corner(rng)
    V = np.vstack([V, rng.integers(0, 3, (5, 12)) @ V])
    return np.hstack([V, V @ rng.integers(0, 3, (14, 5))])


def row_over_few_columns(rng):
    """Without its first row, three columns generate the rest."""
    V = rng.integers(1, 9, (9, 3)) @ np.hstack([np.eye(3, dtype=int), rng.integers(1, 5, (3, 8))])
    return np.block([[np.ones((1, 1), int), rng.integers(1, 99, (1, 11))], [0 * V[:, :1], V]])


CASES = {
    "corner5": (lambda rng: gallery.get("corner5").matrix, 4),
    "ledm12-corner": (lambda rng: gallery.get("ledm12-corner").matrix, 6),
    "figures": (lambda rng: figures(), 12),
    "corner": (corner, 5),
    "corner and mixtures": (corner_and_mixtures, 5),
    "row over few columns": (row_over_few_columns, 4),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("seed", range(3))
def test_the_obvious_is_found_in_any_disguise(name, seed):
    (build, terms), rng = CASES[name], np.random.default_rng(seed)
    V = disguised(as_matrix(build(rng)), rng)
    assert inspected(V) == terms
    assert inspected(np.array(V, float) * np.pi) == terms


def test_a_column_just_outside_the_cone_is_not_dropped():
    V = np.array([[2, 0, 0, 1, 1], [0, 2, 0, 1, 1], [0, 0, 2, 0, 1], [2, 2, 2, 2, 3]] * 2, object)
    V = np.vstack([V, [[1, 3, 5, 2 + Fraction(1, 10**30), Fraction(9, 2)]]])
    assert inspected(V.tolist()) >= 4


@pytest.mark.parametrize("kind", ["integers", "floats", "wide integers"])
def test_any_factors_are_right(kind):
    rng, found = np.random.default_rng(0), 0
    for _ in range(30):
        matrix = as_matrix(planted(rng, kind)[0])
        for block in split(matrix):
            if factors := run_alone(Inspection, block).factors:
                assert block.fits(factors.W, factors.H)
                assert (factors.rational is not None) == block.is_exact
                found += 1
    assert found >= 5


def test_the_cover_is_as_small_as_the_rank_of_a_generic_matrix_on_the_support():
    rng = np.random.default_rng(0)
    for _ in range(50):
        support = rng.random(rng.integers(1, 9, 2)) < 0.25
        rows, columns = least_cover(support)
        assert not support[~rows][:, ~columns].any()
        generic = support * rng.random(support.shape)
        assert rows.sum() + columns.sum() == np.linalg.matrix_rank(generic)
