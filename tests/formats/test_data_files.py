"""The files of people with data, written by their own libraries: .h5ad, 10x's and Parquet."""

import gzip
import os
import shutil
import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io

from conicnmf import InputError, read_matrix
from conicnmf.formats.reading.binary import single_cell
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.formats.reading.source import Source
from conicnmf.matrix import DENSE_LIMIT, STORED_LIMIT
from conicnmf.polytopes.limits import Limits
from tests.support.large import counts, same, saved
from tests.support.reading import read

anndata, h5py, arrow, parquet = map(
    pytest.importorskip, ("anndata", "h5py", "pyarrow", "pyarrow.parquet")
)

V = counts(density=0.005).astype(np.int32)
ROWS, COLUMNS = (
    tuple(f"{word} {n}" for n in range(size)) for word, size in (("é", 700), ("b", 400))
)
KINDS = ["Gene Expression"] * 690 + ["Antibody Capture"] * 10


def is_whole(matrix):
    return same(matrix, V) and (matrix.row_labels, matrix.column_labels) == (ROWS, COLUMNS)


def read_h5(path, **options):
    """As `read_matrix` does, but without the time that a process of its own takes to start."""
    source = Source(ReadOptions.parse(options), STORED_LIMIT, DENSE_LIMIT, "", Limits())
    with open(path, "rb") as stream:
        return source.finish(single_cell.read_here(stream, source))


def h5ad(path, X, index=object, **parts):
    obs, var = (pd.DataFrame(index=pd.Index(names, dtype=index)) for names in (ROWS, COLUMNS))
    with anndata.settings.override(allow_write_nullable_strings=True):
        anndata.AnnData(X, obs, var, **parts).write_h5ad(path / "cells.h5ad", compression="gzip")
    return path / "cells.h5ad"


@pytest.mark.parametrize(
    ("X", "index"), [(V, object), (V.tocsc().astype(np.float32), "string[python]")]
)
def test_a_sparse_h5ad(X, index, tmp_path):
    matrix = read_h5(h5ad(tmp_path, X, index))
    assert is_whole(matrix) and matrix.is_exact and "rows are observations" in matrix.notes[-1]


def test_scaled_data_points_to_the_layers(tmp_path):
    raw = {"X": V[:, :380] * 2, "var": pd.DataFrame(index=pd.Index(ROWS[:380], dtype=object))}
    path = h5ad(tmp_path, V.toarray() - 0.5, layers={"counts": V, "dense": V.toarray()}, raw=raw)
    with pytest.raises(InputError, match=r"select=NAME to one of 'raw', 'counts', 'dense'$") as e:
        read_matrix(path)
    assert e.value.row == 1
    uploaded = read(path.read_bytes(), select="counts")
    assert is_whole(uploaded) and uploaded.notes == read_h5(path, select="layers/counts").notes
    assert np.array_equal(read_h5(path, select="dense").values, V.toarray())
    unfiltered = read_h5(path, select="raw")
    assert same(unfiltered, raw["X"]) and unfiltered.column_labels == ROWS[:380]
    with pytest.raises(InputError, match="no matrix 'spliced', only 'X'"):
        read_h5(path, select="spliced")


def link(file, other):
    file["X"] = h5py.ExternalLink(other, "X")


def link_by_detour(file, other):
    file["elsewhere"], file["X"] = h5py.ExternalLink(other, "/"), h5py.SoftLink("/elsewhere/X")


def external(file, other):
    file.create_dataset("X", V.shape, "u1", external=[(other, 0, h5py.h5f.UNLIMITED)])


def virtual(file, other):
    layout = h5py.VirtualLayout(V.shape, "i4")
    layout[:] = h5py.VirtualSource(other, "X", V.shape)
    file.create_virtual_dataset("X", layout)


def huge(file, _):
    file.create_dataset("X", (10**6, 10**6), "f4", chunks=(10, 10))


def huge_sparse(file, _):
    group = file.create_group("X")
    group.attrs.update({"encoding-type": "csr_matrix", "shape": V.shape})
    for name in "data", "indices", "indptr":
        group.create_dataset(name, (10**11,), "i4", chunks=(10,))


