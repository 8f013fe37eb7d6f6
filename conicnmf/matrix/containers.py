"""From whatever holds a matrix to an array, a sparse matrix or a list of rows, with no rounding."""

import os
from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix import sparse
from conicnmf.matrix.entries import bad
from conicnmf.matrix.sizes import DENSE_LIMIT, SMALL, STORED_LIMIT, check_size


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "index") and hasattr(data, "to_numpy")


def is_annotated(data: Any) -> bool:
    """Whether this is an AnnData."""
    return hasattr(data, "obs_names") and hasattr(data, "var_names") and hasattr(data, "layers")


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
    """A dense table for work entry by entry: rectangular, not empty and within `DENSE_LIMIT`."""
    table = unpack_as_stored(data)
    if isinstance(table, list):
        return table
    check_size(*table.shape, limit=DENSE_LIMIT)
    return table if isinstance(table, np.ndarray) else sparse.as_table(table)


def unpack_as_stored(data: Any) -> Any:
    """An array, a list of rows, or a sparse matrix that is not small. Its entries are unchecked."""
    if type(data) not in (np.ndarray, list):
        data = _opened(data)
    is_dense = isinstance(data, np.ndarray)
    if not is_dense and not sparse.is_sparse(data):
        return _rows(data)
    if data.ndim != 2:
        raise bad(f"the matrix must have two dimensions, got shape {data.shape}")
    F, N = data.shape
    if not F * N:
        raise bad("the matrix is empty")
    if is_dense:
        if F * N > DENSE_LIMIT:
            check_size(F, N)
        return data
    check_size(F, N, data.nnz)
    data = sparse.checked(data)
    return data if F * N > SMALL else sparse.as_table(data)


def _opened(data: Any) -> Any:
    if isinstance(data, str | os.PathLike):
        raise bad(
            "the matrix must be a list of rows or an array, not a path or a text; "
            "read a file with conicnmf.read_matrix(path)"
        )
    if is_polyhedron(data):
        raise bad("this is a polyhedron, not a matrix; pass it through conicnmf.slack_matrix")
    if sparse.is_sparse(data):
        return data
    if is_frame(data):
        return _frame(data)
    if is_annotated(data):
        if data.X is None:
            raise bad("this AnnData has no X; pass one of its layers")
        # A sparse X may still be on disk.
        return _opened(data.X.to_memory() if hasattr(data.X, "to_memory") else data.X)
    _check_declared_size(data)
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


def _frame(frame: Any) -> Any:
    types = set(frame.dtypes)
    if types and all(_is_sparse_type(dtype) for dtype in types):
        return sparse.of_frame(frame)
    check_size(*frame.shape)
    if len(types) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype):
        return frame.to_numpy()
    return from_columns([column.to_numpy() for _, column in frame.items()])


def from_columns(columns: list[NDArray[Any]]) -> NDArray[Any] | list[tuple[Any, ...]]:
    """Rows whose entries keep their types. A large table is one array, if that loses nothing."""
    types = {column.dtype for column in columns}
    if sum(map(len, columns)) > SMALL and all(dtype.kind in "biuf" for dtype in types):
        if len(types) == 1:
            return np.array(columns).T
        if all(map(_fits_doubles, columns)):
            return np.array(columns, dtype=np.float64).T
    check_size(max(map(len, columns), default=0), len(columns), limit=DENSE_LIMIT)
    return list(zip(*columns, strict=True))


def _fits_doubles(column: NDArray[Any]) -> bool:
    """Whether its entries mean as doubles what they mean now: whole ones are taken as exact."""
    bits = np.finfo(column.dtype).nmant + 1 if column.dtype.kind == "f" else 53
    return column.dtype == np.float64 or (
        bits <= 53 and float(np.fmax.reduce(column, initial=0)) < 2**bits
    )


def _is_sparse_type(dtype: Any) -> bool:
    """Whether this is a sparse type of pandas that SciPy has too, and that leaves out zeros."""
    fill = getattr(dtype, "fill_value", None)
    return isinstance(fill, Real | np.bool_) and fill == 0 and dtype.subtype.char in "?bBhHiIlLqQfd"


def _check_declared_size(data: Any) -> None:
    if hasattr(data, "nrows") and callable(data.nrows):
        check_size(int(data.nrows()), int(data.ncols()), limit=DENSE_LIMIT)
    elif isinstance(shape := getattr(data, "shape", None), tuple) and len(shape) == 2:
        limit = STORED_LIMIT if hasattr(data, "dtype") else DENSE_LIMIT
        check_size(int(shape[0]), int(shape[1]), limit=limit)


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
            check_size(len(data) if isinstance(data, list) else f, len(rows[0]), limit=DENSE_LIMIT)
    if not rows or not rows[0]:
        raise bad("the matrix is empty")
    return rows
