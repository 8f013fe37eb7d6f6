"""Sparse matrices stay sparse and large ones are not copied, in memory, in JSON and in bytes."""

import json
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import conicnmf
from conicnmf import InputError
from conicnmf.matrix import as_matrix, from_bytes, from_document, to_bytes, to_document
from tests.support.large import counts, same

V = counts()
SHAPE = V.shape


def coo(entries, dtype=None, shape=SHAPE):
    rows, columns, data = zip(*entries, strict=True)
    return scipy.sparse.coo_array((np.array(data, dtype), (rows, columns)), shape=shape)


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32, np.float64, np.longdouble])
def test_every_format_and_type_gives_one_form(layout, dtype):
    for kind in scipy.sparse.csr_array, scipy.sparse.csr_matrix:
        matrix = as_matrix(kind(V.astype(dtype)).asformat(layout))
        assert same(matrix, V) and matrix.is_exact and matrix.precision is None


@pytest.mark.parametrize("shape", [(3, 3), SHAPE])
def test_repeats_add_up_without_overflow_and_the_users_matrix_stays(shape):
    repeated = coo([(0, 2, 100), (0, 1, 0), (0, 2, 100), (0, 0, 1)], np.int8, shape)
    starts = np.r_[0, np.full(shape[0], 4)]
    unsorted = scipy.sparse.csr_array((repeated.data * 1.0, repeated.col, starts), shape=shape)
    unsorted.has_canonical_format = True
    for given in repeated, unsorted:
        before = pickle.dumps(given)
        matrix = as_matrix(given)
        assert matrix.values[0, :3].tolist() == [1, 0, 200] and matrix.is_exact
        assert pickle.dumps(given) == before
        assert matrix.sparse is None if shape == (3, 3) else matrix.sparse.nnz == 2
    assert as_matrix(coo([(0, 0, True), (0, 0, True)], bool, shape)).values.max() == 1


def test_later_changes_to_the_users_matrix_do_not_reach_ours():
    given = V.copy()
    matrix = as_matrix(given)
    given.data[:], given.indices[:] = 1, 0
    assert same(matrix, V)


@pytest.mark.parametrize(("entry", "fault"), [(-2, "negative"), (np.nan, "NaN"), (np.inf, "inf")])
def test_a_bad_entry_is_named_by_its_place(entry, fault):
    with pytest.raises(InputError, match=f"row 601, column 8 is {fault}") as caught:
        as_matrix(coo([(3, 3, 1.0), (600, 7, entry), (650, 2, -1)]).tocsc())
    assert (caught.value.row, caught.value.column) == (601, 8)


def test_damaged_indices_are_refused():
    for part, value in ("indices", 400), ("indices", -1), ("indptr", 10**6):
        given = V.copy()
        getattr(given, part)[5] = value
        with pytest.raises(InputError, match="damaged"):
            as_matrix(given)


def test_long_integers_stay_exact_where_the_matrix_can_be_held_dense():
    assert as_matrix(coo([(0, 0, 2**52), (0, 0, 2**52 + 1)])).exact[0][0] == 2**53 + 1


def too_large_for_fractions(entries):
    given = coo(entries)
    given.resize(6000, 6000)
    return given


@pytest.mark.parametrize(
    "given",
    [
        too_large_for_fractions([(0, 0, 2**53 + 1)]),
        too_large_for_fractions([(0, 0, 2**52), (0, 0, 2**52 + 1)]),
        too_large_for_fractions([(0, 0, 2**60 + 1), (0, 0, -(2**60)), (1, 1, 5)]),
        coo([(0, 0, 2**24)], np.float32),
        coo([(0, 0, 3.0), (0, 1, -1e-17), (1, 1, 1.0)]),
    ],
)
def test_entries_that_were_rounded_are_never_exact(given):
    matrix = as_matrix(given)
    for copy in matrix, from_bytes(to_bytes(matrix)), from_document(to_document(matrix)):
        assert not copy.is_exact and copy.sparse.data.min() > 0
        assert (copy.precision, copy.notes) == (matrix.precision, matrix.notes)


def test_a_small_sparse_matrix_keeps_long_integers():
    matrix = as_matrix(coo([(0, 0, 2**62 + 1), (0, 0, 2**62)], shape=(1, 2)))
    assert matrix.exact == [[2**63 + 1, 0]]


def test_frames_and_anndata_keep_their_labels():
    anndata = pytest.importorskip("anndata")
    genes = [f"gene {n}" for n in range(SHAPE[1])]
    frame = pd.DataFrame.sparse.from_spmatrix(V, columns=genes)
    data = anndata.AnnData(V, var=pd.DataFrame(index=pd.Index(genes, dtype=object)))
    for matrix in as_matrix(frame), as_matrix(data):
        assert same(matrix, V)
        assert (matrix.row_labels, matrix.column_labels) == (None, tuple(genes))
    data.layers["counts"], data.X = V, V.toarray() - 0.5
    with pytest.raises(InputError, match=r"is negative.*scaled, pass one of 'counts'$"):
        conicnmf.factorize(data, 2, goal="nearest")


