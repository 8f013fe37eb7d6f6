"""MATLAB's .mat, version 5. Texts are written here, since Octave cuts SciPy's UTF-8 short."""

import io
import struct
import sys
import zlib
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

# The format's codes for the types of data, and for the classes of arrays.
_INT8, _INT32, _UINT32, _MATRIX, _COMPRESSED, _UTF16, _UTF32 = 1, 5, 6, 14, 15, 17, 18
_CELL, _CHAR = 1, 4
_ORDER = "le" if sys.byteorder == "little" else "be"


def as_mat(variables: Mapping[str, Any], *, compress: bool) -> bytes:
    from scipy.io import savemat
    from scipy.sparse import issparse

    stream = io.BytesIO()
    arrays = {name: x if issparse(x) else np.asarray(x) for name, x in variables.items()}
    # Arithmetic on MATLAB's integers rounds, so counts are doubles.
    numbers = {
        name: array if array.dtype in (bool, float) else array.astype(float)
        for name, array in arrays.items()
        if array.dtype.kind != "U"
    }
    savemat(stream, numbers, do_compression=compress)
    for name in (name for name in arrays if name not in numbers):
        packed = zlib.compress(_texts(arrays[name].tolist(), name))
        stream.write(struct.pack("=II", _COMPRESSED, len(packed)) + packed)
    return stream.getvalue()


def _texts(value: Any, name: str = "") -> bytes:
    """A text as a row of characters, a list as a column of cells, and rows as a table of cells."""
    if isinstance(value, str):
        # MATLAB writes UTF-16, but SciPy cannot read the pairs that stand for rarer characters.
        code, bits = (_UTF16, 16) if max(value, default="") < "\U00010000" else (_UTF32, 32)
        data = _element(code, value.encode(f"utf-{bits}-{_ORDER}", "replace"))
        return _array(_CHAR, (int(bool(value)), len(value)), name, data)
    rows = [[row] if isinstance(row, str) else row for row in value]
    write = cache(_texts)
    cells = (write(cell) for column in zip(*rows, strict=True) for cell in column)
    return _array(_CELL, (len(rows), len(rows[0])), name, b"".join(cells))


def _array(kind: int, shape: tuple[int, int], name: str, content: bytes) -> bytes:
    head = _element(_UINT32, struct.pack("=II", kind, 0)) + _element(
        _INT32, struct.pack("=ii", *shape)
    )
    return _element(_MATRIX, head + _element(_INT8, name.encode()) + content)


def _element(code: int, data: bytes) -> bytes:
    return struct.pack("=II", code, len(data)) + data + bytes(-len(data) % 8)
