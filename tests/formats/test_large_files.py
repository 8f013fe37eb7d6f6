"""Sparse files stay sparse, and large ones take the quick way to the same matrix."""

import gzip
import io
import json
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import conicnmf
from conicnmf import InputError
from conicnmf.formats.reading import text
from conicnmf.formats.reading.files import read_bytes
from conicnmf.matrix import as_matrix, to_bytes, to_document
from tests.support.large import counts, same, saved
from tests.support.reading import read

V = counts(6000, 5000, 1e-5)
ENTRIES = list(zip(*V.tocoo().coords, V.data.astype(int), strict=True))
MARKET = "%%MatrixMarket matrix coordinate real general\n% a remark\n700 400 2\n"


def triples(line, base=1):
    return "".join(line.format(f + base, n + base, value) for f, n, value in ENTRIES)


SPARSE = {
    "mtx": saved(scipy.io.mmwrite, V),
    "mtx.gz": gzip.compress(saved(scipy.io.mmwrite, V.astype(int))),
    **{form: saved(scipy.sparse.save_npz, V.asformat(form)) for form in ("csr", "csc", "coo")},
    "mat": saved(scipy.io.savemat, {"V": V}, do_compression=True),
    "v4.mat": saved(scipy.io.savemat, {"V": V}, format="4"),
    "octave": f"# name: V\n# type: sparse matrix\n# nnz: {V.nnz}\n# rows: 6000\n# columns: 5000\n"
    + triples("{} {} {}\n"),
    "printout": f"6000×5000 sparse double matrix ({V.nnz} nonzeros)\n" + triples("  ({},{})  {}\n"),
    "json": json.dumps(to_document(as_matrix(V))),
    "ours": to_bytes(as_matrix(V)),
}


@pytest.fixture(params=["quick", "cell by cell"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(text, "_LARGE_BYTES", 0 if request.param == "quick" else 10**9)


@pytest.mark.parametrize("name", SPARSE)
def test_a_sparse_file_stays_sparse_and_is_limited_by_its_entries(name):
    matrix = read(SPARSE[name], name, max_entries=6000)
    assert same(matrix, V) and matrix.is_exact
    with pytest.raises(InputError, match="limit of 5,999 entries"):
        read(SPARSE[name], name, max_entries=5999)


def test_an_uploaded_polytope_is_converted_anew():
    square = conicnmf.slack_matrix([[0, 0], [1, 0], [0, 1], [1, 1]])
    assert read(to_bytes(square)).exact == square.exact
    with pytest.raises(InputError):
        read(to_bytes(square).replace(b'"vertices":[[0', b'"vertices":[[7'))


def test_uploaded_labels_become_valid_text():
    assert read(to_bytes(as_matrix([[1]], row_labels=["a\ud800"]))).row_labels == ("a?",)


def test_a_saved_result_with_a_sparse_matrix_is_a_start_and_a_matrix(tmp_path):
    given = counts(520, 500, 0.001)
    result = conicnmf.factorize(given, 1, goal="nearest", max_starts=1, seed=0)
    for name, select in ("result.json", "matrix"), ("result.npz", "V"), ("result.mat", "V"):
        result.save(path := tmp_path / name)
        assert same(conicnmf.read_matrix(path, select=select), given)
        again = conicnmf.factorize(given, 1, goal="nearest", max_starts=1, start=path)
        assert again.relative_error <= result.relative_error + 1e-9


@pytest.mark.parametrize(
    ("lines", "entry"),
    [
        ("1 1 3\n2 1 4", 4),
        ("  1\t1   3.0 \r\n\r\n  2\t1   4.0000000000000000e+00\r\n", 4),
        ("1 1 3\n% more\n2 1 +4\n", 4),
        ("1 1 3\n2 1 1/3\n", Fraction(1, 3)),
        ("1 1 3\n2 1 9007199254740993\n", 2**53 + 1),
        ("1 1 3\n2 1 1.00000000000000001\n", 1 + Fraction(1, 10**17)),
    ],
)
def test_matrix_market_keeps_exact_entries(lines, entry, monkeypatch):
    monkeypatch.setattr(text, "_LARGE_BYTES", 0)
    matrix = read(MARKET + lines)
    assert (matrix.exact[0][0], matrix.exact[1][0]) == (3, entry)
    assert (matrix.sparse is not None) == (entry == 4)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("2 1 1,5", "row 2, column 1 is not a number"),
        ("2 1 1.2.3", "row 2, column 1 is not a number"),
        ("2 1 2-5", "row 2, column 1 is not a number"),
        (" 2 1.5", "line 5: expected 3 numbers"),
        ("2 1 1e", "row 2, column 1 is not a number"),
        ("2 1 1e-999", "row 2, column 1 is outside the range"),
        ("2 1 -1", "row 2, column 1 is negative"),
        ("2 1 1 7", "line 5: expected 3 numbers"),
        ("2 1.5 1", "line 5: expected 2 whole numbers"),
        ("2 1 ", "(?i)line 5"),
        (" 2 1", "(?i)line 5"),
        ("701 1 1", "(?i)line 5"),
        ("1 1 1", "row 1, column 1 is given twice"),
        ("", "promises 2 entries but holds 1"),
    ],
)
def test_matrix_market_refuses_what_scipy_would_misread(lines, cause, either_way):
    with pytest.raises(InputError, match=cause):
        read(f"{MARKET}1 1 3\n{lines}\n")


