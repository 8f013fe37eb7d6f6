"""MATLAB's .mat files, up to v7."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from conicnmf.formats.reading.grid import build
from conicnmf.formats.reading.source import Source, damaged_as, fault, quote
from conicnmf.matrix import Matrix

HEADER_BYTES = 128
# The flags, shape and name of a variable fit in this.
LABEL_BYTES = 512

_COMPRESSED = 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE = 5
_NUMERIC_CLASSES = range(_SPARSE, 16)  # sparse, double, single and the integers
_COMPLEX = 0x800


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    flags: int
    kind: int
    body: bytes


def recognizes(data: bytes, source: Source) -> bool:
    # Version 4 has no signature.
    return _is_version_5(data) or (source.suffix == ".mat" and data[:20].count(0) > 10)


def read(data: bytes, source: Source) -> Matrix:
    from scipy.io import loadmat, whosmat

    with _guarded():
        if _is_version_5(data):
            variables = _variables(data)
            shapes = {name: variable.shape for name, variable in variables.items()}
            sparse = {name for name, one in variables.items() if one.flags & 0xFF == _SPARSE}
        else:
            listed = whosmat(io.BytesIO(data))
            shapes = {name: shape for name, shape, kind in listed if kind != "char"}
            sparse = {name for name, _, kind in listed if kind == "sparse"}
    stacks = {n for n, s in shapes.items() if source.each and len(s) == 3 and all(s)}
    flat = {n: s for n, s in shapes.items() if len(s) == 2 or n in stacks}
    # A workspace also holds scalars and vectors, which are read only when asked for.
    wanted = {n: s for n, s in flat.items() if min(s) > 1 or n == source.options.select} or flat

    def read_variable(name: str) -> Matrix:
        if len(wanted) == 1 < len(shapes):
            source.notes.append(f"Read {quote(name)}, the only matrix among the file's variables.")
        # A sparse one is bounded by its bytes until it is read.
        nonzeros = 0 if name in sparse else None
        source.check_stored(shapes[name][0], math.prod(shapes[name][1:]), nonzeros)
        with _guarded():
            alone = _isolate(data, name, variables[name], source) if _is_version_5(data) else data
            # Asked for an spmatrix, SciPy 1.16 converts a damaged one unchecked, and crashes.
            file = loadmat(io.BytesIO(alone), variable_names=[name], mat_dtype=True, spmatrix=False)
            if (found := file[name]).ndim == 2:
                return build(found, source)
        return source.take_slice(found.shape[2], lambda at: build(found[:, :, at], source))

    return source.take({n: "×".join(map(str, s)) for n, s in wanted.items()}, read_variable)


@contextmanager
def _guarded() -> Iterator[None]:
    with damaged_as(".mat"), warnings.catch_warnings(action="ignore"):
        yield


def _is_version_5(data: bytes) -> bool:
    return data[HEADER_BYTES - 4 : HEADER_BYTES] in (b"\0\1IM", b"\1\0MI")


def _byte_order(data: bytes) -> str:
    return "<" if data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"


def _variables(data: bytes) -> dict[str, _Variable]:
    """Those that hold numbers, still packed."""
    order, variables = _byte_order(data), {}
    for kind, body in _elements(data[HEADER_BYTES:], order):
        parts = _elements(_unpack(kind, body, LABEL_BYTES), order)
        (flags,) = struct.unpack_from(order + "I", next(parts)[1])
        if flags & 0xFF in _NUMERIC_CLASSES:
            sizes, name = next(parts)[1], next(parts)[1].decode("latin-1")
            if name:
                shape = struct.unpack(f"{order}{len(sizes) // 4}i", sizes)
                variables[name] = _Variable(shape, flags, kind, body)
    return variables


def _isolate(data: bytes, name: str, variable: _Variable, source: Source) -> bytes:
    """A file that holds this variable alone, unpacked and checked.

    SciPy unpacks without limit, and crashes the process on an unknown type code.
    """
    if variable.flags & _COMPLEX:
        raise fault(f"{quote(name)} is complex; entries must be real and ≥ 0")
    order, body = _byte_order(data), _unpack(variable.kind, variable.body, source.max_bytes + 9)
    source.check_bytes(len(body))
    if not {kind for kind, _ in _elements(body, order)} <= _NUMBER_TYPES:
        raise ValueError("unknown type of data")
    return data[:HEADER_BYTES] + struct.pack(order + "II", 14, len(body)) + body


def _unpack(kind: int, body: bytes, limit: int) -> bytes:
    return zlib.decompressobj().decompress(body, limit)[8:] if kind == _COMPRESSED else body


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """Each element is a type, a length and its bytes; one of up to four bytes shares the tag."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
