"""The part of a block that a covering search works on. Any submatrix gives a bound."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from flint import fmpq

from conicnmf.bounds.covering.kernel import WORD
from conicnmf.bounds.fooling_set import fooling_set
from conicnmf.bounds.sat import FORMULA_LIMIT
from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Indices, Mask, Positions
from conicnmf.problem.pattern import Pattern

# Lines that are proportional to this many digits say the same, and one of them is enough.
SAME_DIGITS = 12
# Multiplications for comparing every row with every other: some hundredths of a second.
COMPARING_WORK = 10**8


@dataclass(frozen=True, eq=False)
class Submatrix:
    """Its first `fixed` diagonal entries are a fooling set, and one side fits in a word of bits."""

    block: Block
    terms: int
    rows: Sequence[int]
    columns: Sequence[int]
    fixed: int

    @classmethod
    def choose(cls, block: Block, terms: int, by_values: bool, budget: Budget) -> Self | None:
        """Without lines that add nothing to the pattern, or `by_values` without proportional ones.

        None if what is left is so small that each line can have a term of its own.
        """
        pattern, V = Pattern.of(block, terms), block.balanced
        if not pattern.has_zeros:
            return None
        if by_values:
            rows, columns = _distinct(_directions(V)), _distinct(_directions(V.T))
        else:
            rows = _needed(pattern.zero, pattern.positive)
            columns = _needed(pattern.zero[rows].T, pattern.positive[rows].T)
        if min(len(rows), len(columns)) <= terms:
            return None
        pattern, room = pattern.part(rows, columns), max(FORMULA_LIMIT // terms, 1)
        height = min(len(rows), max(math.isqrt(room), room // len(columns)))
        if len(columns) > WORD:
            height = min(height, WORD)
        width = min(len(columns), room // height)
        if min(height, width) <= terms or not pattern.has_zeros:
            return None
        f, n = fooling_set(pattern, budget)[:terms].T
        rows = rows[_extend(f, pattern.zero, height)]
        columns = columns[_extend(n, pattern.zero.T, width)]
        return cls(block, terms, rows.tolist(), columns.tolist(), len(f))

    @property
    def given(self) -> dict[str, Any]:
        """As the root of a tree of cases has it."""
        return {"rows": self.rows, "columns": self.columns, "fixed": self.fixed}

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern.of(self.block, self.terms).part(np.array(self.rows), np.array(self.columns))

    @cached_property
    def values(self) -> Array:
        """With NaN for the unknown entries."""
        return self.block.marked[np.ix_(self.rows, self.columns)]

    @cached_property
    def is_whole(self) -> bool:
        return not np.isnan(self.values).any()

    def is_known(self, rows: Positions, columns: Positions) -> bool:
        return self.is_whole or not np.isnan(self.values[np.ix_(list(rows), list(columns))]).any()

    @cached_property
    def exact(self) -> np.ndarray[Any, np.dtype[np.object_]]:
        """The entries of an exact block, in the user's units."""
        entries = self.block.entries(self.rows, self.columns)
        return np.array([[fmpq(*x.as_integer_ratio()) for x in row] for row in entries], object)

    @cached_property
    def digest(self) -> str:
        """Equal for two submatrices only if they pose the same covering problem."""
        exact = self.block.is_exact and [str(x) for x in self.exact.flat]
        digest = hashlib.sha256(repr((self.terms, self.given, exact)).encode())
        for array in (self.values, self.pattern.zero, self.pattern.positive):
            digest.update(array.tobytes())
        return digest.hexdigest()


def _directions(V: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.log2(V / V.max(axis=1, keepdims=True)).round(SAME_DIGITS) + 0.0


def _distinct(keys: np.ndarray) -> Indices:
    first = {key.tobytes(): index for index, key in reversed(list(enumerate(keys)))}
    return np.array(sorted(first.values()), dtype=np.intp)


def _needed(zero: Mask, positive: Mask) -> Indices:
    """Leaves out a row if the rectangles of other rows could always be stretched to cover it."""
    rows = _distinct(np.hstack([zero, positive]))
    if len(rows) ** 2 * zero.shape[1] > COMPARING_WORK:
        return rows
    zeros, positives = zero[rows].astype(np.float32), positive[rows].astype(np.float32)
    within = zeros @ (1 - zeros).T == 0
    # Strictly within, so that no two rows stand in for each other.
    covered = (within & ~within.T) @ positives > 0
    return rows[(positive[rows] & ~covered).any(axis=1)]


def _extend(first: Indices, zero: Mask, size: int) -> list[int]:
    """`first`, then other rows up to `size`: new patterns before repeats, and by most zeros."""
    order = np.lexsort((-zero.sum(axis=1), ~np.isin(range(len(zero)), _distinct(zero))))
    return [*first.tolist(), *order[~np.isin(order, first)].tolist()][:size]
