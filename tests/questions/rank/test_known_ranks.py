from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

import conicnmf
from conicnmf import gallery
from tests.support.evidence import assert_exact_product, checked_rank
from tests.support.factors import disguised

RANKS = {"random10": 5, "inf1": 4, "inf2": 4, "inf3": 4, "inf4": 4}
RANKS |= {"a2": 3, "a3": 4, "a4": 5, "ainf": 5}
RANKS |= {"polygon6": 5, "polygon7": 6, "polygon8": 6, "polygon9": 7}
RANKS |= {"ledm6": 5, "ledm8": 6, "ledm12": 7, "ledm16": 8, "udisj4": 9, "udisj5": 18, "udisj6": 27}
RANKS |= {"cuboctahedron": 8, "dodecahedron": 9, "four-cycle": 4}


@pytest.mark.parametrize("name", RANKS)
def test_the_bounds_meet_at_the_known_rank(name):
    V = gallery.get(name).matrix
    result = checked_rank(V, time_limit=120)
    assert (result.status, result.lower, result.upper) == ("succeeded", RANKS[name], RANKS[name])
    if V.is_exact:
        assert_exact_product(result.rational, V, RANKS[name])
    else:
        assert result.proof == "numerical"
        assert "neither bound is a proof" in result.message
        assert result.witness["tolerances"].keys() >= {"rank", "zero"}
        np.testing.assert_allclose(result.W @ result.H, V.values, atol=1e-12 * V.values.max())


@pytest.mark.parametrize("name", ["inf3", "a2", "a3", "ledm8", "polygon9", "cuboctahedron"])
def test_order_and_scale_do_not_matter(name):
    V = gallery.get(name).matrix
    result = checked_rank(disguised(V, np.random.default_rng(len(name))), time_limit=120)
    assert result.lower == result.upper == RANKS[name]
    assert (result.proof == "rational") == V.is_exact


@pytest.mark.parametrize(
    ("a", "rank"),
    [
        (2 - Fraction(1, 10**30), 3),
        (2 + Fraction(1, 10**30), 4),
        (3 - Fraction(1, 10**30), 4),
        (3 + Fraction(1, 10**30), 5),
    ],
)
def test_hexagons_closer_to_a_boundary_than_floats_can_tell(a, rank):
    result = checked_rank(gallery.hexagon(a))
    assert (result.lower, result.upper, result.proof) == (rank, rank, "rational")


@pytest.mark.parametrize(("a", "rank"), [(2, 3), (3, 4), (2.01, 4), (3.01, 5)])
def test_rounding_does_not_tip_a_hexagon_of_floats(a, rank):
    result = checked_rank(np.asarray(gallery.hexagon(Fraction(a)), dtype=float) * np.pi)
    assert (result.lower, result.upper, result.proof) == (rank, rank, "numerical")


@pytest.mark.parametrize(
    ("V", "rank"),
    [
        ([[10**9, 10**9], [10**9, 10**9 + 1]], 2),
        ([[10**40, 10**40, 10**40], [10**40, 10**40 + 1, 10**40 + 2], [1, 1, 1]], 2),
        ([[1, 0], [0, 1e-9]], 2),
        ([[1, 0], [0, Fraction(1, 10**9)]], 2),
        ([[1.5, 1.5], [1.5, 1.5 + 1e-9]], 2),
        ([[1e300, 0], [0, 1e-300]], 2),
        (np.outer([1e150, 1, 1e-150], [1e150, 0.3, 1e-150]), 1),
        ([[1.7e308, 1e308, 0], [1.7e308, 1e308, 0], [1e308, 1e308, 1e308]], 2),
        ([[5e-324, 0, 5e-324], [1e-323, 0, 1e-323]], 1),
        ([[0, 0], [0, 0]], 0),
        ([[7]], 1),
        ([[0, 2, 4], [0, 0, 0], [0, 3, 6]], 1),
    ],
)
def test_small_and_extreme_matrices(V, rank):
    result = checked_rank(V)
    assert result.lower == result.upper == rank
    assert conicnmf.RankResult.from_dict(result.to_dict()).to_dict() == result.to_dict()


@pytest.mark.parametrize("octaves", [0, 300])
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_floats_of_any_size(scale, octaves):
    rng = np.random.default_rng(octaves)
    rows, columns = 2 ** rng.uniform(-octaves, octaves, (2, 7))
    result = checked_rank(rows[:, None] * np.asarray(gallery.polygon(7)) * columns * scale)
    assert result.lower == result.upper == 6


def test_noise_in_place_of_zeros():
    V = gallery.get("cuboctahedron").matrix.values
    result = checked_rank(V + 1e-16 * np.random.default_rng(0).random(V.shape))
    assert result.lower == result.upper == 8


def test_independent_blocks_add_up():
    blocks = [gallery.get(name).matrix.values for name in ("ainf", "ledm8", "four-cycle")]
    V = np.random.default_rng(0).permutation(block_diag(*blocks, [[0]], [[3]]))
    result = checked_rank(V)
    assert result.lower == result.upper == 5 + 6 + 4 + 1
    assert_exact_product(result.rational, V, 16)


def test_an_open_bracket_says_so():
    result = checked_rank(gallery.ledm(14), time_limit=1)
    assert result.status == "exhausted"
    assert result.lower <= 7 < result.upper
    assert "does not mean that none exist" in result.message


@pytest.mark.parametrize(
    ("V", "options", "words"),
    [([[1, -1]], {}, "row 1, column 2"), ([[1]], {"rank": 2}, "unknown option")],
)
def test_bad_input_is_named(V, options, words):
    with pytest.raises(conicnmf.InputError, match=words):
        conicnmf.nonnegative_rank(V, **options)
