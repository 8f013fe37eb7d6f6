"""What holds other files: gzip, zip, tar and folders."""

import gzip
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from conicnmf.errors import InputError
from conicnmf.formats.reading.binary import arrays, tenx
from conicnmf.formats.reading.source import Source, damaged_as, fault
from conicnmf.formats.reading.text import read_text
from conicnmf.matrix import Matrix

_GZIP = b"\x1f\x8b"
_TAR, _TAR_AT = (b"ustar\x0000", b"ustar  \x00"), 257


def is_tar(data: bytes) -> bool:
    return data.startswith(_TAR, _TAR_AT)


def unzipped(data: bytes, source: Source) -> bytes:
    if not data.startswith(_GZIP):
        return data
    whole = io.BytesIO()
    with damaged_as("gzip"), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while piece := stream.read(2**20):
            source.check_bytes(whole.tell() + len(piece))
            whole.write(piece)
    return whole.getvalue()


def read_zip(data: bytes, source: Source) -> Matrix:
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
    if not tenx.samples(names):
        raise fault("this zip archive is neither .xlsx nor .npz, nor 10x's folder; unpack it")

    def load(name: str) -> bytes:
        source.check_bytes(archive.getinfo(name).file_size)
        with damaged_as("zip"):
            return unzipped(archive.read(name), source)

    return tenx.read_files(set(names), load, read_text, source)


def read_tar(data: bytes, source: Source) -> Matrix:
    import tarfile

    with damaged_as("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        members = {one.name: one for one in archive if one.isreg() and not one.issparse()}
    if not tenx.samples(members):
        raise fault("this tar archive is not 10x's folder: it has no matrix.mtx; unpack it")

    def load(name: str) -> bytes:
        start = members[name].offset_data
        return unzipped(data[start : start + members[name].size], source)

    return tenx.read_files(members, load, read_text, source)


def read_folder(folder: Path, source: Source) -> Matrix:
    # Cell Ranger 2 puts the files in a folder for each genome.
    for pattern in "*", "*/*":
        names = {path.relative_to(folder).as_posix() for path in folder.glob(pattern)}
        if tenx.samples(names):
            return tenx.read_files(names, partial(_load, folder, source), read_text, source)
    raise InputError(
        f"cannot read {os.fspath(folder)!r}: it is a directory, with no matrix.mtx as in 10x's",
        field="file",
    )


def with_labels_beside(matrix: Matrix, folder: Path, prefix: str, source: Source) -> Matrix:
    """Any file may be called matrix.mtx. It is 10x's if barcodes that fit stand beside it."""
    names = {name for name in tenx.label_files(prefix) if (folder / name).is_file()}
    if not any("barcodes" in name.removeprefix(prefix) for name in names):
        return matrix
    try:
        return tenx.with_labels(matrix, prefix, names, partial(_load, folder, source), source)
    except InputError as error:
        if error.field == "select":
            raise
        source.notes.append(f"Read no labels from the files beside the matrix: {error}.")
        return matrix


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {os.fspath(path)!r}: {reason}", field="file") from None


def _load(folder: Path, source: Source, name: str) -> bytes:
    with naming(folder / name):
        return unzipped((folder / name).read_bytes(), source)
