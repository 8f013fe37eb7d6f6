"""An entry is exact only if the value that was given is the value that is held."""

import io
import json
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from conicnmf import InputError, gallery
from conicnmf.formats.reading.files import read_bytes
from conicnmf.matrix import as_matrix, from_document, parse_float, signed_rows, to_document

NEAR_ONE = [[1, 1], [1, Fraction(10**17 + 1, 10**17)]]
SINGLE = np.array([[1, 1], [2**24, 2**24 + 1]], np.float32)


def stored(matrix):
    return from_document(json.loads(json.dumps(to_document(matrix))))


def saved(save, value):
    stream = io.BytesIO()
    save(stream, value)
    return read_bytes(stream.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "1,1\n1,1.00000000000000001",
        "1;1\n1;1,00000000000000001",
        "1 1\n1 100000000000000001e-17",
        "1 1\n1 100.000000000000001%",
        "[[1, 1], [1, 1.00000000000000001]]",
        '{"matrix": [[1, 1], [1, 1.00000000000000001]]}',
        "{{1, 1}, {1, 0.100000000000000001*^1}}",
    ],
)
def test_a_decimal_that_would_round_to_an_integer_keeps_its_value(text):
    assert stored(read_bytes(text.encode())).exact == NEAR_ONE


def test_wide_types_keep_their_value():
    assert as_matrix([[1, 1], [1, Decimal("1.00000000000000001")]]).exact == NEAR_ONE
    body = "[[2, 3], [4000000000000001, 6000000000000001.5]]"
    assert as_matrix(json.loads(body, parse_float=parse_float)).exact[1][1] * 2 == 12 * 10**15 + 3
    wide = np.ones((2, 2), np.longdouble)
    wide[1, 1] += np.finfo(np.longdouble).eps
    for matrix in as_matrix(wide), saved(np.save, wide), as_matrix(pd.DataFrame(wide)):
        assert matrix.exact is None or matrix.exact[1][1] > 1


@pytest.mark.parametrize(
    "make",
    [
        lambda: as_matrix(SINGLE),
        lambda: as_matrix(list(SINGLE)),
        lambda: as_matrix(np.ma.array(SINGLE)),
        lambda: as_matrix(scipy.sparse.csr_array(SINGLE)),
        lambda: as_matrix(pd.DataFrame(SINGLE).astype({0: int})),
        lambda: as_matrix(SINGLE, exact_decimals=True),
        lambda: as_matrix(np.array([[1, 2049]], np.float16)),
        lambda: as_matrix([[1, -1e-16], [0, 1]]),
        lambda: saved(np.save, SINGLE),
        lambda: saved(scipy.io.savemat, {"V": SINGLE}),
    ],
)
def test_rounded_entries_that_look_whole_never_become_exact(make):
    matrix = make()
    as_file = read_bytes(json.dumps(to_document(matrix)).encode())
    for copy in matrix, stored(matrix), as_matrix(matrix.to_json()), as_file:
        assert not copy.is_exact and copy.exact is None
        assert (copy.values == matrix.values).all()
    assert (stored(matrix).precision, stored(matrix).notes) == (matrix.precision, matrix.notes)


@pytest.mark.parametrize(
    "entry", [Decimal("1e-999"), Decimal("1e999999999"), parse_float("1e-400")]
)
def test_an_entry_beyond_floats_is_refused(entry):
    with pytest.raises(InputError, match="column 2 is outside the range"):
        as_matrix([[1, entry]])


def test_exact_decimals():
    rows = [[0.1, Decimal("0.12345678901234567890123")], [np.float32(0.3), 2]]
    assert as_matrix(rows, exact_decimals=True).to_json() == [
        ["1/10", "12345678901234567890123/100000000000000000000000"],
        ["3/10", 2],
    ]
    assert as_matrix([[0.1, 0.25]]).has_short_decimals
    assert not as_matrix([[0.1, 1 / 3]]).has_short_decimals
    assert not as_matrix([[1, 2]]).has_short_decimals


def test_flint_and_the_gallery():
    assert as_matrix(flint.fmpq_mat([[flint.fmpq(1, 3), 10**30 + 1]])).exact == [
        [Fraction(1, 3), 10**30 + 1]
    ]
    assert as_matrix(flint.fmpz_mat([[1, 2]])).exact == [[1, 2]]
    assert as_matrix(flint.arb_mat([[flint.arb(2).sqrt(), 0]])).values[0, 0] == pytest.approx(
        2**0.5
    )
    with pytest.raises(InputError, match="not a number"):
        as_matrix(flint.nmod_mat([[1, 0]], 2))
    assert as_matrix(gallery.get("a3")).exact == gallery.get("a3").matrix.exact


def test_a_path_and_a_huge_matrix_are_refused(tmp_path):
    with pytest.raises(InputError, match="read_matrix"):
        as_matrix(tmp_path / "V.csv")
    for huge in scipy.sparse.coo_array((10**8, 10**4)), np.broadcast_to(1.0, (10**5, 10**4)):
        with pytest.raises(InputError, match="0000×10000 matrix is too large"):
            as_matrix(huge)


@pytest.mark.parametrize(
    "rows", [[[1, -1e-9]], [[1, Fraction(-1, 10**20)]], [[1e20, 1], [-0.5, 1]], [[-1e-20, 1e-20]]]
)
def test_a_negative_entry_above_rounding_level_is_refused(rows):
    with pytest.raises(InputError, match="negative"):
        as_matrix(rows)


def test_negative_noise_is_zero_with_a_note():
    matrix = as_matrix([[0.5, 0.3 - 0.2 - 0.1], [0.25, -2e-16]])
    assert matrix.to_json() == [[0.5, 0], [0.25, 0]]
    assert "2 negative entries" in matrix.notes[0]


@pytest.mark.parametrize(
    ("rounding", "name"),
    [
        (lambda V: V, "float64"),
        (lambda V: V.round(4), "4 decimals"),
        (lambda V: V.round(4).astype(np.float32), "4 decimals"),
        (lambda V: V.astype(np.float32).tolist(), "float32"),
        (lambda V: V.astype(np.float16), "float16"),
        (np.vectorize(lambda x: float(f"{x:.7e}")), "8 significant digits"),
    ],
)
def test_precision_bounds_the_rounding(rounding, name):
    V = np.random.default_rng(0).random((9, 7)) * 30
    matrix = stored(as_matrix(rounding(V)))
    assert str(matrix.precision) == name
    error = np.linalg.norm(matrix.values - V) / np.linalg.norm(V)
    assert error <= matrix.precision.tol(matrix.values) <= max(3 * error, 1e-15)
    assert as_matrix([[1, 2]]).precision is None


def test_signed_rows():
    rows = signed_rows([[-1.0, "-1/3"], [-0.5, np.float32(2**25)]])
    assert rows == [[-1, Fraction(-1, 3)], [-0.5, 2**25]]
    assert [isinstance(entry, float) for row in rows for entry in row] == [False, False, True, True]
