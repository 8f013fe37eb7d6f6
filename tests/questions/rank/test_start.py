"""Going on from the user's factors, or from a saved bracket."""

import copy
from functools import cache

import numpy as np
import pytest

import conicnmf
from conicnmf import InputError, gallery
from tests.support.evidence import assert_exact_product, checked_rank

V = gallery.get("cuboctahedron").matrix


@cache
def closed():
    return checked_rank(V, time_limit=200)


def test_a_closed_bracket_is_taken_over_with_no_search(tmp_path):
    closed().save(tmp_path / "rank.json")
    for start in (closed(), closed().to_dict(), tmp_path / "rank.json", f"{tmp_path}/rank.json"):
        result = checked_rank(V, start=start, workers=1)
        assert (result.lower, result.upper, result.proof, result.starts) == (8, 8, "rational", 0)
        assert result.witness == closed().witness


@pytest.mark.parametrize("form", ["fractions", "floats", "rounded", "file"])
def test_the_users_factors_give_the_upper_bound(form, tmp_path):
    rng = np.random.default_rng(0)
    W, H = rng.integers(0, 5, (14, 5)), rng.integers(0, 5, (5, 14))
    start = (W.tolist(), H.tolist()) if form == "fractions" else (W / 7, H * 7.0)
    if form == "rounded":
        start = start[0].round(7), start[1]
    if form == "file":
        np.savez(start := tmp_path / "factors.npz", W=W, H=H)
    result = checked_rank(W @ H, start=start, workers=1, time_limit=200)
    assert (result.lower, result.upper, result.starts) == (5, 5, 0)
    assert_exact_product(result.rational, W @ H, 5)


def test_factors_that_do_not_fit_are_not_believed():
    result = checked_rank(gallery.ledm(8), start=(np.ones((8, 2)), np.ones((2, 8))))
    assert (result.lower, result.upper) == (6, 6)
    assert "factors of rank 2 could not be confirmed" in result.message


def test_a_false_lower_bound_is_refused():
    saved = copy.deepcopy(closed().to_dict()) | {"W": None, "H": None, "rational": None}
    saved["witness"]["blocks"][0]["value"] = saved["lower"] = 9
    with pytest.raises(InputError, match="start: its lower bound does not hold"):
        conicnmf.nonnegative_rank(V, start=saved, workers=1)


def test_false_fractions_are_refused():
    saved = closed().to_dict()
    saved["rational"]["H"][0][0] = "1/12345"
    with pytest.raises(InputError, match="rational factors do not give"):
        conicnmf.nonnegative_rank(V, start=saved, workers=1)


def test_an_exact_lower_bound_is_not_used_within_a_tolerance():
    result = checked_rank(V, start=closed(), tol=0.9, time_limit=200)
    assert result.lower == result.upper == 1


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (lambda: conicnmf.nonnegative_rank(V.values + 1, time_limit=0.01), "another matrix"),
        (lambda: ([[1]], [[1]]), "must be 14×K and K×12"),
        (lambda: ([[-1]] * 14, [[1] * 12]), "start: W: row 1, column 1 is negative"),
        (lambda: 3, "the factors W and H, or an earlier result"),
        (lambda: "missing.json", "cannot read 'missing.json'"),
    ],
)
def test_a_bad_start_is_named(start, words):
    with pytest.raises(InputError, match=words):
        conicnmf.nonnegative_rank(V, start=start())
