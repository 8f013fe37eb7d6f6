"""Unknown entries, and the tables that come with a matrix."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import conicnmf
from conicnmf import InputError
from conicnmf.matrix import aligned, as_matrix, from_bytes, from_document, to_bytes, to_document
from conicnmf.options import ChooseOptions, FactorizeOptions, RankOptions

nan = np.nan
PARTIAL = [[1, nan, 3], [nan, 5, 0]]
ROWS = [[1, None, 3], [None, 5, 0]]
LABELLED = as_matrix(np.ones((3, 2)), row_labels=["a", "b", "c"], column_labels=["400", "410"])


def large_sparse():
    V = sparse.random_array((900, 700), density=0.01, format="csr", rng=0)
    V.data[::7] = nan
    return V


def table(name, data, matrix=LABELLED):
    options = FactorizeOptions.parse({"rank": 2, "goal": "nearest", name: data})
    return aligned(name, getattr(options, name), matrix)


@pytest.mark.parametrize(
    "data",
    [
        PARTIAL,
        ROWS,
        np.array(PARTIAL),
        np.array(PARTIAL, dtype=np.float32),
        np.array(ROWS, dtype=object),
        pd.DataFrame(PARTIAL),
        pd.DataFrame(ROWS, dtype="Int64"),
        [[1, pd.NA, 3], [np.ma.masked, Fraction(5), 0]],
        sparse.coo_array(np.array(PARTIAL)),
    ],
    ids=range(9),
)
def test_unknown_entries_need_the_option(data):
    with pytest.raises(InputError, match=r"row 1, column 2 .*missing=True"):
        as_matrix(data)
    matrix = as_matrix(data, missing=True)
    assert matrix.to_json() == matrix.exact == ROWS
    assert matrix.holes.toarray().tolist() == [[0, 1, 0], [1, 0, 0]]
    assert matrix.stored.tolist() == [[1, 0, 3], [0, 5, 0]]
    np.testing.assert_array_equal(matrix.values, PARTIAL)
    assert "2 unknown" in repr(matrix)


def test_a_mask_needs_no_option_and_hides_any_value():
    masked = np.ma.array([[1, -9, 3], [np.inf, 5, 0]], mask=np.isnan(PARTIAL))
    assert as_matrix(masked).to_json() == ROWS
    assert as_matrix(np.ma.array([[1, 2]])).holes is None


def test_stored_nans_are_a_sparse_matrix_s_holes():
    V = large_sparse()
    before = V.data.copy()
    matrix = as_matrix(V, missing=True)
    np.testing.assert_array_equal(V.data, before)
    np.testing.assert_array_equal(matrix.values, V.toarray())
    assert matrix.holes.nnz == np.isnan(before).sum() == V.nnz - matrix.sparse.nnz
    with pytest.raises(InputError, match="missing=True"):
        as_matrix(V)


@pytest.mark.parametrize(
    "data",
    [PARTIAL, [[0.1, nan]], [["1/3", None]], [[None, "~0"]], large_sparse()],
    ids=["whole", "floats", "fractions", "rounded", "sparse"],
)
def test_holes_outlast_documents_and_bytes(data):
    matrix = as_matrix(data, missing=True)
    document = json.loads(json.dumps(to_document(matrix), allow_nan=False))
    for back in from_document(document, missing=True), from_bytes(to_bytes(matrix)):
        np.testing.assert_array_equal(back.values, matrix.values)
        assert back.is_exact == matrix.is_exact
    with pytest.raises(InputError, match="missing=True"):
        from_document(document)


@pytest.mark.parametrize("known", [2.5, "1/3"])
def test_the_sparse_form_takes_null(known):
    form = {"shape": [2, 2], "row": [0, 1], "col": [1, 0], "data": [None, known]}
    assert from_document({"matrix": form}, missing=True).to_json() == [[0, None], [known, 0]]


@pytest.mark.parametrize("call", [conicnmf.rank_one_over, lambda V: conicnmf.trace(V, 1)])
def test_what_needs_every_entry_says_so(call):
    for V in PARTIAL, as_matrix(PARTIAL, missing=True):
        with pytest.raises(InputError, match=r"row 1, column 2 .* needs every entry"):
            call(V)


def test_tables_are_matched_by_their_labels():
    known = pd.DataFrame({"salt": [3, 9, 1, nan]}, index=["c", "other", "a", "b"])
    for given in known, known.T, known["salt"]:
        fixed = table("fixed_W", given)
        assert (fixed.to_json(), fixed.column_labels) == ([[1], [None], [3]], ("salt",))
        assert aligned("fixed_W", fixed, LABELLED).to_json() == fixed.to_json()
    weights = pd.DataFrame([[6, 5], [4, 3], [2, 1]], index=list("cba"), columns=[410.0, 400.0])
    for given in weights, weights.T:
        assert table("weights", given).to_json() == [[1, 2], [3, 4], [5, 6]]


def test_one_line_is_one_term():
    assert table("fixed_W", [1, 2, nan]).to_json() == [[1], [2], [None]]
    for line in np.array([1, 2]), [[1, 2]], [[1], [2]], {"matrix": [[1, 2]]}:
        assert table("fixed_H", line).to_json() == [[1, 2]]


def test_a_weight_may_be_unknown_only_where_the_entry_is():
    weights = table("weights", [[2, nan, 1], [7, 1, 1]], as_matrix(PARTIAL, missing=True))
    assert (weights.holes, weights.to_json()) == (None, [[2, 0, 1], [7, 1, 1]])


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("fixed_W", pd.DataFrame({"x": [1, 2, 3]}, index=list("abd")), "row 'c'"),
        (
            "fixed_W",
            pd.DataFrame({"x": [1, 2, 3, 4]}, index=list("abcb")),
            "several rows named 'b'",
        ),
        ("fixed_H", np.ones((2, 3)), "2×3, but like V it must have 2 columns"),
        ("weights", np.ones((2, 3)), "3 rows and 2 columns"),
        ("weights", [[1, 1], [1, nan], [1, 1]], "row 2, column 2 is known"),
        ("weights", [[1, 1], [1, -1], [1, 1]], "row 2, column 2 is negative"),
        ("weights", [[1, 1], [1, np.inf], [1, 1]], "row 2, column 2 is infinite"),
    ],
)
def test_a_table_that_does_not_fit_is_named(name, data, message):
    with pytest.raises(InputError, match=f"^{name}: .*{message}"):
        table(name, data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [[1]]}, "weights .* goal 'exact'"),
        ({"weights": [[1]], "goal": "nearest", "loss": "kl"}, "weights .* loss 'kl'"),
        ({"missing": True, "symmetric": True}, "missing .* symmetric"),
        ({"missing": True, "goal": "under"}, "missing .* goal 'under'"),
        ({"fixed_W": [1], "method": "soc"}, "fixed_W .* method 'soc'"),
        ({"fixed_H": [1], "rational": True}, "fixed_H .* rational"),
    ],
)
def test_a_combination_that_is_not_served_names_both_options(options, message):
    with pytest.raises(InputError, match=message):
        conicnmf.factorize([[1]], 1, **options)


def test_a_mask_is_refused_where_the_option_is():
    with pytest.raises(InputError, match=r"missing .* goal 'over'"):
        conicnmf.factorize(np.ma.masked_invalid(PARTIAL), 1, goal="over")
    with pytest.raises(InputError, match=r"missing .* symmetric"):
        RankOptions.parse({"missing": True, "symmetric": True})


def test_ranks_are_a_sorted_list():
    for ranks in "2-4", "4, 2,3", "2,3-4,2", range(2, 5), np.array([4, 3, 2]):
        assert ChooseOptions.parse({"ranks": ranks}).ranks == [2, 3, 4]
    for ranks in "4-2", "", [], [0], "1-999999999", range(1, 10**12), [1.5]:
        with pytest.raises(InputError, match=r"^ranks: "):
            ChooseOptions.parse({"ranks": ranks})
