"""The losses of given factors, to the accuracy that a result states. WH is never formed whole."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, pairwise, starmap
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import kernel
from conicnmf.kernels.tiles import Floats, constant, padded
from conicnmf.kernels.vectors import WIDTH, load, total
from conicnmf.kernels.warming import is_ready
from conicnmf.local.nearest.data import Data, Stored, dense
from conicnmf.matrix import Array
from conicnmf.runtime.threads import spread

T = TypeVar("T")

# A row's ‖v‖² − 2⟨v, p⟩ + ‖p‖² has lost too many digits once it is below this part of ‖v‖².
_CANCELLED = 1e-6
# Nonzeros in a block of rows.
_BLOCK_NONZEROS = 2**16


def squared_error(data: Data, W: Floats, Ht: Floats, weighted: bool = True) -> float:
    """Σ weight · (V − WH)² over the known entries."""
    (W, Ht), weights = _unscaled(data, W, Ht), data.weights if weighted else None

    def at_weights(b: "_Block") -> float:
        return b.entries @ (data.V[b.row_of_each, b.places] - b.p) ** 2 if len(b.p) else 0.0

    if weights is not None and not isinstance(weights, np.ndarray):
        parts = _at_nonzeros(at_weights, weights, W, Ht, data.threads)
    elif isinstance(data.V, np.ndarray) or weights is not None:
        of_rows = partial(_directly, data, W=W, Ht=Ht, weights=weights)
        parts = _mapped(of_rows, data.blocks(), data.threads)
    else:
        parts = list(_by_nonzeros(data, W, Ht))
    return math.fsum(parts) * data.scale**2


def divergence(data: Data, W: Floats, Ht: Floats) -> float:
    """Σ v·log(v/p) − v + p over the known entries."""
    (W, Ht), V, threads = _unscaled(data, W, Ht), data.V, data.threads

    def of_rows(rows: slice) -> float:
        return _entropy(V[rows], _known(data, rows, W[rows] @ Ht.T))

    if isinstance(V, np.ndarray):
        parts = _mapped(of_rows, data.blocks(), threads)
    else:
        parts = _at_nonzeros(lambda b: _entropy(b.entries, b.p) - b.p.sum(), V, W, Ht, threads)
        parts.append((W @ Ht.sum(axis=0)).sum())
        if data.holes is not None:
            parts += _at_nonzeros(lambda b: -b.p.sum(), data.holes, W, Ht, threads)
    return max(math.fsum(parts), 0.0) * data.scale


def _mapped(part: Callable[[slice], T], blocks: Iterable[slice], threads: int) -> list[T]:
    listed = list(blocks)
    share = -(-len(listed) // threads)
    shares = spread(lambda t: list(map(part, listed[t * share : (t + 1) * share])), threads)
    return list(chain(*shares))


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
    def of_known(b: _Block) -> Array:
        terms = b.entries**2, b.entries * (b.entries - 2 * b.p)
        return np.array(list(map(b.row_sums, terms)))

    sizes, squares = np.hstack(_at_nonzeros(of_known, data.V, W, Ht, data.threads))
    squares += ((W @ (Ht.T @ Ht)) * W).sum(axis=1)
    if data.holes is not None:
        parts = _at_nonzeros(lambda b: b.row_sums(b.p**2), data.holes, W, Ht, data.threads)
        sizes, squares = sizes + (hidden := np.concatenate(parts)), squares - hidden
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


def _at_nonzeros(
    part: Callable[[_Block], T], V: Stored, W: Array, Ht: Array, threads: int
) -> list[T]:
    """`part` of each block of rows."""
    W, Ht = (np.pad(X, ((0, 0), (0, padded(X.shape[1]) - X.shape[1]))) for X in (W, Ht))

    def of_rows(rows: slice) -> T:
        starts = V.indptr[rows.start : rows.stop + 1].astype(np.int64)
        held = slice(starts[0], starts[-1])
        places = V.indices[held].astype(np.int32)
        block = _Block(rows, starts - starts[0], places, V.data[held], np.empty(len(places)))
        if is_ready(warm_up):
            _products(block.starts, places, W[rows], Ht, block.p)
        else:
            # A search that is cancelled while it compiles must not wait.
            block.p[:] = (W[block.row_of_each] * Ht[places]).sum(axis=1)
        return part(block)

    marks = np.searchsorted(V.indptr, np.arange(_BLOCK_NONZEROS, V.nnz, _BLOCK_NONZEROS))
    cuts = np.unique([0, *marks, len(W)]).tolist()
    return _mapped(of_rows, starmap(slice, pairwise(cuts)), threads)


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
