"""A block of rank 1 or 2 lies in the cone of that many of its own columns."""

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.engine.budget import Budget
from conicnmf.rational.certify import extreme_columns


class ExtremeColumns(OneStep):
    name = "extreme columns"

    def suits(self, known: BlockBracket) -> bool:
        return known.rank in (1, 2) and self.block.is_exact

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        return known.with_factors(extreme_columns(self.block, budget))