def test_dense_algebra_keeps_its_limit_and_points_to_nearest():
    matrix = as_matrix(scipy.sparse.eye_array(10**5))
    assert matrix.is_exact and "100,000 nonzeros" in repr(matrix) + matrix._repr_html_()
    for attempt in (
        lambda: matrix.values,
        lambda: conicnmf.factorize(matrix, 2),
        lambda: conicnmf.nonnegative_rank(matrix),
    ):
        with pytest.raises(InputError, match=r'25,000,000 entries.*goal="nearest"'):
            attempt()


@pytest.mark.parametrize("order", "CF")
def test_a_large_array_is_shared_and_studied_without_temporaries(order):
    given = np.zeros((5001, 5000), order=order)
    given[-1, -2:] = 0.125, 2.375
    tracemalloc.start()
    matrix = as_matrix(given)
    facts = (
        matrix.is_exact,
        str(matrix.precision),
        matrix.has_short_decimals,
        "2.375" in repr(matrix),
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert facts == (False, "3 decimals", True, True)
    assert matrix.values is given and peak < given.nbytes / 50


@pytest.mark.parametrize(
    "given",
    [
        V,
        V * 1000,
        V / 3,
        (V / 3).astype(np.float32),
        V * 2.0**40,
        V * 0,
        [[1, 2.5]],
        [[Fraction(1, 3), 10**30]],
        np.arange(2001 * 2000).reshape(2001, -1).T % 7,
        conicnmf.slack_matrix([[0, 0], [1, 0], [0, 1]]),
    ],
    ids=lambda _: "",
)
def test_bytes_and_documents_hold_the_whole_matrix(given):
    rows = as_matrix(given).shape[0]
    matrix = as_matrix(given, row_labels=[f"é\ud800{f}" for f in range(rows)])
    document = to_document(matrix)
    for copy in from_bytes(to_bytes(matrix)), from_document(json.loads(json.dumps(document))):
        assert np.array_equal(copy.values, matrix.values) and to_document(copy) == document
        for fact in "is_exact", "precision", "row_labels":
            assert getattr(copy, fact) == getattr(matrix, fact)


def test_counts_take_three_bytes_each():
    assert len(to_bytes(as_matrix(V))) < 3 * V.nnz + 2 * SHAPE[0] + 300


def test_damaged_bytes_give_a_matrix_or_an_input_error():
    rng = np.random.default_rng(0)
    for given in counts(density=0.0001), conicnmf.slack_matrix([[0, 0], [1, 0], [0, 1]]):
        data, refused = to_bytes(as_matrix(given)), 0
        for _ in range(300):
            damaged = bytearray(data)
            damaged[rng.integers(min(len(data), 300))] = rng.choice(list(b'019-"[{.\xff'))
            try:
                from_bytes(bytes(damaged[: rng.choice([len(data), 100], p=[0.9, 0.1])]))
            except InputError:
                refused += 1
        assert refused > 150
    with pytest.raises(InputError, match="limit of 1,000 entries"):
        from_bytes(to_bytes(as_matrix(V)), max_entries=1000)


def test_a_person_can_write_a_sparse_matrix():
    places = {"row": [0, 1, 1], "col": [2, 0, 0], "data": [5, "1/3", 1]}
    starts = {"indptr": [0, 1, 3], "indices": [2, 0, 0], "data": [5, "1/3", 1]}
    for form in places, starts:
        matrix = from_document({"matrix": {"shape": [2, 3], **form}})
        assert matrix.exact == [[0, 0, 5], [Fraction(4, 3), 0, 0]]
    large = from_document({"matrix": {"shape": [10**5, 10**5], **places}})
    assert large.sparse.nnz == 2 and not large.is_exact and "rounded" in large.notes[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shape": [2]}, "shape must be two"),
        ({"shape": [2, 10**30]}, "too large"),
        ({"row": [0, 2]}, "row must hold whole numbers from 0 to 1, got '2'"),
        ({"col": [0, 1.0]}, "col must hold whole numbers"),
        ({"col": [0]}, "col must have 2 entries"),
        ({"data": [5, -7]}, "row 2, column 1 is negative"),
        ({"data": [None, 7]}, "row 1, column 3 is empty"),
        ({"data": {"type": "uint8", "base64": "!"}}, "data must be a list, or base64"),
        ({"data": {"type": "object", "base64": ""}}, "data must be a list, or base64"),
        ({"rows": []}, "a sparse matrix is like"),
    ],
)
def test_a_bad_form_is_refused_with_the_cause(change, cause):
    form = {"shape": [2, 3], "row": [0, 1], "col": [2, 0], "data": [5, 7]}
    with pytest.raises(InputError, match=cause):
        from_document({"matrix": form | change})
