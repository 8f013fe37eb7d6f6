"""From any sparse matrix of SciPy to one canonical form. The user's object is never changed.

SciPy trusts a matrix's indices and flags, and sums repeated entries in their own narrow type, some
of it in place. So each matrix is built anew from its arrays.
"""

import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix.entries import bad
from conicnmf.matrix.sizes import DENSE_LIMIT
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def is_sparse(data: Any) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and module.issparse(data)


def of_frame(frame: Any) -> Any:
    """A DataFrame of sparse columns, as CSC. pandas' own `to_coo` refuses some SciPy versions."""
    from scipy.sparse import csc_array

    columns = [column.array for _, column in frame.items()]
    data = np.concatenate([column.sp_values for column in columns])
    rows = np.concatenate([column.sp_index.indices for column in columns])
    starts = np.cumsum([0, *(len(column.sp_values) for column in columns)])
    return csc_array((data, rows, starts), shape=frame.shape)


def checked(sparse: Any) -> Any:
    """The matrix as CSR, CSC or COO, with indices that stay inside it."""
    if sparse.format not in ("csr", "csc", "coo"):
        sparse = sparse.tocoo()
    if sparse.format == "coo":
        is_sound = all(
            len(places) == len(sparse.data) and _lie_below(places, size)
            for places, size in zip(sparse.coords, sparse.shape, strict=True)
        )
    else:
        lines, size = sparse.shape if sparse.format == "csr" else sparse.shape[::-1]
        starts = sparse.indptr
        is_sound = (
            len(starts) == lines + 1
            and starts[0] == 0
            and starts[-1] <= len(sparse.indices) == len(sparse.data)
            and (starts[:-1] <= starts[1:]).all()
            and _lie_below(sparse.indices[: starts[-1]], size)
        )
    if not is_sound:
        raise bad("the sparse matrix is damaged: its indices do not fit its shape")
    return sparse


def _lie_below(places: NDArray[Any], size: int) -> bool:
    # Read without its sign, a negative index is huge.
    return bool(places.view(f"u{places.itemsize}").max(initial=0) < size)


def may_need_fractions(sparse: Any) -> bool:
    """Whether it may have integers that floats lose, and is small enough to be held dense."""
    if sparse.dtype.kind not in "iu" or sparse.shape[0] * sparse.shape[1] > DENSE_LIMIT:
        return False
    return bool(np.abs(sparse.data, dtype=np.float64).sum() >= EXACT_FLOAT_LIMIT)


def as_table(sparse: Any) -> NDArray[Any]:
    """A `checked` matrix as a dense array, with repeated integers summed exactly."""
    if sparse.dtype.kind not in "iu":
        return sparse.toarray()
    entries = sparse.tocoo()
    is_huge = np.abs(entries.data, dtype=np.float64).sum() >= 2**62
    table = np.zeros(sparse.shape, dtype=object if is_huge else np.int64)
    np.add.at(table, entries.coords, entries.data.astype(table.dtype))
    return table


def canonical(sparse: Any, *, magnitudes: bool = False) -> "csr_array":
    """A `checked` matrix in doubles and 32-bit indices, sorted, with no entry repeated.

    Past `DENSE_LIMIT` nonzeros, a matrix that has this form already shares its arrays.
    """
    from scipy.sparse import coo_array, csc_array, csr_array

    count = sparse.nnz
    is_copied = sparse.format == "csr" and count <= DENSE_LIMIT

    def part(array: NDArray[Any], dtype: type) -> NDArray[Any]:
        return np.array(array, dtype=dtype, order="C", copy=is_copied or None)

    data = part(sparse.data[:count], np.float64)
    data = np.abs(data) if magnitudes else data
    if sparse.format == "coo":
        places = tuple(part(side, np.int32) for side in sparse.coords)
        held = coo_array((data, places), shape=sparse.shape).tocsr()
    else:
        layout = csr_array if sparse.format == "csr" else csc_array
        parts = data, part(sparse.indices[:count], np.int32), part(sparse.indptr, np.int32)
        held = layout(parts, shape=sparse.shape).tocsr()
    if not held.has_canonical_format:
        held = own(held, sparse)
        held.sum_duplicates()
    if sparse.dtype == bool:
        np.minimum(held.data, 1, out=held.data)  # true twice is true
    return held


def own(held: "csr_array", given: Any) -> "csr_array":
    """`held`, in arrays that may be changed without changing the user's matrix."""
    return held.copy() if given.format == "csr" and given.nnz > DENSE_LIMIT else held
