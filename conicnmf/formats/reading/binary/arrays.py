"""NumPy's .npy and .npz and SciPy's sparse .npz. Sizes are checked first; nothing is unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.source import SPARE_CELLS, Source, damaged_as, fault
from conicnmf.matrix import Matrix


def read_npy(stream: IO[bytes], source: Source) -> Matrix:
    with damaged_as(".npy"):
        shape, dtype = _header(stream)
        if dtype.hasobject:
            raise fault("the array holds Python objects, which are never unpickled; save numbers")
        if dtype.kind not in "biufU":
            raise fault(f"the array holds {dtype.name}, not real numbers")
        if len(shape) == 3 and all(shape) and (source.each or source.wanted):
            stack = _load(stream, source)
            return source.take_slice(len(stack), lambda at: build(stack[at], source))
        if len(shape) != 2:
            reason = f"the matrix must have two dimensions, got shape {shape}"
            if len(shape) == 3:
                raise fault(f"{reason}; pick one of the stack, as in select=1", option="select")
            raise fault(reason)
        (source.check_shape if dtype.kind == "U" else source.check_stored)(*shape)
        return build(_load(stream, source), source)


def read_npz(archive: zipfile.ZipFile, source: Source) -> Matrix:
    with damaged_as(".npz"):
        headers = {
            name.removesuffix(".npy"): _header(archive.open(name))
            for name in archive.namelist()
            if name.endswith(".npy")
        }
        is_sparse = headers.keys() >= {"format", "shape", "data"}
        # One of our results holds a sparse V beside its factors.
        if is_sparse and not headers.keys() >= {"W", "H"}:
            return _read_sparse(archive, source)
        found = {"V": "sparse"} if is_sparse else {}
        found |= {
            name: "×".join(map(str, shape))
            for name, (shape, dtype) in headers.items()
            if len(shape) == 2 or (len(shape) == 3 and source.each)
        }

    def read_member(name: str) -> Matrix:
        with damaged_as(".npz"):
            if is_sparse and name == "V":
                return _read_sparse(archive, source)
            return read_npy(archive.open(f"{name}.npy"), source)

    return source.take(found, read_member)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    shape, _, dtype = _opened(stream)
    stream.seek(0)
    if min(shape, default=0) < 0:
        raise ValueError("a negative size")
    return shape, dtype


def _opened(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is in Fortran order, and the type. The entries come next."""
    major, _ = npy.read_magic(stream)
    if major > 1 and int.from_bytes(stream.read(4), "little") > 2**16:
        raise ValueError("the header is too long")
    stream.seek(npy.MAGIC_LEN)
    return (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)


def _load(stream: IO[bytes], source: Source) -> np.ndarray:
    shape, dtype = _header(stream)
    if (count := math.prod(shape)) > 3 * source.max_entries + SPARE_CELLS:
        raise fault(f"the array is far over the limit of {source.max_entries:,} entries")
    source.check_bytes(count * dtype.itemsize)
    if not isinstance(stream, io.BytesIO) or dtype.kind not in "biuf":
        return npy.read_array(stream, allow_pickle=False)
    # A view of the file's bytes, so that a large array is held only once.
    _, is_fortran, _ = _opened(stream)
    values = np.frombuffer(stream.getvalue(), dtype, count, stream.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def _read_sparse(archive: zipfile.ZipFile, source: Source) -> Matrix:
    from scipy import sparse

    def part(name: str) -> np.ndarray:
        return _load(archive.open(f"{name}.npy"), source)

    F, N = shape = tuple(int(size) for size in part("shape"))
    source.check_stored(F, N, math.prod(_header(archive.open("data.npy"))[0]))
    layout = str(part("format").astype(str))
    if layout == "coo":
        has_rows = "row.npy" in archive.namelist()
        places = (part("row"), part("col")) if has_rows else tuple(part("coords"))
        return build(sparse.coo_array((part("data"), places), shape=shape), source)
    if layout == "dia":
        return build(sparse.dia_array((part("data"), part("offsets")), shape=shape), source)
    if layout not in ("csr", "csc"):
        raise fault("save the sparse matrix in the csr, csc or coo format")
    compressed = sparse.csr_array if layout == "csr" else sparse.csc_array
    return build(compressed((part("data"), part("indices"), part("indptr")), shape=shape), source)
