"""A sparse or very large matrix, which a result holds as arrays in base64."""

import binascii
import hashlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.checker.document import (
    BLOCK,
    WHOLE_LIMIT,
    Document,
    Floats,
    Mask,
    Rejected,
    Table,
    Undecided,
    field,
    require,
    table,
)

# The most cells for a check that needs the matrix dense, and the longest side for any check.
DENSE_LIMIT = 25_000_000

_TYPES = {"uint8": "<u1", "uint16": "<u2", "uint32": "<u4", "float32": "<f4", "float64": "<f8"}


class Packed(Table):
    """`stored` is a CSR matrix or an array, of any type. It is made dense only on demand.

    `holes` is of the same kind, and true at the unknown entries. It is None if there are none.
    """

    def __init__(self, stored: Any, is_exact: bool, holes: Any = None) -> None:
        self.stored, self.shape, self.is_exact, self.holes = stored, stored.shape, is_exact, holes
        self.hole_count = 0 if holes is None else int(holes.sum())

    @cached_property
    def unknown(self) -> Mask | None:  # type: ignore[override]
        return None if self.holes is None else self.unknown_in(slice(len(self.floats)))

    def unknown_in(self, rows: slice) -> Mask | None:
        if self.holes is None:
            return None
        return self.holes[rows].toarray() if self.is_sparse else self.holes[rows]

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.stored, np.ndarray)

    @property
    def fits_dense(self) -> bool:
        return self.shape[0] * self.shape[1] <= DENSE_LIMIT

    @cached_property
    def floats(self) -> Floats:  # type: ignore[override]
        if not self.fits_dense:
            raise Undecided(f"the claim needs V dense, and it has over {DENSE_LIMIT:,} entries")
        return _dense(self.stored)

    @cached_property
    def entries(self) -> list[list[Any]]:  # type: ignore[override]
        return (self.floats.astype(np.int64) if self.is_exact else self.floats).tolist()

    @cached_property
    def unit(self) -> Floats:
        return np.ldexp(self.floats, self.power)

    @cached_property
    def largest(self) -> float:
        return float((self.stored.data if self.is_sparse else self.stored).max(initial=0))

    def _unit_rows(self, rows: slice) -> Floats:
        return np.ldexp(_dense(self.stored[rows]), self.power)

    def sparse_rows(self, most_rows: int) -> Iterator[tuple[slice, Any]]:
        """A sparse matrix times 2^power, in blocks of rows with a moderate count of nonzeros."""
        starts, top = self.stored.indptr, 0
        while top < self.shape[0]:
            last = starts[top] + min(BLOCK, starts[-1] - starts[top])
            filled = int(starts.searchsorted(last, "right")) - 1
            rows = slice(top, top := max(min(filled, top + most_rows), top + 1))
            block = self.stored[rows].astype(float)
            block.data = np.ldexp(block.data, self.power)
            yield rows, block

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the shape and any indices as 8-byte integers, then the entries as doubles.

        The rows and then the columns of any unknown entries follow, as 8-byte integers.
        """
        stored, sha = self.stored, hashlib.sha256()
        places = (stored.indptr, stored.indices) if self.is_sparse else ()
        for array in (np.array(self.shape), *places):
            for piece in _pieces(array):
                sha.update(piece.astype("<i8").data)
        for piece in _pieces(stored.data if self.is_sparse else stored.ravel()):
            sha.update(np.abs(piece).astype("<f8").data)
        for array in () if self.holes is None else self.holes.nonzero():
            sha.update(array.astype("<i8").data)
        return sha.hexdigest()


def matrix_in(document: Document) -> Table:
    form = document.get("matrix")
    if not isinstance(form, Mapping):
        return table(document, "matrix")
    layout = form.keys() - {"rounded"}
    is_dense = layout == {"shape", "data"}
    require(
        is_dense or layout == {"shape", "indptr", "indices", "data"},
        "the matrix is neither rows, nor dense or compressed rows in base64",
    )
    shape = field(form, "shape", list)
    sides = [type(side) is int and 0 < side <= DENSE_LIMIT for side in shape]
    require(sides == [True, True], "the matrix's shape is out of range")
    marked = data = _array(form, "data")
    if has_holes := bool(np.isnan(data.max(initial=0))):
        data = np.where(np.isnan(marked), 0, marked)
    require(
        data.min(initial=0) >= 0 and np.isfinite(data.max(initial=0)),
        "the matrix has an entry that is negative or not finite",
    )
    is_whole = float(data.max(initial=0)) < WHOLE_LIMIT and all(
        (np.rint(piece) == piece).all() for piece in _pieces(data)
    )
    is_exact = is_whole and not ("rounded" in form and field(form, "rounded", bool))
    if not is_dense:
        stored = _sparse(form, shape, marked)
        return _with_holes(stored, is_exact) if has_holes else Packed(stored, is_exact)
    require(len(data) == shape[0] * shape[1], "the matrix's data does not have its shape")
    holes = np.isnan(marked).reshape(shape) if has_holes else None
    return Packed(data.reshape(shape), is_exact, holes)


def _with_holes(marked: Any, is_exact: bool) -> Packed:
    stored, holes = marked.copy(), marked.copy()
    holes.data = np.isnan(marked.data)
    stored.data[holes.data] = 0
    stored.eliminate_zeros()
    holes.eliminate_zeros()
    return Packed(stored, is_exact, holes)


def _sparse(form: Document, shape: list[int], data: NDArray[Any]) -> Any:
    from scipy.sparse import csr_array

    starts, columns = _array(form, "indptr"), _array(form, "indices")
    require(
        starts.dtype.kind == columns.dtype.kind == "u"
        and len(starts) == shape[0] + 1
        and starts[0] == 0
        and starts[-1] == len(columns) == len(data) < 2**31
        and (starts[:-1] <= starts[1:]).all()
        and int(columns.max(initial=0)) < shape[1],
        "the matrix's indices do not fit its shape",
    )
    stored = csr_array((data, columns.astype(np.int32), starts.astype(np.int32)), tuple(shape))
    require(stored.has_canonical_format, "a row of the matrix has indices that do not rise")
    require(data.all(), "the sparse matrix stores a zero")
    return stored


def _array(form: Document, name: str) -> NDArray[Any]:
    array = field(form, name, dict)
    require(array.keys() == {"type", "base64"}, f"the matrix's {name} has other fields")
    try:
        if not isinstance(raw := array["base64"], memoryview):
            raw = binascii.a2b_base64(raw, strict_mode=True)
        return np.frombuffer(raw, _TYPES[array["type"]])
    except (KeyError, TypeError, ValueError):
        raise Rejected(f"the matrix's {name} is not base64 of a known type") from None


def _dense(stored: Any) -> Floats:
    return np.asarray(stored if isinstance(stored, np.ndarray) else stored.toarray(), dtype=float)


def _pieces(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    return (array[start : start + BLOCK] for start in range(0, len(array), BLOCK))
