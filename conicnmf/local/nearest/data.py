"""V with its holes or weights, scaled, in the forms that the kernels read. Each is made once."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.tiles import Floats, aligned_zeros, padded
from conicnmf.local.nearest.operands import BLOCK, Lines, Operand
from conicnmf.matrix import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# An array, or a csr_array.
Stored = Any
Precision = type[np.floating[Any]]

# A dense matrix is worth reading by its nonzeros if they are at most this part of a sample.
_SPARSE, _SAMPLED_ROWS = 0.2, 64
# Bytes of the largest copy. Converting the rows in each sweep costs a fifth more, and no memory.
_MOST_COPIED = 2**26
# Entries in a block of rows, which then stays in the cache.
_BLOCK_ENTRIES = 2**16
# Beyond this power of two, squares of V or of its factors could leave the range of doubles.
_EXTREME = 200


class Table:
    """One matrix, times `scale`."""

    def __init__(self, stored: Stored, scale: float = 1.0) -> None:
        self.stored, self.scale = stored, scale
        self._operands: dict[Precision, Operand] = {}

    @cached_property
    def nonzeros(self) -> "csr_array | None":
        """None if the matrix is best read whole."""
        if not isinstance(self.stored, np.ndarray):
            return self.stored
        sample = self.stored[:: 1 + len(self.stored) // _SAMPLED_ROWS]
        if np.count_nonzero(sample) > _SPARSE * sample.size or sample.size == self.stored.size:
            return None
        from scipy.sparse import csr_array

        return csr_array(self.stored)

    def operand(self, precision: Precision, threads: int) -> Operand:
        if precision not in self._operands:
            self._operands[precision] = self._operand(precision)
        operand = self._operands[precision]
        if not len(operand.source):
            return operand
        room = threads * BLOCK, padded(self.stored.shape[1])
        return operand._replace(tiles=aligned_zeros(room, precision))

    def _operand(self, precision: Precision) -> Operand:
        (F, N), V = self.stored.shape, self.stored
        nonzeros, tiles, source = no_lines(precision), np.empty((0, 0), precision), np.empty((0, 0))
        if self.nonzeros is not None:
            nonzeros = self._lines(self.nonzeros, precision, padded(F))
        elif padded(F) * padded(N) * tiles.itemsize <= _MOST_COPIED:
            tiles = aligned_zeros((padded(F), padded(N)), precision)
            self._scaled(V, tiles[:F, :N])
        else:
            source = V.T if V.flags.f_contiguous else np.ascontiguousarray(V)
        is_transposed = bool(len(source) and V.flags.f_contiguous)
        return Operand(nonzeros, tiles, _read_only(source), self.scale, is_transposed)

    @cached_property
    def sides(self) -> tuple[Lines, Lines]:
        """The rows and the columns, in single precision."""
        (F, N), V = self.stored.shape, self.nonzeros
        if V is not None:
            return self._lines(V, np.float32, F), self._lines(V.T.tocsr(), np.float32, N)
        rows = self._scaled(self.stored, np.empty((F, N), np.float32))
        return _whole_lines(rows), _whole_lines(rows.T)

    def _lines(self, V: "csr_array", precision: Precision, count: int) -> Lines:
        starts = np.full(count + 1, V.nnz, np.uint32)
        starts[: len(V.indptr)] = V.indptr
        places = _read_only(V.indices.astype(np.int32, copy=False).view(np.uint32))
        return Lines(starts, places, self._scaled(V.data, np.empty(V.nnz, precision)))

    def _scaled(self, entries: Array, out: Floats) -> Floats:
        return np.multiply(entries, self.scale, out=out, casting="same_kind")


class Data:
    """The kernels see the user's V times 2^`power`, whose largest entry is near 1.

    V is zero at its `holes`, a csr_array of ones. So are the `weights`, if there are any.
    """

    def __init__(
        self,
        V: Stored,
        holes: "csr_array | None" = None,
        weights: Stored | None = None,
        largest: float | None = None,
    ) -> None:
        """Given the `largest` entry of other data, it is scaled as those are."""
        largest = float(entries_of(V).max(initial=0.0)) if largest is None else largest
        self.power = -2 * (math.frexp(largest)[1] // 2)
        is_extreme = abs(self.power) > _EXTREME
        self.V = _times_power(V, self.power) if is_extreme else V
        # From `self.V` to what the kernels see.
        self.scale = 1.0 if is_extreme else 2.0**self.power
        # Of `self.V`.
        self.largest = math.ldexp(largest, self.power) if is_extreme else largest
        if weights is not None:
            weights = _times_power(weights, -math.frexp(entries_of(weights).max())[1])
        self.holes, self.weights = holes, weights
        self.shape: tuple[int, int] = V.shape
        # Those that measuring a loss may use.
        self.threads = 1

    @cached_property
    def table(self) -> Table:
        """V times its weights."""
        V, weights = self.V, self.weights
        if weights is not None:
            V = weights * V
        return Table(V if isinstance(V, np.ndarray) else V.tocsr(), self.scale)

    @cached_property
    def weighting(self) -> tuple[float, Table] | None:
        """The weights as a constant and what each adds to it, if they are not all alike."""
        if self.weights is not None:
            return 0.0, Table(self.weights)
        if self.holes is None:
            return None
        if 2 * self.holes.nnz > math.prod(self.shape):
            return 0.0, Table(1 - self.holes.toarray())
        return 1.0, Table(self.holes, -1.0)

    @cached_property
    def square(self) -> float:
        """Σ weight · V²."""
        if self.weights is None:
            return self.plain_square
        return float((self.table.stored * self.V).sum()) * self.scale**2

    @cached_property
    def plain_square(self) -> float:
        flat = entries_of(self.V).ravel(order="K")
        return float(flat @ flat) * self.scale**2

    @cached_property
    def total(self) -> float:
        return float(entries_of(self.V).sum()) * self.scale

    @cached_property
    def roots(self) -> "Data":
        V = self.V if self.table.nonzeros is None else self.table.nonzeros
        return Data(with_entries(V, np.sqrt(entries_of(V))), self.holes)

    def rows(self, chosen: NDArray[np.intp] | slice) -> Array:
        return dense(self.V[chosen]) * self.scale

    def blocks(self, count: int | None = None) -> Iterator[slice]:
        """Of all rows, or of so many: few enough at a time to be held densely."""
        step = 1 + _BLOCK_ENTRIES // self.shape[1]
        return (slice(first, first + step) for first in range(0, count or self.shape[0], step))


def entries_of(V: Stored) -> Array:
    return V if isinstance(V, np.ndarray) else V.data


def dense(V: Stored) -> Array:
    return V if isinstance(V, np.ndarray) else V.toarray()


def with_entries(V: Stored, entries: Array) -> Stored:
    if isinstance(V, np.ndarray):
        return entries
    return type(V)((entries, V.indices, V.indptr), shape=V.shape)


def no_lines(precision: Precision) -> Lines:
    return Lines(np.empty(0, np.uint32), _read_only(np.empty(0, np.uint32)), np.empty(0, precision))


def _times_power(V: Stored, power: int) -> Stored:
    return with_entries(V, np.ldexp(entries_of(V), power))


def _whole_lines(V: Floats) -> Lines:
    F, N = V.shape
    starts, places = np.arange(0, F * N + 1, N, dtype=np.uint32), np.arange(N, dtype=np.uint32)
    return Lines(starts, _read_only(places), V.ravel())


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A user's array may be so, and a kernel would be compiled once for each kind."""
    view = array.view()
    view.flags.writeable = False
    return view
