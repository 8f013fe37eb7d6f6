"""The one reader behind `read_matrix`, the command line, uploads and the page."""

import io
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from conicnmf._slack_matrix import own_limits
from conicnmf.errors import InputError
from conicnmf.formats.reading import archives
from conicnmf.formats.reading.binary import arrays, hdf5, mat, parquet, single_cell, tenx
from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.formats.reading.polytopes.question import ask_if_meant
from conicnmf.formats.reading.source import Source, fault
from conicnmf.formats.reading.text import read_text
from conicnmf.matrix import DENSE_LIMIT, STORED_LIMIT, Matrix, binary
from conicnmf.matrix.companions import blamed_on
from conicnmf.polytopes.limits import Limits
from conicnmf.progress import Progress

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls or an encrypted workbook; save it as .xlsx or CSV",
    b"MATLAB 7.3": "a MATLAB v7.3 file; save it again with save(name, '-v7')",
    b"%PDF-": "a PDF; paste the matrix as text",
    b"\x80\x04\x95": "a pickle, which is never loaded; save the matrix with numpy.save",
    b"\x80\x05\x95": "a pickle, which is never loaded; save the matrix with numpy.save",
}


def read_matrix(
    path: str | os.PathLike[str], *, progress: Progress | bool | None = None, **read_options: Any
) -> Matrix:
    """Read a matrix from a file, whose format is told from its content, or from 10x's folder.

    The options are those of `ReadOptions`. The matrix's `notes` say what was skipped or assumed.
    `progress` is as in `slack_matrix`.
    """
    options = ReadOptions.parse(read_options)
    with own_limits(options.hull_time_limit, progress) as limits:
        source = _source(os.fspath(path), options, STORED_LIMIT, DENSE_LIMIT, limits)
        return finished(_read_path(path, source), source)


def read_companion(name: str, read: Callable[[ReadOptions], Matrix]) -> Matrix:
    """The weights or the fixed entries in a file. Of a saved result, fixed_W takes the W."""
    options = ReadOptions(polytope="no", missing=True)
    if name.startswith("fixed_"):
        with suppress(InputError):
            return read(options.model_copy(update={"select": name.removeprefix("fixed_")}))
    with blamed_on(name):
        try:
            return read(options)
        except InputError as error:
            # Labels that are numbers need an option, which this file cannot be given.
            if error.field in ("header", "label_column") or error.row == error.column == 1:
                with suppress(InputError):
                    return read(options.model_copy(update={"header": True, "label_column": True}))
            if error.field in ReadOptions.model_fields:
                error.args = (f"{error}. Reading options apply only to V, so edit this file",)
            raise


def _read_path(path: str | os.PathLike[str], source: Source) -> Matrix:
    if os.path.isdir(path):
        return archives.read_folder(Path(path), source)
    with archives.naming(path), open(path, "rb", buffering=0) as stream:
        if hdf5.recognizes(stream):
            return single_cell.read(stream, source)
        data = archives.unzipped(stream.read(), source)
    matrix = _read(data, source)
    for prefix in tenx.samples([Path(path).name]):
        matrix = archives.with_labels_beside(matrix, Path(path).parent, prefix, source)
    return matrix


def read_local(
    data: bytes, filename: str | None, options: ReadOptions, progress: Progress | bool | None
) -> Matrix:
    """Read on the user's own machine, where the user says how long a conversion may take."""
    with own_limits(options.hull_time_limit, progress) as limits:
        return read_bytes(
            data, filename=filename, options=options, max_entries=STORED_LIMIT, limits=limits
        )


def read_bytes(
    data: bytes,
    *,
    filename: str | None = None,
    options: ReadOptions | None = None,
    max_entries: int = 1_000_000,
    max_cells: int = DENSE_LIMIT,
    limits: Limits | None = None,
    each: bool = False,
) -> Matrix:
    """Read a file's content. Nothing is expanded far beyond `max_entries` stored entries.

    `max_cells` bounds what is read cell by cell, zeros included, which is much slower.
    `limits` bound the conversion of a polytope. `each` is for `read_each` alone.
    """
    max_cells = min(max_cells, max_entries)
    limits = limits or Limits(entries=min(max_cells, Limits.entries))
    source = _source(filename or "", options or ReadOptions(), max_entries, max_cells, limits, each)
    return finished(_read(archives.unzipped(data, source), source), source)


def finished(matrix: Matrix, source: Source) -> Matrix:
    matrix = source.finish(matrix)
    if matrix.holes is None:
        ask_if_meant(matrix, source)
    return matrix


def _source(
    name: str, options: ReadOptions, entries: int, cells: int, limits: Limits, each: bool = False
) -> Source:
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    return Source(options, entries, cells, suffix, limits, each)


def _read(data: bytes, source: Source) -> Matrix:
    for magic, what in _REFUSED.items():
        if data.startswith(magic):
            raise fault(f"this is {what}")
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(io.BytesIO(data), source)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return archives.read_zip(data, source)
    if archives.is_tar(data):
        return archives.read_tar(data, source)
    if data.startswith(hdf5.SIGNATURE):
        return single_cell.read(data, source)
    if data.startswith(parquet.SIGNATURE) and b"\0" in data:
        return parquet.read(data, source)
    if data.startswith(binary.SIGNATURE):
        return _read_ours(data, source)
    if mat.recognizes(data, source):
        return mat.read(data, source)
    return read_text(data, source)


def _read_ours(data: bytes, source: Source) -> Matrix:
    from conicnmf.formats.reading.dialects import json_text

    # A polytope is converted anew, since one missing facet would make a false claim.
    if (document := binary.document_in(data)).get("polytope") is not None:
        return json_text.read(document, source)
    matrix = binary.from_bytes(data, max_entries=source.max_entries)
    labels = {
        name: json_text.labels_in(document.get(name)) for name in ("row_labels", "column_labels")
    }
    return build(matrix, source, **labels)
