"""The independent blocks of a matrix, balanced. The nonnegative rank is the sum of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from conicnmf.local.entries import polish
from conicnmf.matrix import Array, Matrix
from conicnmf.problem import tolerances
from conicnmf.problem.candidate import relative_error
from conicnmf.problem.forms import GENERAL, Form, Mask, Pair
from conicnmf.problem.given import Given
from conicnmf.problem.presolve.components import Indices, components
from conicnmf.problem.presolve.obstacles import Obstacle, margin
from conicnmf.problem.presolve.spectrum import singular_noise, tail_errors
from conicnmf.stop import Stop

if TYPE_CHECKING:
    from flint import fmpq_mat

Positions = Sequence[int] | Indices


@dataclass(frozen=True, eq=False)
class Block:
    """Rows and columns of the user's matrix that positive entries connect.

    Bounds and roundings work on `balanced`: entry (f, n) times 2^(row exponent + column exponent),
    which is exact and does not change the nonnegative rank.
    """

    # The name of its problem's goal.
    goal: ClassVar[str] = "exact"

    matrix: Matrix
    rows: Indices
    columns: Indices
    form: Form = GENERAL
    given: Given | None = None
    # The relative error that factors may have, if more than rounding.
    tol: float | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def is_exact(self) -> bool:
        return self.matrix.is_exact

    @property
    def states_exponents(self) -> bool:
        """Whether a witness depends on the balancing, and so has to state it."""
        return not self.is_exact

    @cached_property
    def values(self) -> Array:
        return self.matrix.values[np.ix_(self.rows, self.columns)]

    @cached_property
    def exponents(self) -> tuple[Indices, Indices]:
        return self.form.exponents(self.values, self.is_exact)

    @cached_property
    def balanced(self) -> Array:
        return np.ldexp(self.values, np.add.outer(*self.exponents))

    @property
    def marked(self) -> Array:
        """`balanced`, with NaN for any unknown entry."""
        return self.balanced

    def entries(self, rows: Positions, columns: Positions) -> list[list[Any]]:
        """A part of an exact block, in the user's units, as integers and fractions."""
        fractions = self.matrix._fractions
        if fractions is None:
            return self._part(rows, columns).astype(np.int64).tolist()
        chosen = self.columns[list(columns)].tolist()
        return [[fractions[f][n] for n in chosen] for f in self.rows[list(rows)].tolist()]

    def rational(self, rows: Positions, columns: Positions) -> "fmpq_mat":
        """A part of the balanced block, exactly."""
        from flint import fmpq, fmpq_mat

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
        """Whether WH is the block up to rounding in every row and column, as given and balanced."""
        with np.errstate(all="ignore"):
            # Balanced first, so that a product cannot pass by underflowing.
            residual = self.residual(np.matmul(*self.to_balanced(W, H)), self.balanced)
            as_given = _is_rounding(self.residual(W @ H, self.values), self.values)
            return as_given and _is_rounding(residual, self.balanced)

    def residual(self, product: Array, V: Array) -> Array:
        return product - V

    def is_met_by(self, product: "fmpq_mat", rows: Positions) -> bool:
        """Whether it is those rows of `balanced`, exactly."""
        return product == self.rational(rows, range(self.shape[1]))

    def polished(self, W: Array, H: Array, stop: Stop) -> Pair:
        """For factors of `balanced`."""
        return polish(self.balanced, W, H, stop)

    def signs(self, terms: int | None) -> tuple[Mask, Mask]:
        """Where any `terms` terms that fit must be zero, and where positive."""
        if self.is_exact:
            return self.values == 0, self.values > 0
        return self.balanced <= tolerances.ZERO, self.balanced >= tolerances.POSITIVE

    def least_rank(self, singular: NDArray[Any]) -> int:
        """The least rank of a product that fits, given the singular values of `balanced`."""
        floor = max(tolerances.RANK, 2 * singular_noise(self.shape))
        return int((singular > floor * np.linalg.norm(singular)).sum())

    def is_excluded_by(self, obstacle: Obstacle) -> bool:
        """Whether an obstacle for `values` leaves no WWᵀ that fits."""
        return True


@dataclass(frozen=True, eq=False)
class BlockWithin(Block):
    """A block that factors fit if they are within `tol` of it."""

    goal: ClassVar[str] = "within"
    tol: float = 0.0

    @property
    def is_exact(self) -> bool:
        return False

    @property
    def states_exponents(self) -> bool:
        return False

    @cached_property
    def exponents(self) -> tuple[Indices, Indices]:
        """The error counts in the user's own norm, so all lines are scaled alike."""
        power = -int(np.frexp(self.values.max())[1])
        return np.full(len(self.rows), power // 2), np.full(len(self.columns), power - power // 2)

    def fits(self, W: Array, H: Array) -> bool:
        with np.errstate(all="ignore"):
            return relative_error(self.values, W, H) <= self.tol

    def signs(self, terms: int | None) -> tuple[Mask, Mask]:
        zero, positive = tolerances.within(self.balanced, self.tol, terms or min(self.shape))
        return self.balanced <= zero, self.balanced >= positive

    def least_rank(self, singular: NDArray[Any]) -> int:
        reach = self.tol + tolerances.ROUNDING + singular_noise(self.shape)
        return max(int((tail_errors(singular) > reach).sum()), 1)

    def is_excluded_by(self, obstacle: Obstacle) -> bool:
        return margin(self.values, obstacle) > self.tol


def split(matrix: Matrix, form: Form = GENERAL, given: Given | None = None) -> list[Block]:
    """The blocks, by first row. Zero rows and columns belong to none."""
    linked = _links(matrix, form)
    return [Block(matrix, *lines, form, given) for lines in components(linked)]


def within(matrix: Matrix, form: Form, tol: float, given: Given | None = None) -> list[Block]:
    """One block at most: the others would share its error, and a faint one needs no term at all."""
    linked = form.links(matrix.values > 0)
    rows, columns = (np.flatnonzero(linked.any(axis=axis)) for axis in (1, 0))
    return [BlockWithin(matrix, rows, columns, form, given, tol)] if len(rows) else []


def _links(matrix: Matrix, form: Form) -> Mask:
    """An unknown entry links too, unless its row or its column can be completed with zeros."""
    linked = form.links(matrix.values > 0)
    if matrix.holes is None:
        return linked
    return linked | (np.isnan(matrix.values) & np.outer(linked.any(axis=1), linked.any(axis=0)))


def _is_rounding(residual: Array, V: Array) -> bool:
    for axis in (0, 1):
        top = V.max(axis=axis, keepdims=True)
        errors, sizes = (np.linalg.norm(part / top, axis=axis) for part in (residual, V))
        if not (errors <= tolerances.ROUNDING * sizes).all():
            return False
    return True