@pytest.mark.parametrize("form", [lambda S: S.toarray() / 8, lambda S: S.astype(int), abs])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_every_kind_of_matrix_market(form, symmetry, either_way):
    S = counts(9, 9, 0.3)
    given, field = form(S + S.T), "pattern" if form is abs else None
    matrix = read(saved(scipy.io.mmwrite, given, symmetry=symmetry, field=field))
    assert np.array_equal(matrix.values, as_matrix(given > 0 if field else given).values)


NUMBERS = counts(40, 6, 0.8).toarray()
FRAME = pd.DataFrame(NUMBERS.astype(int), [f"gène {f}" for f in range(40)], list("abcdef"))
TABLES = {
    "bare": FRAME.to_csv(header=False, index=False),
    "marked": "\ufeff" + FRAME.to_csv(header=False, index=False, lineterminator="\r\n") + "\r\n",
    "savetxt": saved(np.savetxt, NUMBERS / 3, header="made by a script").decode(),
    "whole savetxt": saved(np.savetxt, NUMBERS).decode(),
    "labelled": FRAME.to_csv(),
    "numbered": pd.DataFrame(NUMBERS / 4).to_csv(float_format="%.4f"),
    "from R": FRAME.to_csv(sep=" ", quoting=2, index_label=False),
    "titled": "Counts of 2024\n\n" + FRAME.to_csv(sep="\t"),
    "with totals": FRAME.assign(Total=FRAME.sum(axis=1)).to_csv(),
    "total row": FRAME.to_csv() + "Total," + ",".join(map(str, FRAME.sum())),
    "quoted": FRAME.rename(index={"gène 35": 'a, "b"'}).to_csv(),
    "fraction": FRAME.to_csv() + "x,1/3,1,1,1,1,1",
    "long": FRAME.to_csv() + "x,9007199254740993,1,1,1,1,1",
    "comment": FRAME.to_csv() + "# x,1,1,1,1,1,1\nx,1,1,1,1,1,1",
    "footer": FRAME.to_csv() + "\nSource: ours",
}
QUICK = [
    name for name in TABLES if name not in ("with totals", "fraction", "long", "comment", "footer")
]


@pytest.mark.parametrize("name", TABLES)
def test_the_quick_way_reads_a_table_as_the_careful_one_does(name, monkeypatch):
    careful = to_document(read(TABLES[name]))
    monkeypatch.setattr(text, "_LARGE_BYTES", 0)
    # Only the first lines fit this limit of cells.
    limit = {"max_cells": 200} if name in QUICK else {}
    assert to_document(read_bytes(TABLES[name].encode(), **limit)) == careful


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x,1,NA,1,1,1,1", "line 42: row 41, column 2 is not a number: 'NA'"),
        ("x,1,,1,1,1,1", "line 42: row 41, column 2 is empty"),
        ("x,1,1", "line 42: .* each line must be like the first"),
        ("x,1,1,-1,1,1,1", "row 41, column 3 is negative"),
    ],
)
def test_a_fault_in_a_very_large_table_is_named(line, cause, monkeypatch):
    monkeypatch.setattr(text, "_LARGE_BYTES", 0)
    with pytest.raises(InputError, match=cause):
        read_bytes(f"{TABLES['labelled']}{line}\ny,1,1,1,1,1,1".encode(), max_cells=200)


def test_a_large_npy_is_held_once():
    stream = io.BytesIO()
    np.save(stream, np.zeros((5001, 5000), order="F"))
    data = stream.getvalue()
    tracemalloc.start()
    assert read(data, max_entries=10**8).shape == (5001, 5000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(data) / 50
