"""A large matrix as a JSON object of arrays, with SciPy's names for them.

    {"shape": [F, N], "indptr": …, "indices": …, "data": …}     compressed rows
    {"shape": [F, N], "row": …, "col": …, "data": …}            one place for each entry
    {"shape": [F, N], "data": …}                                dense, row after row

Places count from 0. An array is a list, or {"type": "uint16", "base64": …} for its bytes, least
significant first. "rounded": true marks entries that only look whole. An unknown entry is null
in a list, and NaN in bytes.

A *raw* form has a view of the bytes in place of their base64, which spares large copies.
"""

from base64 import b64encode
from binascii import a2b_base64
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix.building import as_matrix
from conicnmf.matrix.entries import bad
from conicnmf.matrix.model import Array, Matrix, look_whole
from conicnmf.matrix.places import from_places
from conicnmf.matrix.sizes import check_size, pieces

# The cells that a short text with a fraction may expand to, which takes a few seconds.
_MOST_FRACTIONS = 10**6

_TYPES = {
    name: np.dtype(name).newbyteorder("<")
    for name in ("uint8", "uint16", "uint32", "float32", "float64")
}
_LAYOUTS = ({"indptr", "indices", "data"}, {"row", "col", "data"}, {"data"})
_USAGE = (
    'a sparse matrix is like {"shape": [2, 3], "row": [0, 1], "col": [2, 0], "data": [5, 7]}, '
    "or has indptr and indices in place of row and col"
)


def to_form(matrix: Matrix, *, raw: bool) -> dict[str, Any]:
    """Each array has the narrowest type that holds it exactly."""
    if isinstance(marked := matrix.marked, np.ndarray):
        arrays = {"data": _narrowed(marked)}
    else:
        places = {"indptr": marked.indptr, "indices": marked.indices}
        arrays = {name: _narrowed_whole(array) for name, array in places.items()}
        arrays["data"] = _narrowed(marked.data)
    form: dict[str, Any] = {"shape": list(matrix.shape)}
    for name, array in arrays.items():
        content = array.view(np.uint8).data
        form[name] = {
            "type": array.dtype.name,
            "base64": content if raw else b64encode(content).decode(),
        }
    return form | {"rounded": True} if matrix._rounded else form


def from_form(form: Mapping[str, Any], max_entries: int, **reading: Any) -> Matrix:
    """`reading` has `exact_decimals` and `missing`."""
    shape, is_rounded = form.get("shape"), form.get("rounded", False)
    if form.keys() - {"shape", "rounded"} not in _LAYOUTS or type(is_rounded) is not bool:
        raise bad(f"the matrix must be a list of rows; {_USAGE}")
    if type(shape) is not list or [type(size) for size in shape] != [int, int] or min(shape) < 1:
        raise bad("the matrix's shape must be two positive whole numbers")
    (F, N), data = shape, _array(form, "data")
    is_dense = not form.keys() & {"row", "indptr"}
    check_size(F, N, None if is_dense else len(data), limit=max_entries)
    if is_dense:
        _require_length("data", data, F * N)
        table = (
            data.reshape(F, N)
            if isinstance(data, np.ndarray)
            else [data[f * N : (f + 1) * N] for f in range(F)]
        )
        matrix = as_matrix(table, **reading)
    else:
        matrix = _from_sparse(form, (F, N), data, max_entries, **reading)
    return replace(matrix, _rounded=True, _fractions=None) if is_rounded else matrix


def _from_sparse(
    form: Mapping[str, Any], shape: tuple[int, int], data: Any, limit: int, **reading: Any
) -> Matrix:
    from scipy.sparse import csr_array

    count = len(data)
    columns = _places(form, "col" if "row" in form else "indices", count, shape[1])
    if "row" in form:
        rows = _places(form, "row", count, shape[0])
    else:
        starts = _places(form, "indptr", shape[0] + 1, count + 1)
        if starts[0] != 0 or starts[-1] != count or (starts[:-1] > starts[1:]).any():
            raise bad(f"the matrix's indptr must rise from 0 to {count}, the length of its data")
        if isinstance(data, np.ndarray) and not reading["exact_decimals"]:
            return as_matrix(csr_array((data, columns, starts), shape=shape), **reading)
        rows = np.repeat(np.arange(shape[0]), np.diff(starts))
    most = min(limit, _MOST_FRACTIONS)
    return from_places(shape, (rows, columns), data, most_fractions=most, **reading)


def _narrowed(values: Array) -> NDArray[Any]:
    if look_whole(values) and values.max(initial=0) < 2**32:
        return _narrowed_whole(values)
    with np.errstate(over="ignore", under="ignore"):
        is_single = all(
            np.array_equal(piece.astype(np.float32), piece, equal_nan=True)
            for piece in pieces(values)
        )
    return np.ascontiguousarray(values, _TYPES["float32" if is_single else "float64"]).ravel()


def _narrowed_whole(values: NDArray[Any]) -> NDArray[Any]:
    narrowest = np.min_scalar_type(int(values.max(initial=0)))
    return np.ascontiguousarray(values, _TYPES[narrowest.name]).ravel()


def _array(form: Mapping[str, Any], name: str) -> list[Any] | NDArray[Any]:
    array = form[name]
    if type(array) is list:
        return array
    if type(array) is dict and array.keys() == {"type", "base64"}:
        content = array["base64"]
        try:
            raw = content if type(content) is memoryview else a2b_base64(content, strict_mode=True)
            values = np.frombuffer(raw, _TYPES[array["type"]])
        except (KeyError, TypeError, ValueError):
            pass
        else:
            # The type was chosen to save room, and says nothing of how the entries were rounded.
            return values.astype(np.float64) if values.dtype.kind == "f" else values
    raise bad(f"the matrix's {name} must be a list, or base64 with a type of {', '.join(_TYPES)}")


def _places(form: Mapping[str, Any], name: str, count: int, end: int) -> NDArray[np.int32]:
    places = _array(form, name)
    _require_length(name, places, count)
    if isinstance(places, np.ndarray):
        suspects = [places.max().item()] if count else []
    else:
        suspects = places
    for place in suspects:
        if type(place) is not int or not 0 <= place < end:
            raise bad(
                f"the matrix's {name} must hold whole numbers from 0 to {end - 1}, "
                f"got {str(place)[:20]!r}"
            )
    return np.asarray(places, dtype=np.int32)


def _require_length(name: str, array: Any, count: int) -> None:
    if len(array) != count:
        raise bad(f"the matrix's {name} must have {count:,} entries, got {len(array):,}")
