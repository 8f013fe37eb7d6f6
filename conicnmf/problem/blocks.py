"""The independent blocks of a matrix, balanced. The nonnegative rank is the sum of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from conicnmf.matrix import Array, Matrix
from conicnmf.problem import tolerances
from conicnmf.problem.candidate import relative_error
from conicnmf.problem.presolve.balancing import balancing_powers
from conicnmf.problem.presolve.components import components
from conicnmf.problem.presolve.obstacles import diagonal_powers

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Positions = Sequence[int] | Indices
# The fewest terms with WH = V, with WH within a tolerance of V, and both for WWᵀ.
Question = Literal["exact", "within", "symmetric", "symmetric within"]


@dataclass(frozen=True, eq=False)
class Block:
    """Rows and columns of the user's matrix that positive entries connect.

    Bounds and roundings work on `balanced`: entry (f, n) times 2^(row exponent + column exponent),
    which is exact and does not change the nonnegative rank.
    """

    matrix: Matrix
    rows: Indices
    columns: Indices
    # The relative error that factors may have, if more than rounding.
    tol: float | None = None
    symmetric: bool = False

    @property
    def question(self) -> Question:
        if self.tol is None:
            return "symmetric" if self.symmetric else "exact"
        return "symmetric within" if self.symmetric else "within"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def is_exact(self) -> bool:
        return self.matrix.is_exact and self.tol is None

    @cached_property
    def values(self) -> Array:
        return self.matrix.values[np.ix_(self.rows, self.columns)]

    @cached_property
    def exponents(self) -> tuple[Indices, Indices]:
        if self.question == "symmetric":
            return diagonal_powers(self.values), diagonal_powers(self.values)
        if self.tol is None:
            return balancing_powers(self.values, self.is_exact)
        # The error counts in the user's own norm, so all lines are scaled alike.
        power = -int(np.frexp(self.values.max())[1])
        return np.full(len(self.rows), power // 2), np.full(len(self.columns), power - power // 2)

    @cached_property
    def balanced(self) -> Array:
        return np.ldexp(self.values, np.add.outer(*self.exponents))

    def entries(self, rows: Positions, columns: Positions) -> list[list[Any]]:
        """A part of an exact block, in the user's units, as integers and fractions."""
        fractions = self.matrix._fractions
        if fractions is None:
            return self._part(rows, columns).astype(np.int64).tolist()
        chosen = self.columns[list(columns)].tolist()
        return [[fractions[f][n] for n in chosen] for f in self.rows[list(rows)].tolist()]

    def rational(self, rows: Positions, columns: Positions) -> fmpq_mat:
        """A part of the balanced block, exactly."""
        entries = (
            self.entries(rows, columns) if self.is_exact else self._part(rows, columns).tolist()
        )
        left = [fmpq(2) ** int(self.exponents[0][f]) for f in rows]
        right = [fmpq(2) ** int(self.exponents[1][n]) for n in columns]
        return fmpq_mat(
            [
                [
                    fmpq(*entry.as_integer_ratio()) * a * b
                    for entry, b in zip(row, right, strict=True)
                ]
                for row, a in zip(entries, left, strict=True)
            ]
        )

    def _part(self, rows: Positions, columns: Positions) -> Array:
        return self.values[np.ix_(list(rows), list(columns))]

    def to_balanced(self, W: Array, H: Array) -> tuple[Array, Array]:
        """Factors of `values` as factors of `balanced`, with each column of W at most 1."""
        rows, columns = self.exponents
        sizes = np.where(W > 0, np.frexp(W)[1] + rows[:, None], -(2**20)).max(axis=0)
        H = np.where(W.max(axis=0)[:, None] > 0, H, 0)
        with np.errstate(over="ignore"):
            return np.ldexp(W, rows[:, None] - sizes), np.ldexp(H, sizes[:, None] + columns)

    def from_balanced(self, W: Array, H: Array) -> tuple[Array, Array]:
        rows, columns = self.exponents
        with np.errstate(over="ignore"):
            return np.ldexp(W, -rows[:, None]), np.ldexp(H, -columns)

    def fits(self, W: Array, H: Array) -> bool:
        """Whether WH is the block up to rounding in every row and column, as given and balanced.

        With a tolerance, whether it is within that.
        """
        with np.errstate(all="ignore"):
            if self.tol is not None:
                return relative_error(self.values, W, H) <= self.tol
            # Balanced first, so that a product cannot pass by underflowing.
            residual = np.matmul(*self.to_balanced(W, H)) - self.balanced
            as_given = _is_rounding(W @ H - self.values, self.values)
            return as_given and _is_rounding(residual, self.balanced)


def split(matrix: Matrix, tol: float | None = None, symmetric: bool = False) -> list[Block]:
    """The blocks, by first row. Zero rows and columns belong to none."""
    linked = matrix.values > 0
    if symmetric:
        # A row stays with its own column, even where the diagonal is zero.
        linked = linked | linked.T | np.diag(linked.any(axis=1))
    if tol is None or not linked.any():
        return [Block(matrix, *lines, None, symmetric) for lines in components(linked)]
    # Within a tolerance the blocks share one error, and a faint one needs no term at all.
    rows, columns = (np.flatnonzero(linked.any(axis=axis)) for axis in (1, 0))
    return [Block(matrix, rows, columns, tol, symmetric)]


def _is_rounding(residual: Array, V: Array) -> bool:
    for axis in (0, 1):
        top = V.max(axis=axis, keepdims=True)
        errors, sizes = (np.linalg.norm(part / top, axis=axis) for part in (residual, V))
        if not (errors <= tolerances.ROUNDING * sizes).all():
            return False
    return True
