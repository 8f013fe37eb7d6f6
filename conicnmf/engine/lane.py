"""One lane of a search for the nonnegative rank, run in slices."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from conicnmf.bracket.known import BlockBracket, Bracket
from conicnmf.bracket.step import Task
from conicnmf.engine.budget import Budget
from conicnmf.engine.scheduler import Schedule, Scheduler, adapter
from conicnmf.matrix import Matrix
from conicnmf.options import RankOptions
from conicnmf.problem.blocks import split
from conicnmf.questions.steps import BOUNDS, Row
from conicnmf.runtime import clock
from conicnmf.stop import Stop

# A lane that waits for cases from the others ends its slice after this long, to look for them.
HUNGRY_SECONDS = 0.08
# How long a lane with nothing to do rests before it looks at the bracket again.
REST_SECONDS = 0.005


@dataclass
class Memory:
    """What a lane stores between slices. Fields that another release wrote are passed over."""

    starts: int = 0
    schedules: dict[int, Schedule] = field(default_factory=dict)


class RankLane:
    """Lane `index` of `count`. Given an earlier one's `memory`, it goes on where that one ended."""

    def __init__(
        self,
        matrix: Matrix,
        options: RankOptions,
        index: int,
        count: int,
        memory: dict[str, Any] | None = None,
        rows: Sequence[Row] = BOUNDS,
    ) -> None:
        self._blocks = split(matrix, options.tol, options.symmetric)
        self._options, self._index, self._count, self._rows = options, index, count, rows
        self._stored = adapter(Memory).validate_python(memory) if memory else Memory()
        self._schedulers: dict[int, Scheduler] = {}
        # Whether no lane has anything left to do.
        self.spent = False

    @property
    def starts(self) -> int:
        return self._stored.starts + sum(one.starts for one in list(self._schedulers.values()))

    @property
    def opened(self) -> bool:
        """Whether some block is past the quick bounds, which other lanes would only wait for."""
        return any(one.opened for one in list(self._schedulers.values()))

    @property
    def promise(self) -> float:
        """From 0 to 1, how much the bounds expected of their time at the last choice."""
        return max((one.promise for one in self._schedulers.values()), default=0.0)

    def initial(self, most: int | None = None) -> Bracket:
        return Bracket.initial(self._blocks, most)

    @property
    def memory(self) -> dict[str, Any]:
        current = {number: one.schedule for number, one in self._schedulers.items()}
        memory = Memory(self.starts, self._stored.schedules | current)
        return adapter(Memory).dump_python(memory, mode="json")

    def run(self, bracket: Bracket | None, stop: Stop, seconds: float = math.inf) -> Bracket:
        """Narrow the bracket until it is finished, `stop` is set or about `seconds` have passed.

        It returns sooner where the lanes would otherwise wait for each other's cases.
        """
        known = list((bracket or self.initial()).blocks)
        budget, began = Budget(stop, seconds), clock.now()
        busy = [number for number, block in enumerate(known) if not block.finished]
        while busy and not stop.is_set():
            # The block that has had least time goes next.
            number = min(busy, key=self._seconds_on)
            before = known[number]
            stepped = self._scheduler(number).step(before, stop)
            known[number] = after = stepped or before
            if stepped is None or after.finished:
                busy.remove(number)
            if (
                after.obstacle
                or not budget.left
                or self._should_share(before, after, clock.now() - began)
            ):
                break
        self.spent = not busy and not any(
            self._scheduler(number).has_work(block)
            for number, block in enumerate(known)
            if not block.finished
        )
        if not busy and not self.spent:
            time.sleep(min(REST_SECONDS, budget.left))
        return Bracket(tuple(known))

    def _should_share(self, before: BlockBracket, after: BlockBracket, seconds: float) -> bool:
        holders = after.holders
        if self._count == 1 or not (holders or before.holders):
            return False
        fed = holders.keys() - before.holders.keys() - {self._index}
        return bool(fed) or (self._index not in holders and seconds > HUNGRY_SECONDS)

    def _seconds_on(self, number: int) -> float:
        begun = number in self._schedulers or number in self._stored.schedules
        return self._scheduler(number).seconds if begun else 0.0

    def _scheduler(self, number: int) -> Scheduler:
        if number not in self._schedulers:
            seed, limit = self._options.seed or 0, self._options.time_limit
            place = self._index, self._count
            task = Task(self._blocks[number], seed, limit, *place, self._options.start)
            stored = self._stored.schedules.get(number)
            self._schedulers[number] = Scheduler(task, self._rows, stored)
        return self._schedulers[number]
