"""A factorization in the middle of all those near it, where rounding has most room."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from conicnmf.engine.budget import Budget
from conicnmf.kernels.warming import make_ready
from conicnmf.local import schur
from conicnmf.matrix import Array
from conicnmf.rational.barrier import room, settle

# An entry up to this, in a term scaled to 1, is a zero. Zeros that may be free are raised to LIFT.
FAINT, LIFT = 1e-9, 1e-3
# The work of one step, about 30 ms. A rounding takes some hundred.
WORK_LIMIT = 1e8


@dataclass(frozen=True, eq=False)
class Centred:
    """The arguments of `barrier.settle`. `lines` is the part of X that counts as Wᵀ here."""

    V: Array
    weight: Array
    X: Array
    free: Array
    lines: slice
    others: slice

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

    def settle(self, budget: Budget) -> bool:
        """Centre it in place. False if that does not lead back to WH = V."""
        budget.check()
        return settle(self.V, self.weight, self.X, self.free, budget.stop.flag)

    def room(self, k: int) -> Array:
        """The C of `barrier.room` for relative changes of the positive entries in W's column k."""
        column = self.W[:, k]
        C, rows = np.empty((len(column), len(column))), column > 0
        room(self.weight, self.X, self.free, k, self.lines.start, C)
        return C[rows][:, rows] / np.outer(column[rows], column[rows])


def centre(V: Array, W: Array, H: Array, budget: Budget) -> Centred | None:
    """Nearby factors whose only zeros are forced. None if they are too large, or not found."""
    F, N = V.shape
    if F < N:
        # The longer side is the one to eliminate.
        return (found := centre(V.T, H.T, W.T, budget)) and found.transposed()
    # Each term grows to a largest rectangle without a zero of V.
    zero, sizes = V == 0, W.max(axis=0)
    columns = ~((FAINT * sizes < W).T @ zero)
    rows = ~(columns @ zero.T)
    if schur.work.py_func(rows.sum(), columns.sum()) > WORK_LIMIT or not columns.any(axis=1).all():  # type: ignore[attr-defined]
        return None
    make_ready(call_kernels)
    left = np.maximum(W / sizes, LIFT).T * rows
    right = np.maximum(H, LIFT * H.max(axis=1, keepdims=True)) * sizes[:, None] * columns
    X, V = np.ascontiguousarray(np.hstack([left, right])), np.ascontiguousarray(V)
    with np.errstate(over="ignore"):
        weight = np.divide(1, V, out=np.zeros((F, N)), where=~zero) ** 2
    found = Centred(V, weight, X, (X > 0).astype(float), slice(0, F), slice(F, F + N))
    return found if found.settle(budget) else None


def call_kernels() -> None:
    one, two = np.ones((1, 1)), np.ones((1, 2))
    factors = Centred(one, one, two, two.copy(), slice(0, 1), slice(1, 2))
    factors.settle(Budget())
    factors.room(0)
