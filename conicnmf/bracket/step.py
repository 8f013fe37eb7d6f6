"""The steps that narrow a block's bracket: the bounds, and the sources of factors."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import ClassVar

from conicnmf.bracket.known import BlockBracket
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.engine.step import Step
from conicnmf.problem.blocks import Block

# A step that is tried once may take this share of the time limit.
ONE_STEP_SHARE = 0.1


class BlockStep(Step[Block, BlockBracket]):
    """It `applies` while any lane has work for it, and `step` returns `known.improved(…)`."""

    # For a lower bound: what a message calls each kind of witness that it writes.
    phrases: ClassVar[Mapping[str, str]] = {}

    @property
    def block(self) -> Block:
        return self.task.subject


class OneStep(BlockStep):
    """A step that is tried once on a block, by the first lane."""

    def suits(self, known: BlockBracket) -> bool:
        return True

    @abstractmethod
    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        """Like `step`, with a budget for the whole of the work."""

    def applies(self, known: BlockBracket) -> bool:
        return self.name not in known.tried and self.suits(known)

    def promise(self, known: BlockBracket) -> float:
        return float(self.task.lane == 0)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        with suppress(OutOfTime):
            known = self.run(known, self.task.allow(budget.stop, ONE_STEP_SHARE))
        return known if budget.stop.is_set() else known.improved(tried=frozenset([self.name]))
