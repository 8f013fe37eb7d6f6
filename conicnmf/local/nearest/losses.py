"""What a descent lowers: one class for each loss, which sets up its kernel and knows its cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from conicnmf.kernels.tiles import Floats, aligned_zeros, padded
from conicnmf.local.nearest import divergence, frobenius
from conicnmf.local.nearest.data import Data, Precision, Table, no_lines
from conicnmf.local.nearest.operands import BLOCK, Iterate
from conicnmf.matrix import Array

Pair = tuple[Floats, Floats]

# The loss is a difference of terms as large as `Loss.size`, and is noise below this part of it.
RESOLUTION: dict[Precision, float] = {np.float32: 5e-8, np.float64: 1e-15}
# Passes over a factor reuse its product with V, and pay until they cost about a quarter as much.
_LEAST_PASSES, _MOST_PASSES = 2, 16
# In least squares, a nonzero costs as much as this many entries of a dense matrix.
_NONZERO_COST = 4
# Vectors do this many multiply-adds in the time of one in a plain loop, which is our unit of work.
_VECTORS = 7
# The Gram matrix that holes leave is rounding below this many times the resolution.
_CANCELLED = 100
# In the divergence, a line costs as much as this many entries besides its own.
_LINE_COST = 45
# New factors for the divergence get this part of their term's mean added. A zero is slow to leave.
_LIFT = 0.3
# The tie at first, in units of a term's squared length. More only shortens the steps.
_FIRST_TIE = 0.3


class Loss(ABC):
    """`fixed` has W and Hᵀ with NaN for the entries that are free."""

    # The least entry of a factor.
    floor: ClassVar[float] = 0.0
    # A thread's lines are a multiple of this many.
    grain: ClassVar[int] = 1
    # Whether W and Hᵀ must end equal.
    is_tied = False

    def __init__(self, data: Data, fixed: Pair | None = None) -> None:
        self.data, self.fixed = data, fixed

    @property
    @abstractmethod
    def size(self) -> float: ...

    @abstractmethod
    def moments(self, Ht: Floats) -> Array:
        """See `Iterate.moments`."""

    @abstractmethod
    def half_sweeps(self, at: Iterate, tie: float) -> Callable[..., float]:
        """The kernel, with its arguments up to `at`."""

    @abstractmethod
    def sweep_work(self, K: int) -> float: ...

    @abstractmethod
    def line_work(self, side: int, K: int) -> Array | float:
        """How a half-sweep's work is spread over the lines, in any unit."""

    def first_tie(self, W: Floats) -> float:
        """The weight of a penalty on ‖W − Hᵀ‖². Once it is large enough, a minimum has W = Hᵀ."""
        return _FIRST_TIE * float(np.vdot(W, W)) / W.shape[1] if self.is_tied else 0.0

    def loosened(self, W: Floats, Ht: Floats) -> Pair:
        """Factors from elsewhere, made ready for a descent."""
        return W, Ht

    def imposed(self, W: Floats, Ht: Floats) -> Pair:
        """With the fixed entries, which are those of the first terms."""
        if not self.fixed:
            return W, Ht
        W, Ht = W.copy(), Ht.copy()
        for X, fixed in zip((W, Ht), self.fixed, strict=True):
            np.copyto(X[:, : fixed.shape[1]], fixed, where=~np.isnan(fixed), casting="same_kind")
        return W, Ht


class LeastSquares(Loss):
    grain = BLOCK

    def __init__(self, data: Data, fixed: Pair | None = None, is_tied: bool = False) -> None:
        super().__init__(data, fixed)
        self.is_tied = is_tied

    @property
    def size(self) -> float:
        return self.data.square

    def moments(self, Ht: Floats) -> Array:
        return Ht.T @ Ht

    def half_sweeps(self, at: Iterate, tie: float) -> Callable[..., float]:
        Ht, threads, (F, N) = at.ahead[1], at.moments.shape[1], self.data.shape
        precision, passes = Ht.dtype.type, (self._passes(F, at.K), self._passes(N, at.K))
        products = aligned_zeros((threads, *Ht.shape), precision)
        V, weights = self.data.table.operand(precision, threads), None
        if self.data.weighting:
            (base, beyond), (first, second) = self.data.weighting, np.tril_indices(at.K)
            pairs = aligned_zeros((1 + threads, len(Ht), padded(len(first))), precision)
            pairs[0, :, : len(first)] = Ht[:, first] * Ht[:, second]
            operand, noise = beyond.operand(precision, threads), _CANCELLED * RESOLUTION[precision]
            weights = frobenius.Weights(base, operand, pairs[0], pairs[1:], noise)
        squares = frobenius.Squares(V, self.size, tie, passes, products)
        return partial(frobenius.half_sweeps, squares, weights, at)

    def sweep_work(self, K: int) -> float:
        work = sum(lines * self._update_work(lines, K) for lines in self.data.shape)
        if self.data.weighting:
            work = 3 * work + _cost(self.data.weighting[1]) * padded(K * (K + 1) // 2) / _VECTORS
        return work + _cost(self.data.table) * padded(K) / _VECTORS

    def line_work(self, side: int, K: int) -> Array | float:
        if side == 1 or (V := self.data.table.nonzeros) is None:
            return 1.0
        products = np.diff(V.indptr) * (_NONZERO_COST * padded(K) / _VECTORS)
        return products + self._update_work(self.data.shape[0], K)

    def _update_work(self, lines: int, K: int) -> float:
        return padded(K) * (4 + K * (1 + self._passes(lines, K)) / _VECTORS)

    def _passes(self, lines: int, K: int) -> int:
        return min(_LEAST_PASSES + _cost(self.data.table) // (4 * K * lines), _MOST_PASSES)


def _cost(table: Table) -> int:
    return table.stored.size if table.nonzeros is None else _NONZERO_COST * table.nonzeros.nnz


class Divergence(Loss):
    floor = divergence.FLOOR

    @property
    def size(self) -> float:
        return self.data.total

    def moments(self, Ht: Floats) -> Array:
        return Ht.sum(axis=0, dtype=float)

    def half_sweeps(self, at: Iterate, tie: float) -> Callable[..., float]:
        return partial(divergence.half_sweeps, self._counts, at)

    def sweep_work(self, K: int) -> float:
        table = self.data.table
        entries = table.stored.size if table.nonzeros is None else 2 * table.nonzeros.nnz
        return 1.5 * (K + 2) * (entries + _LINE_COST * sum(self.data.shape))

    def line_work(self, side: int, K: int) -> Array | float:
        return np.diff(self._counts.V[side].starts) + float(_LINE_COST)

    def loosened(self, W: Floats, Ht: Floats) -> Pair:
        shrink = 1 / (1 + _LIFT)
        return (W + _LIFT * _means(W)) * shrink, (Ht + _LIFT * _means(Ht)) * shrink

    @cached_property
    def _counts(self) -> divergence.Counts:
        none, holes = no_lines(np.float32), self.data.holes
        sides = (none, none) if holes is None else Table(holes).sides
        return divergence.Counts(self.data.table.sides, sides)


def _means(X: Floats) -> Floats:
    """Of the columns. NumPy's own sum down a narrow matrix is ten times as slow."""
    return np.full(len(X), 1 / len(X), X.dtype) @ X
