"""NumPy's .npy and .npz and SciPy's sparse .npz. Sizes are checked first; nothing is unpickled."""

import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.source import Source, damaged_as, fault
from conicnmf.matrix import Matrix


def read_npy(stream: IO[bytes], source: Source) -> Matrix:
    with damaged_as(".npy"):
        shape, dtype = _header(stream)
        if dtype.hasobject:
            raise fault("the array holds Python objects, which are never unpickled; save numbers")
        if dtype.kind not in "biufU":
            raise fault(f"the array holds {dtype.name}, not real numbers")
        if len(shape) == 3 and (source.each or source.wanted):
            stack = _load(stream, source)
            return source.take_slice(len(stack), lambda at: build(stack[at], source))
        if len(shape) != 2:
            advice = "; take one of the stack, as in select=1, or on the command line --each"
            raise fault(
                f"the matrix must have two dimensions, got shape {shape}"
                + advice * (len(shape) == 3)
            )
        source.check_shape(*shape)
        return build(_load(stream, source), source)


def read_npz(archive: zipfile.ZipFile, source: Source) -> Matrix:
    with damaged_as(".npz"):
        headers = {
            name.removesuffix(".npy"): _header(archive.open(name))
            for name in archive.namelist()
            if name.endswith(".npy")
        }
        if headers.keys() >= {"format", "shape", "data"}:
            return _read_sparse(archive, source)
        found = {
            name: "×".join(map(str, shape))
            for name, (shape, dtype) in headers.items()
            if len(shape) == 2 or (len(shape) == 3 and source.each)
        }

    def read_member(name: str) -> Matrix:
        with damaged_as(".npz"):
            return read_npy(archive.open(f"{name}.npy"), source)

    return source.take(found, read_member)


def expand(sparse: Any, source: Source) -> Matrix:
    """SciPy trusts a sparse matrix's indices, and would write out of bounds on damaged ones."""
    if hasattr(sparse, "check_format"):
        sparse.check_format(full_check=True)
        if (np.diff(sparse.indptr) < 0).any():
            raise ValueError("the index pointers decrease")
    return build(sparse, source)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    major, _ = npy.read_magic(stream)
    if major > 1 and int.from_bytes(stream.read(4), "little") > 2**16:
        raise ValueError("the header is too long")
    stream.seek(npy.MAGIC_LEN)
    reader = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = reader(stream)
    stream.seek(0)
    return shape, dtype


def _load(stream: IO[bytes], source: Source) -> np.ndarray:
    shape, dtype = _header(stream)
    source.check_cells(math.prod(shape))
    source.check_bytes(math.prod(shape) * dtype.itemsize)
    return npy.read_array(stream, allow_pickle=False)


def _read_sparse(archive: zipfile.ZipFile, source: Source) -> Matrix:
    from scipy import sparse

    def part(name: str) -> np.ndarray:
        return _load(archive.open(f"{name}.npy"), source)

    shape = tuple(int(size) for size in part("shape"))
    source.check_shape(*shape)
    layout = str(part("format").astype(str))
    if layout == "coo":
        has_rows = "row.npy" in archive.namelist()
        places = (part("row"), part("col")) if has_rows else tuple(part("coords"))
        return expand(sparse.coo_array((part("data"), places), shape=shape), source)
    if layout == "dia":
        return expand(sparse.dia_array((part("data"), part("offsets")), shape=shape), source)
    if layout not in ("csr", "csc"):
        raise fault("save the sparse matrix in the csr, csc or coo format")
    compressed = sparse.csr_array if layout == "csr" else sparse.csc_array
    return expand(compressed((part("data"), part("indices"), part("indptr")), shape=shape), source)
