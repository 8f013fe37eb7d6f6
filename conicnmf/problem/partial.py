"""Blocks with unknown entries. Factors fit one if they fit its known entries."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from conicnmf.local.masked_start import improved, is_affordable
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, BlockWithin, Indices, Mask, Positions
from conicnmf.problem.candidate import relative_error
from conicnmf.problem.forms import Pair
from conicnmf.stop import Stop

if TYPE_CHECKING:
    from flint import fmpq_mat

# [[1, 0], [?, 1]] needs two terms, yet one comes as near as floats can tell, by a huge unknown
# entry. So no factors count that fill in more than this, where the known entries are at most 1.
LARGEST_FILLING = 1e6


@dataclass(frozen=True, eq=False)
class PartialBlock(Block):
    """Its `values`, `balanced` and `entries` have zeros for the unknown entries.

    So whatever gives those is a completion, but no lower bound may read them there.
    """

    goal: ClassVar[str] = "partial"

    @cached_property
    def holes(self) -> Mask:
        return np.isnan(self.matrix.values[np.ix_(self.rows, self.columns)])

    @cached_property
    def values(self) -> Array:
        return np.nan_to_num(self.matrix.values[np.ix_(self.rows, self.columns)])

    @cached_property
    def marked(self) -> Array:
        return np.where(self.holes, np.nan, self.balanced)

    def fits(self, W: Array, H: Array) -> bool:
        with np.errstate(all="ignore"):
            is_bounded = np.matmul(*self.to_balanced(W, H)).max() <= LARGEST_FILLING
        return bool(is_bounded) and super().fits(W, H)

    def residual(self, product: Array, V: Array) -> Array:
        return np.where(self.holes, 0, product - V)

    def is_met_by(self, product: "fmpq_mat", rows: Positions) -> bool:
        rest = (product - self.rational(rows, range(self.shape[1]))).entries()
        return not any(map(rest.__getitem__, np.flatnonzero(~self.holes[list(rows)]).tolist()))

    def polished(self, W: Array, H: Array, stop: Stop) -> Pair:
        if not is_affordable(self.shape, len(H)):
            return W, H
        found = improved(self.balanced, ~self.holes, (W.T, H), stop)
        return found.W.T, found.H

    def signs(self, terms: int | None) -> tuple[Mask, Mask]:
        zero, positive = super().signs(terms)
        return zero & ~self.holes, positive

    def known_part(self, rows: Indices, columns: Indices) -> Block:
        """A submatrix without unknown entries. Its lower bounds are this block's too."""
        powers = self.exponents[0][rows], self.exponents[1][columns]
        return _KnownPart(self.matrix, self.rows[rows], self.columns[columns], powers=powers)


@dataclass(frozen=True, eq=False)
class PartialBlockWithin(PartialBlock, BlockWithin):
    """Its zeros bound nothing: a term may be huge on an unknown entry, and tiny opposite it."""

    goal: ClassVar[str] = "partial within"
    tol: float = 0.0

    def fits(self, W: Array, H: Array) -> bool:
        with np.errstate(all="ignore"):
            return relative_error(self.values, W, H, self.holes) <= self.tol

    def known_part(self, rows: Indices, columns: Indices) -> Block:
        """The whole error may lie in it."""
        part = self.balanced[np.ix_(rows, columns)]
        tol = float(self.tol * np.linalg.norm(self.balanced) / np.linalg.norm(part))
        return BlockWithin(self.matrix, self.rows[rows], self.columns[columns], tol=tol)


@dataclass(frozen=True, eq=False)
class _KnownPart(Block):
    """Balanced as its block is. By itself, a row with only rounding errors would become data."""

    powers: Any = None

    @cached_property
    def exponents(self) -> tuple[Indices, Indices]:
        return self.powers


def with_holes(block: Block) -> Block:
    """The block itself, if all its entries are known."""
    if block.matrix.holes is None or not np.isnan(block.values).any():
        return block
    kind: type[Block] = PartialBlock if block.tol is None else PartialBlockWithin
    return kind(block.matrix, block.rows, block.columns, block.form, block.given, block.tol)
