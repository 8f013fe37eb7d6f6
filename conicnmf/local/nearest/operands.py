"""Matrices as the kernels read them, and their products with a factor, by blocks of rows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.tiles import Floats, add_product, constant, fill
from conicnmf.kernels.vectors import WIDTH, load, store
from conicnmf.matrix import Array

Indices = NDArray[np.uint32]

# Lines that are updated together. Four vectors fill each other's latency.
BLOCK = 4 * WIDTH


class Lines(NamedTuple):
    """The nonzeros of a matrix, row by row. A dense one has all entries, and one row's places."""

    starts: Indices
    places: Indices
    entries: Floats


class Operand(NamedTuple):
    """A matrix as `nonzeros`, or as padded `tiles`, or as `source` · `scale`. The others are empty.

    A source is too large to copy. Each thread converts its rows into a block of tiles of its own.
    """

    nonzeros: Lines
    tiles: Floats
    source: Array
    scale: float
    source_is_transposed: bool


class Iterate(NamedTuple):
    """Where a descent stands. Pairs and first axes are by side; factors are padded with zeros."""

    K: int
    # The factors, extrapolated, and as their last update left them.
    ahead: tuple[Floats, Floats]
    updated: tuple[Floats, Floats]
    # 1 where an entry may change, and else 0. With no rows if all may.
    free: tuple[Floats, Floats]
    # Thread t has the lines from bounds[side, t] to bounds[side, t + 1].
    bounds: NDArray[np.int64]
    # What the other side needs of each thread's lines: their Gram matrix, or in its first row
    # their sum.
    moments: Array


@leaf
def multiply(A: Operand, first: int, last: int, thread: int, B: Floats, out: Floats) -> None:
    """out = A[first:last] · B, for an `out` of zeros."""
    if len(A.nonzeros.starts):
        _gather(A.nonzeros, first, last, B, out)
        return
    top = thread * BLOCK if len(A.source) else first
    tile = A.tiles[top : top + last - first]
    if len(A.source):
        _convert(A, first, tile)
    add_product(tile, B, out)


@leaf
def add_transposed(A: Operand, first: int, last: int, thread: int, X: Floats, out: Floats) -> None:
    """out += A[first:last]ᵀ · X, for the rows that this thread has multiplied last."""
    if len(A.nonzeros.starts):
        _scatter(A.nonzeros, first, last, X, out)
    else:
        top = thread * BLOCK if len(A.source) else first
        add_product(A.tiles[top : top + last - first].T, X[: last - first], out)


@leaf
def _convert(A: Operand, first: int, tile: Floats) -> None:
    V, top = A.source, np.uint64(first)
    if A.source_is_transposed:
        rows = min(len(tile), V.shape[1] - first)
        for j in range(V.shape[0]):
            for i in range(rows):
                tile[i, j] = V[j, top + np.uint64(i)] * A.scale
    else:
        rows = min(len(tile), V.shape[0] - first)
        for i in range(rows):
            for j in range(V.shape[1]):
                tile[i, j] = V[top + np.uint64(i), j] * A.scale
    fill(tile[rows:], 0)


@leaf
def _gather(A: Lines, first: int, last: int, B: Floats, out: Floats) -> None:
    """Each entry serves up to three vectors of B while it is at hand."""
    for k in range(0, B.shape[1], 3 * WIDTH):
        left = B.shape[1] - k
        for i in range(first, last):
            s0 = s1 = s2 = constant(B, 0)
            for place in range(A.starts[i], A.starts[i + 1]):
                j, a = A.places[np.uint64(place)], constant(B, A.entries[np.uint64(place)])
                s0 += a * load(B, j, k)
                if left > WIDTH:
                    s1 += a * load(B, j, k + WIDTH)
                if left > 2 * WIDTH:
                    s2 += a * load(B, j, k + 2 * WIDTH)
            store(out, i - first, k, s0)
            if left > WIDTH:
                store(out, i - first, k + WIDTH, s1)
            if left > 2 * WIDTH:
                store(out, i - first, k + 2 * WIDTH, s2)


@leaf
def _scatter(A: Lines, first: int, last: int, X: Floats, out: Floats) -> None:
    for k in range(0, X.shape[1], 3 * WIDTH):
        left = X.shape[1] - k
        for i in range(first, last):
            x0 = load(X, i - first, k)
            x1 = load(X, i - first, k + WIDTH) if left > WIDTH else x0
            x2 = load(X, i - first, k + 2 * WIDTH) if left > 2 * WIDTH else x0
            for place in range(A.starts[i], A.starts[i + 1]):
                j, a = A.places[np.uint64(place)], constant(X, A.entries[np.uint64(place)])
                store(out, j, k, load(out, j, k) + a * x0)
                if left > WIDTH:
                    store(out, j, k + WIDTH, load(out, j, k + WIDTH) + a * x1)
                if left > 2 * WIDTH:
                    store(out, j, k + 2 * WIDTH, load(out, j, k + 2 * WIDTH) + a * x2)
