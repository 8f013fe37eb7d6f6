"""How the searches for factors share a lane: no long starts, and most time where it has paid."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from conicnmf.bracket.known import BlockBracket
from conicnmf.engine.budget import Budget
from conicnmf.problem.blocks import Block
from conicnmf.runtime import threads
from conicnmf.stop import Stop

# How often a watch looks at its budget.
WATCH_SECONDS = 0.02
# Up to this F·N·K, several starts fit into a second. Beyond it their share falls, but not to 0.
CHEAP_SIZE, LEAST_OF_STARTS = 45_000, 0.05
# Beyond this many lines, a generic polygon is out of their reach.
STALLS_FROM = 32


@dataclass
class Hope:
    """The seconds that a search has had in this lane: in all, and up to its last success."""

    seconds: float = 0.0
    at_gain: float = 0.0

    def note(self, seconds: float, gained: bool) -> None:
        self.seconds += seconds
        if gained:
            self.at_gain = self.seconds

    def promise(self, patience: float, least: float) -> float:
        """1 after a success. It fades over `patience` seconds, or as many as that success took."""
        return max((patience + self.at_gain) / (patience + self.seconds), least)


def stalls(block: Block, known: BlockBracket) -> bool:
    """Whether searches on the whole block are likely to end in false fits, if they find nothing."""
    return known.rank == 3 and min(block.shape) > STALLS_FROM


def promise_of_starts(block: Block, known: BlockBracket) -> float:
    """Whole starts are the surest way while they are cheap, as they are at the ordinary rank."""
    size = math.prod(block.shape) * min(known.upper, 2 * known.lower)
    return 1.0 if known.lower == known.rank else min(max(CHEAP_SIZE / size, LEAST_OF_STARTS), 1.0)


@contextmanager
def cut_off(budget: Budget) -> Iterator[Stop]:
    """A signal that is set when the budget ends, for kernels, which cannot read a clock."""
    signal, done = Stop(), threading.Event()

    def watch() -> None:
        while budget.left and not done.wait(min(WATCH_SECONDS, budget.left)):
            pass
        signal.set()

    threads.submit(watch)
    try:
        yield signal
    finally:
        done.set()
