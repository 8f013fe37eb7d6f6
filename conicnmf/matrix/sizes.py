"""How large a matrix may be, and from what size on it is held and written in another way."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix.entries import bad

# The nonzeros of a sparse matrix, or all entries of a dense one: 2.4 GB or 1.6 GB.
STORED_LIMIT = 200_000_000
# 5000×5000, zeros included, for dense algebra. Such a search keeps about ten copies of V, and
# three more for each thread. It also bounds each side of any matrix.
DENSE_LIMIT = 25_000_000
# A sparse matrix of up to this many cells is held dense.
SMALL = 250_000
# A pass over a large array takes this many entries at a time, so its temporaries stay in cache.
PIECE = 2**16


def check_size(
    rows: int, columns: int, nonzeros: int | None = None, *, limit: int = STORED_LIMIT
) -> None:
    """Refuse a matrix past the limit, before anything of that size is built.

    `nonzeros` is given for a sparse matrix.
    """
    name, over = f"a {rows}×{columns} matrix is too large", f"over the limit of {limit:,} entries"
    cells = max(rows, 1) * max(columns, 1)
    if cells > limit and (nonzeros is None or cells <= SMALL):
        raise bad(f"{name}: with its zeros, it is {over}")
    if (nonzeros or 0) > limit:
        raise bad(f"{name}: its {nonzeros:,} nonzeros are {over}")
    if max(rows, columns) > (side := min(limit, DENSE_LIMIT)):
        raise bad(f"{name}: one side is over the limit of {side:,} entries")


def require_dense_size(shape: tuple[int, int]) -> None:
    """Refuse a matrix that is too large for dense algebra."""
    if shape[0] * shape[1] > DENSE_LIMIT:
        raise bad(
            "a {}×{} matrix is too large for dense algebra, ".format(*shape)
            + f"whose limit is {DENSE_LIMIT:,} entries, zeros included; "
            'factorize with goal="nearest" takes it as it is'
        )


def pieces(values: NDArray[np.float64]) -> Iterator[NDArray[np.float64]]:
    """All the entries of a contiguous array, in views of moderate length."""
    flat = values.ravel(order="K")
    return (flat[start : start + PIECE] for start in range(0, flat.size, PIECE))
