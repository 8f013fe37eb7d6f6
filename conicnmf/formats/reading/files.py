"""The one reader behind `read_matrix`, the command line, uploads and the page."""

import gzip
import io
import os
import zipfile
from pathlib import Path
from typing import Any

from conicnmf._slack_matrix import own_limits
from conicnmf.errors import InputError
from conicnmf.formats.reading.binary import arrays, mat
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.formats.reading.polytopes.question import ask_if_meant
from conicnmf.formats.reading.source import Source, damaged_as, fault
from conicnmf.formats.reading.text import read_text
from conicnmf.matrix import DENSE_LIMIT, Matrix
from conicnmf.polytopes.limits import Limits
from conicnmf.progress import Progress

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls or an encrypted workbook; save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file; save the matrix as .npy, .mat (-v7) or CSV",
    b"MATLAB 7.3": "a MATLAB v7.3 file; save it again with save(name, '-v7')",
    b"%PDF-": "a PDF; paste the matrix as text",
    b"\x80\x04\x95": "a pickle, which is never loaded; save the matrix with numpy.save",
    b"\x80\x05\x95": "a pickle, which is never loaded; save the matrix with numpy.save",
}


def read_matrix(
    path: str | os.PathLike[str], *, progress: Progress | bool | None = None, **read_options: Any
) -> Matrix:
    """Read a matrix from a file, whose format is told from its content.

    The options are those of `ReadOptions`. The matrix's `notes` say what was skipped or assumed.
    `progress` is as in `slack_matrix`.
    """
    options = ReadOptions.parse(read_options)
    try:
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {os.fspath(path)!r}: {reason}", field="file") from None
    return read_local(data, os.fspath(path), options, progress)


def read_local(
    data: bytes, filename: str | None, options: ReadOptions, progress: Progress | bool | None
) -> Matrix:
    """Read on the user's own machine, where the user says how long a conversion may take."""
    with own_limits(options.hull_time_limit, progress) as limits:
        return read_bytes(
            data, filename=filename, options=options, max_entries=DENSE_LIMIT, limits=limits
        )


def read_bytes(
    data: bytes,
    *,
    filename: str | None = None,
    options: ReadOptions | None = None,
    max_entries: int = 1_000_000,
    limits: Limits | None = None,
    each: bool = False,
) -> Matrix:
    """Read a file's content. Nothing is expanded far beyond `max_entries` entries.

    `limits` bound the conversion of a polytope. `each` is for `read_each` alone.
    """
    name = (filename or "").lower().removesuffix(".gz")
    limits = limits or Limits(entries=min(max_entries, Limits.entries))
    source = Source(options or ReadOptions(), max_entries, os.path.splitext(name)[1], limits, each)
    if data.startswith(b"\x1f\x8b"):
        with damaged_as("gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(source.max_bytes + 1)
        source.check_bytes(len(data))
    return finished(_read(data, source), source)


def finished(matrix: Matrix, source: Source) -> Matrix:
    matrix = source.finish(matrix)
    ask_if_meant(matrix, source)
    return matrix


def _read(data: bytes, source: Source) -> Matrix:
    for magic, what in _REFUSED.items():
        if data.startswith(magic):
            raise fault(f"this is {what}")
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(io.BytesIO(data), source)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_archive(data, source)
    if mat.recognizes(data, source):
        return mat.read(data, source)
    return read_text(data, source)


def _read_archive(data: bytes, source: Source) -> Matrix:
    from conicnmf.formats.reading.binary import workbook

    with damaged_as("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    if workbook.CONTENT_TYPES in names:
        # zipfile never inflates a member beyond the size that it declares.
        source.check_bytes(sum(member.file_size for member in archive.infolist()))
        if part := workbook.main_part(archive):
            return workbook.read(data, archive, part, source)
    if any(name.endswith(".npy") for name in names):
        return arrays.read_npz(archive, source)
    raise fault("this zip archive is neither .xlsx nor .npz; save the matrix as .xlsx or CSV")
