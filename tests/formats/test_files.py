"""Workbooks, NumPy, MATLAB and Matrix Market files, and the limits on all of them."""

import datetime
import gzip
import io
import pickle
import random
import tracemalloc
import zipfile
from contextlib import suppress
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
import scipy.io
from scipy import sparse

from conicnmf import InputError
from conicnmf.formats.reading.files import read_bytes
from conicnmf.formats.reading.options import ReadOptions
from tests.support.large import saved

V = np.array([[1, 2, 0], [0, 4, 5]])


def read(data, filename=None, max_entries=1000, **options):
    options = ReadOptions.parse(options)
    return read_bytes(data, filename=filename, options=options, max_entries=max_entries)


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book.save)


FILES = {
    "npy": saved(np.save, V),
    "npy, Fortran order, big-endian": saved(np.save, np.asfortranarray(V.astype(">f4"))),
    "npz": saved(np.savez_compressed, V=V, K=2),
    **{
        f"sparse npz, {layout}": saved(sparse.save_npz, sparse.coo_array(V).asformat(layout))
        for layout in ("csr", "csc", "coo", "dia")
    },
    "mat": saved(scipy.io.savemat, {"V": V.astype(float)}),
    "mat, uint8": saved(scipy.io.savemat, {"V": V.astype(np.uint8)}, do_compression=True),
    "mat, sparse": saved(scipy.io.savemat, {"V": sparse.csc_array(V.astype(float))}),
    "mat, workspace": saved(scipy.io.savemat, {"K": 2, "s": {"a": 1}, "t": "text", "slack": V}),
    "mat, version 4": saved(scipy.io.savemat, {"V": V.astype(float)}, format="4"),
    "mtx, array": saved(scipy.io.mmwrite, V),
    "mtx, coordinate": saved(scipy.io.mmwrite, sparse.coo_array(V.astype(float))),
    "mtx, gzip": gzip.compress(saved(scipy.io.mmwrite, V)),
    "xlsx": workbook(Sheet=V.tolist()),
    "xlsx, off the corner": workbook(S=[["Title"], [], [None, 1, 2, 0], [None, 0, "4", 5]]),
    "xlsx, cover and hidden sheet": workbook(
        About=[["Version", 3]], Data=V.tolist(), Old=[[7, 7], [7, 7]], hidden=["Old"]
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_is_told_from_its_content(name):
    assert read(FILES[name], "v.mat" if "version 4" in name else None).exact == V.tolist()


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name):
    data, draw = FILES[name], random.Random(0)
    for _ in range(15 if "xlsx" in name else 100):
        damaged = bytearray(data[: draw.randrange(len(data))] if draw.random() < 0.2 else data)
        for _ in range(draw.randint(1, 3) * bool(damaged)):
            damaged[draw.randrange(len(damaged))] = draw.choice([0, 255, draw.randrange(256)])
        with suppress(InputError):
            assert read(bytes(damaged), "v.mat").values.min() >= 0


@pytest.mark.parametrize(
    "data",
    [
        saved(np.savez, A=V.T, B=V),
        saved(scipy.io.savemat, {"A": V.T, "B": V}),
        workbook(A=V.T.tolist(), B=V.tolist()),
    ],
    ids=["npz", "mat", "xlsx"],
)
def test_several_matrices_are_listed_and_one_is_picked(data):
    with pytest.raises(InputError, match=r"'A' \(3.*'B' \(2.*select=") as caught:
        read(data)
    assert caught.value.field == "select"
    assert read(data, select="B").exact == V.tolist()
    with pytest.raises(InputError, match="no matrix 'C'"):
        read(data, select="C")


def test_long_integers_stay_exact():
    big = np.array([[2**63 + 1, 1], [1, 1]], dtype=np.uint64)
    market = b"%%MatrixMarket matrix array integer symmetric\n2 2\n9223372036854775809\n1\n1\n"
    for data in (saved(np.save, big), saved(scipy.io.savemat, {"V": big}), market):
        assert read(data).exact == big.tolist()


def test_a_workbook_keeps_labels_and_fractions():
    matrix = read(workbook(S=[[None, "a", 2024], ["x", "3/7", 1], ["y", 0, 2]]))
    assert matrix.exact == [[Fraction(3, 7), 1], [0, 2]]
    assert (matrix.row_labels, matrix.column_labels) == (("x", "y"), ("a", "2024"))


def test_a_symmetric_pattern_is_mirrored():
    data = b"%%MatrixMarket matrix coordinate pattern symmetric\n% c\n2 2 2\n1 1\n2 1\n"
    assert read(data).exact == [[1, 1], [1, 0]]


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


MARKET = b"%%MatrixMarket matrix coordinate real general\n"
FAULTY = {
    "never unpickled": saved(np.save, np.array([[Trap()]], dtype=object)),
    "are never unpickled": saved(np.savez, V=np.array([[Trap()]], dtype=object)),
    "never loaded": pickle.dumps(Trap(), protocol=4),
    "two dimensions": saved(np.save, np.ones((2, 2, 2))),
    "complex128": saved(np.save, V * 1j),
    "'V' is complex": saved(scipy.io.savemat, {"V": V * 1j}),
    "no matrix": saved(scipy.io.savemat, {"t": "text"}),
    "-v7": b"MATLAB 7.3 MAT-file",
    "row 2, column 2 is negative": saved(np.save, V - 5 * (V == 4)),
    "line 2: row 2, column 2 is empty": workbook(S=[[1, 2], [3, None], [5, 6]]),
    "row 1, column 2 is empty": workbook(S=[[1, "=A1"], [3, 4]]),
    "not a number: '2024-01-02'": workbook(S=[[1, 2], [3, datetime.date(2024, 1, 2)]]),
    "promises 2 entries but holds 1": MARKET + b"2 2 2\n1 1 1\n",
    "line 3: row 3, column 1 is outside": MARKET + b"2 2 1\n3 1 1\n",
    "given twice": MARKET + b"2 2 2\n1 1 1\n1 1 2\n",
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_faulty_file_names_the_cause(message):
    with pytest.raises(InputError, match=message):
        read(FAULTY[message])


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    return saved(book.save)


def padded_workbook():
    stream = io.BytesIO(FILES["xlsx"])
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 30_000_000)
    return stream.getvalue()


HUGE = sparse.csc_array(([1.0], ([0], [0])), shape=(10**6, 100))
BOMBS = {
    "npz": lambda: saved(np.savez_compressed, V=np.zeros((2000, 2000))),
    "sparse npz": lambda: saved(sparse.save_npz, HUGE),
    "mat": lambda: saved(scipy.io.savemat, {"V": np.zeros((2000, 2000))}, do_compression=True),
    "sparse mat": lambda: saved(scipy.io.savemat, {"V": HUGE}),
    "mtx": lambda: MARKET + b"1000000 1000000 1\n1 1 1\n",
    "gzip": lambda: gzip.compress(b"0," * 15_000_000, 1),
    "xlsx with a far cell": far_cell,
    "xlsx": padded_workbook,
    "text": lambda: b"0 " * 500_000,
    "just over": lambda: b"1,1,1,1,1,1,1\n" * 143,
}


@pytest.mark.parametrize("name", BOMBS)
def test_the_limit_holds_before_a_file_is_expanded(name):
    data = BOMBS[name]()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of"):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
