"""What every bound, lower or upper, looks like to the scheduler."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from conicnmf.bracket.known import BlockBracket
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.kernels.warming import Kernels
from conicnmf.problem.blocks import Block
from conicnmf.stop import Stop

# A bound that is done in one step may take this share of the time limit.
ONE_STEP_SHARE = 0.1
# Nor, when the limit is hours, may any step take more seconds: it holds up a slice.
LONGEST_STEP = 30.0


@dataclass(frozen=True)
class Task:
    """Where a bound works: on `block`, in lane `lane` of `lanes`."""

    block: Block
    seed: int = 0
    time_limit: float = 60.0
    lane: int = 0
    lanes: int = 1
    # The user's factors or earlier result, as JSON values.
    start: Mapping[str, Any] | None = None

    def allow(self, stop: Stop, share: float) -> Budget:
        """A budget for work that cannot be resumed, as a share of the time limit."""
        return Budget(stop, min(share * self.time_limit, LONGEST_STEP))


@dataclass
class NoState:
    """For a bound that keeps all it knows in the bracket."""


class BlockStep(ABC):
    """One way to narrow a block's bracket. Each lane has its own object for each block.

    `state` is a dataclass of type `State`, which is stored as JSON between slices. Any other
    attribute is a cache, since a worker builds the object anew for every slice.
    """

    # Its key in stored brackets and states.
    name: ClassVar[str]
    # For a lower bound: what a message calls each kind of witness that it writes.
    phrases: ClassVar[Mapping[str, str]] = {}
    State: ClassVar[Callable[[], Any]] = NoState
    # What it makes ready on first need, so that a server can do that sooner.
    kernels: ClassVar[Kernels] = ()

    def __init__(self, task: Task, state: Any = None) -> None:
        self.task, self.block = task, task.block
        self.state = type(self).State() if state is None else state
        self.starts = 0

    @abstractmethod
    def applies(self, known: BlockBracket) -> bool:
        """Whether it has work left, for any lane. Asked before every step, so it must be quick."""

    def promise(self, known: BlockBracket) -> float:
        """From 0 to 1, how much of its share of time it deserves now. 0 is none, in this lane."""
        return 1.0

    @abstractmethod
    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        """Work for about as long as the budget says, and return `known.improved(…)`.

        `budget.stop` must end it at once. If it raises OutOfTime, it has learned nothing.
        """


class OneStep(BlockStep):
    """A bound that is tried once on a block, by the first lane."""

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
