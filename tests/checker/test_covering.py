import copy
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conicnmf import gallery
from conicnmf.bounds.covering import RefinedCovering
from conicnmf.bounds.covering.ranks import Ranks
from conicnmf.checker.document import Rejected, Undecided
from conicnmf.matrix import as_matrix
from tests.bounds.covering.runs import refutation, split_early
from tests.support.evidence import recheck

CORRELATION = gallery.correlation(3).values
SMALL = np.array([[1, 0, 2, 1], [1, 0, 0, 2], [1, 2, 2, 2], [2, 0, 2, 1]])
SAMPLES = {
    "cases": (gallery.polygon(9).values, 6, None),
    "dependencies": (CORRELATION, 7, None),
    "float dependencies": (CORRELATION * np.e, 7, None),
    "ranks": (SMALL, 3, [Ranks]),
    "float ranks": (SMALL * np.e, 3, [Ranks]),
}


@cache
def _sample(name):
    V, terms, kinds = SAMPLES[name]
    with pytest.MonkeyPatch.context() as patch:
        split_early(patch, 30)
        return as_matrix(V), refutation(V, terms, RefinedCovering, kinds)


def sample(name):
    matrix, witness = _sample(name)
    return matrix, copy.deepcopy(witness)


def assert_rejected(matrix, witness, reason):
    with pytest.raises(Rejected, match=reason):
        recheck(matrix, [witness])


@pytest.mark.parametrize("name", SAMPLES)
def test_a_witness_is_accepted(name):
    matrix, witness = sample(name)
    assert witness[name.split()[-1]]
    assert "lemmas, each checked directly" in recheck(matrix, [witness])[0]


def test_the_cases_only_save_time():
    matrix, witness = sample("cases")
    recheck(matrix, [witness | {"cases": witness["cases"][::-2]}])
    assert_rejected(matrix, witness | {"value": 8}, "7 rectangles do cover")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"symmetries": [[1, 0, *range(2, 18)]]}, "moves the zeros"),
        ({"symmetries": [[17, *range(1, 17), 0]]}, "mixes rows and columns"),
        ({"symmetries": [[0] * 18]}, "wrong line"),
        ({"symmetries": [[0, 1]]}, "every line"),
        ({"cases": [[[1, 10]]]}, "leaves out an entry"),
        ({"cases": [[[k, 9 + k] for k in range(6)]]}, "first few rectangles"),
        ({"cases": [[]]}, "first few rectangles"),
        ({"ranks": [[0, 1, 9]]}, "not a square"),
        ({"ranks": [[0, 1, 2, 3, 9, 10, 11, 12]]}, "singular"),
        ({"dependencies": [[[0], [1, 2], [3]]]}, "rank is too low|does not hold"),
    ],
)
def test_a_false_symmetry_case_or_lemma_is_rejected(changes, reason):
    matrix, witness = sample("cases")
    assert_rejected(matrix, witness | changes, reason)


def test_a_symmetry_must_keep_the_lemmas():
    matrix, witness = sample("cases")
    assert_rejected(matrix, witness | {"pairs": witness["pairs"][1:]}, "not listed")


@pytest.mark.parametrize("name", ["dependencies", "float dependencies"])
def test_a_dependency_is_checked_with_its_signs(name):
    matrix, witness = sample(name)
    line, above, below = witness["dependencies"][0]
    for lemma in ([line, above[1:], above[:1] + below], [line, above, below[1:]]):
        assert_rejected(matrix, witness | {"dependencies": [lemma]}, "does not hold")
    assert_rejected(matrix, witness | {"dependencies": [[[0], [15], []]]}, "mixes")
    assert_rejected(matrix, witness | {"dependencies": [[line, above, below]]}, "do cover")


@pytest.mark.parametrize(("value", "reason"), [(5, "do cover"), (6, "rank is too low")])
def test_dependencies_bind_one_side_at_one_term_more_and_none_at_two(value, reason):
    """The four rows of the four-cycle, repeated, are four terms. Its rank is 3."""
    V = np.tile([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]], (2, 2))
    by_rows = [[[f], [(f + 1) % 4, (f + 3) % 4], [(f + 2) % 4]] for f in range(4)]
    by_columns = [[[8 + n for n in lines] for lines in lemma] for lemma in by_rows]
    witness = sample("dependencies")[1] | {"rows": [*range(8)], "columns": [*range(8)], "fixed": 0}
    witness |= {"value": value, "dependencies": by_rows + by_columns}
    assert_rejected(as_matrix(V), witness, reason)


JUNK = [None, True, -1, 0, 1, 9, 10**30, 0.5, "", [], [[]], [0], [[0]], [[[0]]], {}]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(list(SAMPLES)), st.sampled_from(JUNK), st.randoms(use_true_random=False))
def test_a_damaged_witness_never_crashes_the_checker(name, junk, random):
    matrix, witness = sample(name)
    fields = sorted(witness.keys() & {"ranks", "dependencies", "symmetries", "cases"})
    holder, key = witness, random.choice(fields)
    while isinstance(holder[key], list) and holder[key] and random.random() < 0.75:
        holder, key = holder[key], random.randrange(len(holder[key]))
    holder[key] = copy.deepcopy(junk)
    try:
        assert "Searched again" in recheck(matrix, [witness])[0]
    except (Rejected, Undecided) as reason:
        assert str(reason)
