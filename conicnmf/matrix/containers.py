"""From whatever holds a matrix to a two-dimensional array or a list of rows, with no rounding."""

import os
from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix.entries import bad

# 5000×5000. A search keeps about ten dense copies of V, and three more for each thread.
DENSE_LIMIT = 25_000_000


def check_size(rows: int, columns: int) -> None:
    """Refuse a matrix past the limit, before anything of that size is built."""
    if rows * columns > DENSE_LIMIT:
        raise bad(
            f"a {rows}×{columns} matrix is too large: the limit is {DENSE_LIMIT:,} entries, "
            "zeros included"
        )


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "index") and hasattr(data, "to_numpy")


def is_polyhedron(data: Any) -> bool:
    """Whether this is a Polyhedron of Sage, a matrix of pycddlib or a ConvexHull of SciPy."""
    is_hull = type(data).__name__ == "ConvexHull"
    return is_hull or hasattr(data, "Hrepresentation") or hasattr(data, "lin_set")


def is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    # Sage's vectors can be indexed, but have no __iter__.
    iterable = isinstance(value, Iterable) or (
        isinstance(value, Sized) and hasattr(value, "__getitem__")
    )
    return iterable and not isinstance(value, str | bytes | Mapping | set)


def unpack(data: Any) -> NDArray[Any] | list[list[Any]]:
    """A table that is rectangular, not empty and within the limit. Its entries are unchecked."""
    if type(data) not in (np.ndarray, list):
        data = _opened(data)
    if not isinstance(data, np.ndarray):
        return _rows(data)
    if data.ndim != 2:
        raise bad(f"the matrix must have two dimensions, got shape {data.shape}")
    if not data.size:
        raise bad("the matrix is empty")
    check_size(*data.shape)
    return data


def _opened(data: Any) -> Any:
    if isinstance(data, str | os.PathLike):
        raise bad(
            "the matrix must be a list of rows or an array, not a path or a text; "
            "read a file with conicnmf.read_matrix(path)"
        )
    if is_polyhedron(data):
        raise bad("this is a polyhedron, not a matrix; pass it through conicnmf.slack_matrix")
    _check_declared_size(data)
    if is_frame(data):
        if len(set(data.dtypes)) == 1 and isinstance(data.dtypes.iloc[0], np.dtype):
            return data.to_numpy()
        # One type for all columns would round the integers, or hide that a column is float32.
        columns = (column.to_numpy() for _, column in data.items())
        return list(zip(*columns, strict=True))
    if hasattr(data, "toarray"):
        return data.toarray()
    if isinstance(data, np.ma.MaskedArray):
        return data.tolist() if np.ma.is_masked(data) else np.asarray(data)
    if hasattr(data, "base_ring") and hasattr(data, "rows"):
        return data.rows()  # Sage, whose conversion to NumPy rounds
    if hasattr(data, "to_Matrix"):
        data = data.to_Matrix()  # SymPy's DomainMatrix
    if hasattr(data, "__array__") and (hasattr(data, "dtype") or not hasattr(data, "tolist")):
        # A tensor on a GPU, or one with gradients, gives only a list.
        with suppress(TypeError, RuntimeError):
            return np.asarray(data)
    return data.tolist() if hasattr(data, "tolist") else data


def _check_declared_size(data: Any) -> None:
    if hasattr(data, "nrows") and callable(data.nrows):
        check_size(int(data.nrows()), int(data.ncols()))
    elif isinstance(shape := getattr(data, "shape", None), tuple) and len(shape) == 2:
        check_size(int(shape[0]), int(shape[1]))


def _rows(data: Any) -> list[list[Any]]:
    if not is_sequence(data):
        raise bad(f"the matrix must be a list of rows, got {type(data).__name__}")
    rows: list[list[Any]] = []
    for f, row in enumerate(data, 1):
        if not is_sequence(row):
            raise bad(f"row {f} must be a list of numbers, got {type(row).__name__}", f)
        rows.append(list(row))
        if len(rows[-1]) != len(rows[0]):
            raise bad(f"row {f} has {len(rows[-1])} entries, but row 1 has {len(rows[0])}", f)
        if f * len(rows[0]) > DENSE_LIMIT:
            check_size(len(data) if isinstance(data, list) else f, len(rows[0]))
    if not rows or not rows[0]:
        raise bad("the matrix is empty")
    return rows
