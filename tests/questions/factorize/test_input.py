"""What `factorize` takes, and how it refuses the rest."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import conicnmf
from tests.support.factors import assert_exact

ROWS = [[1, 2, 3], [2, 4, 6], [1, 0, 1]]


@pytest.mark.parametrize(
    "convert",
    [
        lambda rows: tuple(map(tuple, rows)),
        lambda rows: np.array(rows, np.uint8),
        lambda rows: np.asfortranarray(np.array(rows, np.float32)),
        lambda rows: [np.array(row) for row in rows],
        lambda rows: [[Fraction(x) for x in row] for row in rows],
        lambda rows: [[Decimal(x) for x in row] for row in rows],
        scipy.sparse.csr_array,
        pd.DataFrame,
    ],
)
def test_kinds_of_matrix(convert):
    result = conicnmf.factorize(convert(ROWS), np.int64(2))
    assert_exact(ROWS, result, 2)
    assert result.matrix.exact == ROWS and result.row_labels is None


def test_the_users_array_is_left_alone():
    V = np.array([[-0.0, 1], [2, 3]])
    conicnmf.factorize(V, 2).H[:] = 9
    assert np.signbit(V[0, 0]) and V[1, 1] == 3


def test_labels_fractions_and_large_integers_survive_json():
    frame = pd.DataFrame([[Fraction(1, 3), 10**30 + 1], [2, 3]], index=["a", "b"], columns=[1, 2])
    result = conicnmf.Result.from_dict(conicnmf.factorize(frame, 2).to_dict())
    assert result.matrix.exact == [[Fraction(1, 3), 10**30 + 1], [2, 3]]
    assert (result.row_labels, result.column_labels) == (("a", "b"), ("1", "2"))


@pytest.mark.parametrize(
    ("V", "cause"),
    [
        ([[1, 2], [3, -4]], "row 2, column 2 is negative"),
        (np.array([[1, np.nan]]), "row 1, column 2 is NaN"),
        ([[1], [float("inf")]], "row 2, column 1 is infinite"),
        ([[1, 2], [3]], "row 2 has 1 entries, but row 1 has 2"),
        ([[1, "x"]], "row 1, column 2 is not a number"),
        ([[1, None]], "row 1, column 2 is empty"),
        ([[1, True]], "row 1, column 2 is not a number"),
        ([[1, 2j]], "row 1, column 2 is not a number"),
        ([[1, [2]]], "row 1, column 2 is not a number"),
        ([[1, "1/0"]], "row 1, column 2 divides by zero"),
        ([[1, 10**400]], "row 1, column 2 is outside the range"),
        ([[1, Fraction(-1, 3)]], "row 1, column 2 is negative"),
        ([], "empty"),
        ([[]], "empty"),
        (np.zeros((0, 3)), "empty"),
        ([1, 2], "row 1 must be a list"),
        (np.ones((2, 2, 2)), "two dimensions"),
        ("matrix.csv", "list of rows"),
        (None, "list of rows"),
        (scipy.sparse.coo_array((10**6, 10**6)), "too large"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_place(V, cause):
    with pytest.raises(conicnmf.InputError, match=cause) as caught:
        conicnmf.factorize(V, 1)
    assert isinstance(caught.value, ValueError) and caught.value.field == "matrix"


@pytest.mark.parametrize(
    ("options", "field"),
    [
        *(({"rank": rank}, "rank") for rank in (0, -1, 2.5, True, None, "two", 10**12, 10**5000)),
        ({"method": "newton"}, "method"),
        ({"goal": "over", "method": "exp"}, "method"),
        ({"tol": 0}, "tol"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"max_start": 1}, "max_start"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_option_is_refused_by_name(options, field):
    with pytest.raises(conicnmf.InputError, match=field) as caught:
        conicnmf.factorize(ROWS, **{"rank": 2, **options})
    assert caught.value.field == field


def test_a_conic_model_that_would_not_fit_is_refused():
    V = conicnmf.gallery.random_product(400, 400, 10, seed=0)
    with pytest.raises(conicnmf.InputError, match="1,600,000"):
        conicnmf.factorize(V, 10, method="soc")