@pytest.mark.parametrize("change", [link, link_by_detour, external, virtual, huge, huge_sparse])
def test_links_are_not_followed_and_declared_sizes_are_checked(change, tmp_path):
    path = h5ad(tmp_path, V.toarray())
    other = shutil.copy(path, tmp_path / "other.h5")
    with h5py.File(path, "a") as file:
        del file["X"]
        change(file, str(other))
    cause = "limit of 200,000,000 entries" if "huge" in change.__name__ else "never followed"
    with pytest.raises(InputError, match=cause):
        read_h5(path)


def test_an_hdf5_file_that_is_damaged_or_of_another_kind(tmp_path):
    os.truncate(path := h5ad(tmp_path, V), 5000)
    with pytest.raises(InputError, match="damaged"):
        read_h5(path)
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["V"] = np.eye(2)
    with pytest.raises(InputError, match=r"neither an \.h5ad nor"):
        read_h5(tmp_path / "other.h5")


def test_a_reader_that_is_stuck_is_ended(monkeypatch, tmp_path):
    monkeypatch.setattr(single_cell, "_MOST_SECONDS", 0)
    with pytest.raises(InputError, match="not read in 0 s"):
        read(h5ad(tmp_path, V).read_bytes(), max_entries=10**5)


def tenx_folder(folder, version, prefix=""):
    ends = ["", ""] * 350 if version == 2 else [f"\t{kind}" for kind in KINDS]
    features = "".join(f"ID{f}\t{name}{ends[f]}\n" for f, name in enumerate(ROWS))
    files = {
        "matrix.mtx": saved(scipy.io.mmwrite, V),
        "genes.tsv" if version == 2 else "features.tsv": features.encode(),
        "barcodes.tsv": "\r\n".join(COLUMNS).encode(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        path = folder / f"{prefix}{name}{'.gz' * (version == 3)}"
        path.write_bytes(gzip.compress(data) if version == 3 else data)
    return next(folder.glob(f"{prefix}matrix.*"))


@pytest.mark.parametrize(("version", "prefix"), [(2, ""), (3, ""), (3, "GSM1_")])
def test_a_10x_folder_by_its_name_by_its_matrix_or_as_an_archive(version, prefix, tmp_path):
    file = tenx_folder(tmp_path / "outs" / "hg19", version, prefix)
    matrices = [read_matrix(path) for path in (file, file.parent, file.parent.parent)]
    for kind in "zip", "gztar":
        with open(
            shutil.make_archive(tmp_path / "packed", kind, tmp_path / "outs"), "rb"
        ) as packed:
            matrices.append(read(packed.read()))
    for matrix in matrices:
        assert is_whole(matrix) and "the rows are features" in matrix.notes[0]


def test_10x_samples_and_kinds_are_selected(tmp_path):
    file = tenx_folder(tmp_path, 3, "a_")
    assert "'Antibody Capture' (10)" in read_matrix(tmp_path).notes[-1]
    genes = read_matrix(file, select="Gene Expression")
    assert same(genes, V[:690]) and genes.row_labels == ROWS[:690]
    tenx_folder(tmp_path, 2, "b_")
    with pytest.raises(InputError, match=r"'a' .*'b' .*select="):
        read_matrix(tmp_path)
    assert is_whole(read_matrix(tmp_path, select="b"))


def test_10x_labels_that_do_not_fit(tmp_path):
    file = tenx_folder(tmp_path, 2)
    (tmp_path / "barcodes.tsv").write_text("one\ntwo\n")
    with pytest.raises(InputError, match=r"'barcodes\.tsv' has 2 lines, not 400"):
        read_matrix(tmp_path)
    assert "Read no labels" in read_matrix(file).notes[-1]
    (tmp_path / "barcodes.tsv").unlink()
    (tmp_path / "genes.tsv").write_text("".join(f'"ID","{name}"\n\n' for name in ROWS), "cp1252")
    assert read_matrix(tmp_path).row_labels == ROWS
    file.unlink()
    with pytest.raises(InputError, match=r"directory, with no matrix\.mtx"):
        read_matrix(tmp_path)


@pytest.mark.parametrize("version", [2, 3])
def test_10x_h5(version, tmp_path):
    columns, names = V.tocsc(), np.char.encode(ROWS)
    with h5py.File(path := tmp_path / "counts.h5", "w") as file:
        group = file.create_group("GRCh38" if version == 2 else "matrix")
        for name in "data", "indices", "indptr", "shape":
            group[name] = getattr(columns, name)
        group["barcodes"] = np.char.encode(COLUMNS)
        group["gene_names" if version == 2 else "features/name"] = names
        if version == 3:
            group["features/feature_type"] = np.char.encode(KINDS)
    assert is_whole(read_h5(path))
    if version == 3:
        assert read_h5(path, select="Antibody Capture").row_labels == ROWS[690:]


FRAME = pd.DataFrame({"a": [1, 2], "b": np.float32([0, 3]), "c": [True, False]})
NUMBERS = [[1, 0, 1], [2, 3, 0]]


@pytest.mark.parametrize(
    ("frame", "options", "labels"),
    [
        (FRAME, {}, None),
        (FRAME.set_axis(["x", "y"]), {}, ("x", "y")),
        (FRAME.set_axis([7, 5]), {}, ("7", "5")),
        (FRAME.set_axis(pd.RangeIndex(1, 3)), {}, ("1", "2")),
        (FRAME.set_index([["x", "y"], [1, 2]]), {}, ("x 1", "y 2")),
        (FRAME.assign(gene=pd.Categorical(["x", "y"]), remark="?"), {}, ("x", "y")),
        (FRAME.set_axis([7, 5]).reset_index(names="id"), {}, ("7", "5")),
        (FRAME.set_axis([7, 5]).reset_index(names="dose"), {"label_column": True}, ("7", "5")),
    ],
)
def test_parquet_with_an_index_or_a_label_column(frame, options, labels):
    matrix = read(frame.to_parquet(), **options)
    assert (matrix.exact, matrix.row_labels) == (NUMBERS, labels)
    assert matrix.column_labels == ("a", "b", "c")


def table(**columns):
    return saved(lambda stream: parquet.write_table(arrow.table(columns), stream))


def test_parquet_keeps_long_integers_and_decimals():
    data = table(a=[2**60 + 1, 1], b=[Decimal("0.1"), Decimal(2)])
    assert read(data, exact_decimals=True).exact == [[2**60 + 1, Fraction(1, 10)], [1, 2]]
    large = pd.DataFrame(V.toarray()).rename(columns=str).astype({"3": float})
    assert np.array_equal(read(large.to_parquet()).values, V.toarray())


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"a": [1, 2], "b": [1, None]}, r"row 2, column 2 \('b'\) is empty"),
        ({"a": [1, -2]}, "row 2, column 1 is negative"),
        ({"a": [[1], [2]]}, "'a' holds lists"),
        ({"a": ["x"]}, "no column of numbers"),
        ({"a": np.zeros(2000), "b": np.zeros(2000)}, "limit of 1,000 entries"),
        ({"a": [1] * 900, "b": ["long" * 10**4] * 900}, "limit of .* bytes"),
    ],
)
def test_a_faulty_parquet_file_names_the_cause(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(table(**columns), max_entries=1000)


def test_a_damaged_parquet_file_is_read_or_refused():
    data, rng = FRAME.set_axis(["x", "y"]).to_parquet(), np.random.default_rng(0)
    for place in rng.integers(4, len(data), 100):
        with suppress(InputError):
            assert read(data[:place] + rng.bytes(1) + data[place + 1 :]).values.min() >= 0


@pytest.mark.parametrize(
    ("module", "data", "extra"),
    [("h5py", b"\x89HDF\r\n", "hdf5"), ("pyarrow.parquet", b"PAR1\0", "parquet")],
)
def test_a_missing_library_names_its_extra(module, data, extra, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "file").write_bytes(data)
    for attempt in lambda: read(data), lambda: read_matrix(tmp_path / "file"):
        with pytest.raises(InputError, match=rf"pip install 'conicnmf\[{extra}\]'"):
            attempt()
