"""A factorization in the middle of all those near it, where rounding has most room."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from conicnmf.engine.budget import Budget
from conicnmf.kernels.warming import make_ready
from conicnmf.local import schur
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Mask
from conicnmf.rational.barrier import room, settle

# An entry up to this, in a term scaled to 1, is a zero.
FAINT = 1e-9
# Zeros that may be free are raised to this, which is also the barrier's first μ. The second suits a
# thin set of solutions. The last leaves a singular solution as it is.
LIFTS = (1e-3, 1e-7, 0.0)
# Floats reach a singular solution less closely, so an entry that adds less than this is a zero.
SINGULAR_ZERO = 1e-6
# The work of one step, about 30 ms. A rounding takes some hundred.
WORK_LIMIT = 1e8


@dataclass(frozen=True, eq=False)
class Centred(ABC):
    """X holds Wᵀ in the columns `lines` and H in `others`. It moves only where `free` is 1."""

    X: Array
    free: Array
    lines: slice
    others: slice
    # Of the barrier. A large one reaches the middle sooner, but may stray from a thin set.
    first_mu: float

    @property
    def W(self) -> Array:
        return self.X[:, self.lines].T

    @property
    def H(self) -> Array:
        return self.X[:, self.others]

    def transposed(self) -> Self:
        return replace(self, lines=self.others, others=self.lines)

    def pinned(self, k: int, column: Array) -> Self:
        """With a multiple of `column` as column k of W, which then stays as it is."""
        X, free = self.X.copy(), self.free.copy()
        X[k, self.lines], free[k, self.lines] = column * (self.W[:, k].sum() / column.sum()), 0
        return replace(self, X=X, free=free)

    @abstractmethod
    def settle(self, budget: Budget) -> bool:
        """Centre it in place. False if that does not lead back to nonnegative factors of V."""

    @abstractmethod
    def metric(self, k: int) -> Array:
        """An M such that relative changes y of the positive entries in W's column k move the
        factors by ‖yM‖ relatively. To first order, a move below 1 keeps them positive.
        """


@dataclass(frozen=True, eq=False)
class CentredByEntries(Centred):
    """For any number of terms. The fields are the arguments of `barrier.settle`."""

    V: Array
    weight: Array

    def settle(self, budget: Budget) -> bool:
        budget.check()
        return settle(self.V, self.weight, self.X, self.free, self.first_mu, budget.stop.flag)

    def metric(self, k: int) -> Array:
        column = self.W[:, k]
        C, rows = np.empty((len(column), len(column))), column > 0
        room(self.weight, self.X, self.free, k, self.lines.start, C)
        return inverse_root(C[rows][:, rows] / np.outer(column[rows], column[rows]))


def inverse_root(C: Array) -> Array:
    """An M with MMᵀ = C⁻¹, as far as floats can tell."""
    spreads, axes = np.linalg.eigh((C + C.T) / 2)
    return axes / np.sqrt(np.maximum(spreads, np.finfo(float).eps / 2))


def centre(V: Array, W: Array, H: Array, budget: Budget, lift: float) -> Centred | None:
    """Nearby factors with only forced zeros, if `lift` > 0. None if too large, or not found.

    V has NaN for any unknown entry.
    """
    F, N = V.shape
    if F < N:
        # The longer side is the one to eliminate.
        return (found := centre(V.T, H.T, W.T, budget, lift)) and found.transposed()
    left, right = (W / W.max(axis=0)).T, H * W.max(axis=0)[:, None]
    tops = right.max(axis=1, keepdims=True)
    rows, columns = rectangles(V, W)
    if not lift:
        rows, columns = left * tops > SINGULAR_ZERO, right > SINGULAR_ZERO
    if schur.work.py_func(rows.sum(), columns.sum()) > WORK_LIMIT:  # type: ignore[attr-defined]
        return None
    make_ready(call_kernels)
    X = np.hstack([np.maximum(left, lift) * rows, np.maximum(right, lift * tops) * columns])
    X, V = np.ascontiguousarray(X[columns.any(axis=1)]), np.ascontiguousarray(np.nan_to_num(V))
    with np.errstate(over="ignore"):
        weight = np.divide(1, V, out=np.zeros((F, N)), where=V > 0) ** 2
    found = CentredByEntries(X, np.sign(X), slice(0, F), slice(F, F + N), lift, V, weight)
    return found if found.settle(budget) else None


def rectangles(V: Array, W: Array) -> tuple[Mask, Mask]:
    """For each term, the rows and columns of a largest rectangle around it with no zero of V."""
    columns = ~((FAINT * W.max(axis=0) < W).T @ (V == 0))
    return ~(columns @ (V == 0).T), columns


def call_kernels() -> None:
    one, two = np.ones((1, 1)), np.ones((1, 2))
    factors = CentredByEntries(two, two.copy(), slice(0, 1), slice(1, 2), 1.0, one, one)
    factors.settle(Budget())
    factors.metric(0)
