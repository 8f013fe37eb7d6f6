"""The losses of given factors, to the accuracy that a result states. WH is never formed whole."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import kernel
from conicnmf.kernels.tiles import Floats
from conicnmf.kernels.warming import is_ready
from conicnmf.local.nearest.data import Data, Stored, dense
from conicnmf.matrix import Array

# A row's ‖v‖² − 2⟨v, p⟩ + ‖p‖² has lost too many digits once it is below this part of ‖v‖².
_CANCELLED = 1e-6
# Nonzeros in a block of rows.
_BLOCK_NONZEROS = 2**17


def squared_error(data: Data, W: Floats, Ht: Floats, weighted: bool = True) -> float:
    """Σ weight · (V − WH)² over the known entries."""
    W, Ht = _unscaled(data, W, Ht)
    weights = data.weights if weighted else None
    parts: Iterator[float]
    if weights is not None and not isinstance(weights, np.ndarray):
        parts = (
            block.data @ (data.V[rows][block.tocoo().coords] - p) ** 2
            for rows, block, p in _at_nonzeros(weights, W, Ht)
            if block.nnz
        )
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
        parts = [_entropy(block.data, p) - p.sum() for _, block, p in _at_nonzeros(data.V, W, Ht)]
        parts += [math.fsum(W @ Ht.sum(axis=0))]
        if data.holes is not None:
            parts += [-p.sum() for _, _, p in _at_nonzeros(data.holes, W, Ht)]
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
    for rows, block, p in _at_nonzeros(data.V, W, Ht):
        sizes[rows] = _row_sums(block, block.data**2)
        squares[rows] += _row_sums(block, block.data * (block.data - 2 * p))
    if data.holes is not None:
        for rows, block, p in _at_nonzeros(data.holes, W, Ht):
            sizes[rows] += (hidden := _row_sums(block, p * p))
            squares[rows] -= hidden
    is_close = (squares < _CANCELLED * sizes) & (squares.sum() < _CANCELLED * sizes.sum())
    yield math.fsum(squares[~is_close])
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


def _row_sums(block: Stored, entries: Array) -> Array:
    sums = np.add.reduceat(np.append(entries, 0.0), block.indptr[:-1])
    return sums * (np.diff(block.indptr) > 0)


def _at_nonzeros(V: Stored, W: Array, Ht: Array) -> Iterator[tuple[slice, Stored, Array]]:
    """Blocks of rows, each with the entries of WH at its nonzeros."""
    marks = np.searchsorted(V.indptr, np.arange(_BLOCK_NONZEROS, V.nnz, _BLOCK_NONZEROS))
    cuts = np.unique([0, *marks, len(W)]).tolist()
    for first, last in pairwise(cuts):
        block = V[first:last] if len(cuts) > 2 else V
        starts, places = (np.array(part, np.int32) for part in (block.indptr, block.indices))
        if is_ready(warm_up):
            _products(starts, places, np.array(W[first:last]), Ht, p := np.empty(block.nnz))
        else:
            # A search that is cancelled while it compiles must not wait.
            p = (np.repeat(W[first:last], np.diff(starts), axis=0) * Ht[places]).sum(axis=1)
        yield slice(first, last), block, p


@kernel
def _products(
    starts: NDArray[np.int32], places: NDArray[np.int32], W: Array, Ht: Array, out: Array
) -> None:
    for i in range(len(W)):
        for place in range(starts[i], starts[i + 1]):
            j, p = np.uint32(places[np.uint32(place)]), 0.0
            for k in range(W.shape[1]):
                p += W[i, k] * Ht[j, k]
            out[np.uint32(place)] = p


def warm_up() -> None:
    one = np.ones((1, 1))
    _products(np.arange(2, dtype=np.int32), np.zeros(1, np.int32), one, one, np.ones(1))
