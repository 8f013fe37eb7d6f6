"""Unknown entries: how users mark them, and how they are taken out of a table."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix import sparse
from conicnmf.matrix.entries import is_unknown

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Mask = NDArray[np.bool_]

ADVICE = "If it is unknown, set missing=True"


def filled(table: Any) -> tuple[Any, "csr_array | None"]:
    """A table, dense or sparse, with zeros for its unknown entries, and their places."""
    if sparse.is_sparse(table):
        return _filled_sparse(table)
    if isinstance(table, np.ndarray) and table.dtype != object:
        if table.dtype.kind != "f" or not (mask := np.isnan(table)).any():
            return table, None
        return np.where(mask, table.dtype.type(0), table), ones_at(mask)
    mask = np.array([[is_unknown(entry) for entry in row] for row in table])
    if not mask.any():
        return table, None
    rows = [list(row) for row in table]
    for f, n in np.argwhere(mask).tolist():
        rows[f][n] = 0
    return rows, ones_at(mask)


def _filled_sparse(table: Any) -> tuple[Any, "csr_array | None"]:
    if table.dtype.kind != "f" or not np.isnan(table.data).any():
        return table, None
    # Summing repeats first makes a place unknown if any of its entries is.
    known = table.tocsr(copy=True)
    known.has_canonical_format = known.has_sorted_indices = False
    known.sum_duplicates()
    holes = known.copy()
    holes.data = np.isnan(known.data).astype(np.float64)
    known.data[holes.data > 0] = 0
    holes.eliminate_zeros()
    return known, sparse.canonical(holes)


def ones_at(mask: Mask) -> "csr_array":
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], np.cumsum(mask.sum(axis=1))]).astype(np.int32)
    columns = (np.flatnonzero(mask) % mask.shape[1]).astype(np.int32)
    return csr_array((np.ones(len(columns)), columns, starts), shape=mask.shape)


def first(holes: "csr_array") -> tuple[int, int]:
    """The row and the column of the first hole, from 1."""
    return int(np.searchsorted(holes.indptr, 0, "right")), int(holes.indices[0]) + 1


def with_nans(stored: Any, holes: "csr_array") -> Any:
    """A copy of an array or a sparse matrix, with NaN at the holes."""
    if not isinstance(stored, np.ndarray):
        return stored + holes * np.nan
    values = np.array(stored, order="C")
    values[holes.nonzero()] = np.nan
    return values
