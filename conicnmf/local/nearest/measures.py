"""The losses of given factors, to the accuracy that a result states. WH is never formed whole."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import kernel
from conicnmf.kernels.tiles import Floats, constant, padded
from conicnmf.kernels.vectors import WIDTH, load, total
from conicnmf.kernels.warming import is_ready
from conicnmf.local.nearest.data import Data, Stored, dense
from conicnmf.matrix import Array

# A row's ‖v‖² − 2⟨v, p⟩ + ‖p‖² has lost too many digits once it is below this part of ‖v‖².
_CANCELLED = 1e-6
# Nonzeros in a block of rows.
_BLOCK_NONZEROS = 2**15


def squared_error(data: Data, W: Floats, Ht: Floats, weighted: bool = True) -> float:
    """Σ weight · (V − WH)² over the known entries."""
    W, Ht = _unscaled(data, W, Ht)
    weights = data.weights if weighted else None
    parts: Iterator[float]
    if weights is not None and not isinstance(weights, np.ndarray):
        blocks = (block for block in _blocks(weights, W, Ht) if len(block.p))
        parts = (b.entries @ (data.V[b.row_of_each, b.places] - b.p) ** 2 for b in blocks)
    elif isinstance(data.V, np.ndarray) or weights is not None:
        parts = (_directly(data, rows, W, Ht, weights) for rows in data.blocks())
    else:
        parts = _by_nonzeros(data, W, Ht)
    return math.fsum(parts) * data.scale**2


def divergence(data: Data, W: Floats, Ht: Floats) -> float:
    """Σ v·log(v/p) − v + p over the known entries."""
    W, Ht = _unscaled(data, W, Ht)
    if isinstance(data.V, np.ndarray):
        parts = [
            _entropy(data.V[rows], _known(data, rows, W[rows] @ Ht.T)) for rows in data.blocks()
        ]
    else:
        parts = [_entropy(b.entries, b.p) - b.p.sum() for b in _blocks(data.V, W, Ht)]
        parts += [(W @ Ht.sum(axis=0)).sum()]
        if data.holes is not None:
            parts += [-block.p.sum() for block in _blocks(data.holes, W, Ht)]
    return max(math.fsum(parts), 0.0) * data.scale


def _entropy(v: Array, p: Array) -> float:
    with np.errstate(divide="ignore", over="ignore"):
        ratios = np.divide(v, p, out=np.ones_like(p), where=v > 0)
        np.maximum(ratios, np.finfo(float).smallest_subnormal, out=ratios)
    return float(np.vdot(v, np.log(ratios, out=ratios)) + (p - v).sum())


def _unscaled(data: Data, W: Floats, Ht: Floats) -> tuple[Array, Array]:
    """Factors of `data.V`, which spares scaling that."""
    return np.ascontiguousarray(W, float), np.ascontiguousarray(Ht, float) / data.scale


def _known(data: Data, rows: slice | NDArray[np.intp], block: Array) -> Array:
    if data.holes is not None:
        block[data.holes[rows].tocoo().coords] = 0
    return block


def _directly(
    data: Data, rows: slice | NDArray[np.intp], W: Array, Ht: Array, weights: Array | None
) -> float:
    rest = _known(data, rows, W[rows] @ Ht.T)
    rest -= dense(data.V[rows])
    return float(np.vdot(rest, rest if weights is None else rest * weights[rows]))


def _by_nonzeros(data: Data, W: Array, Ht: Array) -> Iterator[float]:
    squares, sizes = ((W @ (Ht.T @ Ht)) * W).sum(axis=1), np.zeros(len(W))
    for block in _blocks(data.V, W, Ht):
        sizes[block.rows] = block.row_sums(block.entries**2)
        squares[block.rows] += block.row_sums(block.entries * (block.entries - 2 * block.p))
    for block in _blocks(data.holes, W, Ht) if data.holes is not None else ():
        sizes[block.rows] += (hidden := block.row_sums(block.p**2))
        squares[block.rows] -= hidden
    is_close = (squares < _CANCELLED * sizes) & (squares.sum() < _CANCELLED * sizes.sum())
    yield squares[~is_close].sum()
    if not len(close := np.flatnonzero(is_close)):
        return
    # Where WH fits a sparse V so well, it is mostly sparse too.
    products = np.count_nonzero(W[close], axis=0) @ np.count_nonzero(Ht, axis=0)
    if data.holes is None and 10 * products < len(close) * len(Ht):
        H, step = type(data.V)(Ht.T), 1 + _BLOCK_NONZEROS * len(close) // (1 + products)
        for first in range(0, len(close), step):
            some = close[first : first + step]
            yield float(((type(H)(W[some]) @ H - data.V[some]).data ** 2).sum())
    else:
        yield from (_directly(data, close[part], W, Ht, None) for part in data.blocks(len(close)))


class _Block(NamedTuple):
    """Some rows of a sparse matrix, with the entries `p` of WH at their nonzeros."""

    rows: slice
    starts: NDArray[np.int64]
    places: NDArray[np.int32]
    entries: Array
    p: Array

    @property
    def row_of_each(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(self.rows.start, self.rows.stop), np.diff(self.starts))

    def row_sums(self, values: Array) -> Array:
        sums = np.add.reduceat(np.append(values, 0.0), self.starts[:-1])
        return sums * (np.diff(self.starts) > 0)


def _blocks(V: Stored, W: Array, Ht: Array) -> Iterator[_Block]:
    marks = np.searchsorted(V.indptr, np.arange(_BLOCK_NONZEROS, V.nnz, _BLOCK_NONZEROS))
    W, Ht = (np.pad(X, ((0, 0), (0, padded(X.shape[1]) - X.shape[1]))) for X in (W, Ht))
    for first, last in pairwise(np.unique([0, *marks, len(W)]).tolist()):
        held, starts = slice(V.indptr[first], V.indptr[last]), V.indptr[first : last + 1]
        places, starts = V.indices[held].astype(np.int32), (starts - starts[0]).astype(np.int64)
        block = _Block(slice(first, last), starts, places, V.data[held], np.empty(len(places)))
        if is_ready(warm_up):
            _products(starts, places, W[first:last], Ht, block.p)
        else:
            # A search that is cancelled while it compiles must not wait.
            block.p[:] = (W[block.row_of_each] * Ht[places]).sum(axis=1)
        yield block


@kernel
def _products(
    starts: NDArray[np.int64], places: NDArray[np.int32], W: Array, Ht: Array, out: Array
) -> None:
    for i in range(len(W)):
        for place in range(starts[i], starts[i + 1]):
            j, p = places[np.uint64(place)], constant(W, 0)
            for k in range(0, W.shape[1], WIDTH):
                p += load(W, i, k) * load(Ht, j, k)
            out[np.uint64(place)] = total(p)


def warm_up() -> None:
    ones = np.ones((1, WIDTH))
    _products(np.arange(2, dtype=np.int64), np.zeros(1, np.int32), ones, ones, np.ones(1))
