"""The zeros of a block. Each term of WH is positive on a rectangle that avoids them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from conicnmf.problem.blocks import Block, Indices, Mask


@dataclass(frozen=True)
class Pattern:
    """Where a matrix is zero and where positive. A small float is neither."""

    zero: Mask
    positive: Mask

    @classmethod
    def of(cls, block: Block, terms: int | None = None) -> Self:
        """As any `terms` terms that fit the block must respect it. By default, any number."""
        return cls(*block.signs(terms))

    @property
    def has_zeros(self) -> bool:
        """Whether there is anything to learn from it."""
        return bool(self.zero.any() and self.positive.any())

    def part(self, rows: Indices, columns: Indices) -> "Pattern":
        return Pattern(self.zero[np.ix_(rows, columns)], self.positive[np.ix_(rows, columns)])
