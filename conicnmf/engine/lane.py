"""A lane: one worker's sequence of steps. Threads, the embedded server and Celery all run these."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from conicnmf.engine.budget import Budget
from conicnmf.engine.schedule import Ledger, Schedule, as_json, restored
from conicnmf.engine.search import Known, Search
from conicnmf.engine.sharing import Shares
from conicnmf.engine.step import Step, Task
from conicnmf.runtime import clock
from conicnmf.stop import Stop

# How long a lane with nothing to do rests before it looks again.
_REST_SECONDS = 0.005
# A part whose steps expect nothing of their time still gets this much of its weight.
_LEAST_PROMISE = 0.04


@dataclass
class Memory:
    """What a lane stores between slices. Fields that another release wrote are passed over."""

    starts: int = 0
    seconds: float = 0.0
    shares: Shares[int] = field(default_factory=Shares)
    ledgers: dict[int, Ledger] = field(default_factory=dict)


class Lane:
    """Lane `index` of `count`. Given an earlier one's `memory`, it goes on where that one ended."""

    def __init__(
        self,
        search: Search,
        index: int,
        count: int,
        memory: dict[str, Any] | None = None,
        is_alone: Callable[[], bool] = lambda: False,
    ) -> None:
        self._search, self._index, self._count, self._is_alone = search, index, count, is_alone
        self._memory: Memory = restored(Memory, memory) or Memory()
        self._schedules: dict[int, Schedule] = {}
        # Whether it will have nothing more to do, whatever the other lanes find.
        self.spent = False

    @property
    def starts(self) -> int:
        return self._memory.starts + sum(one.starts for one in list(self._schedules.values()))

    @property
    def failure(self) -> str | None:
        steps = (step for one in list(self._schedules.values()) for step in one.steps.values())
        return next((step.failure for step in steps if step.failure), None)

    @property
    def has_opened(self) -> bool:
        """Whether some part is past the rows that go first."""
        return any(schedule.has_opened for schedule in list(self._schedules.values()))

    @property
    def memory(self) -> dict[str, Any]:
        stored, current = self._memory, {part: one.ledger for part, one in self._schedules.items()}
        return as_json(Memory(self.starts, stored.seconds, stored.shares, stored.ledgers | current))

    def adopt(self, step: Step[Any, Any]) -> None:
        """Go on with a step that has begun on the first part, outside the lane."""
        self._schedule(0).steps[step.name] = step
        self._schedule(0).starts = step.starts

    def run(self, known: Known, stop: Stop, seconds: float = math.inf) -> Known:
        """Take turns until the search is answered, `stop` is set or about `seconds` have passed."""
        search, memory, idle = self._search, self._memory, set[int]()
        budget = Budget(stop, seconds)
        while not (stop.is_set() or search.is_answered(known)):
            known = search.widened(known, memory.seconds)
            weights = search.weights(known, self.starts)
            busy = [part for part in weights if part not in idle]
            if not any(map(search.is_essential, busy)):
                self.spent = not any(
                    search.is_essential(part) and self._schedule(part).has_work(known[part])
                    for part in weights
                )
                time.sleep(0 if self.spent else _REST_SECONDS)
                break
            part, began = memory.shares.next(busy) or 0, clock.now()
            schedule = self._schedule(part)
            if (after := schedule.turn(known[part], stop)) is None:
                idle.add(part)
                continue
            known, taken = (*known[:part], after, *known[part + 1 :]), clock.now() - began
            memory.seconds += taken
            memory.shares.charge(part, taken, weights[part] * max(schedule.promise, _LEAST_PROMISE))
            if not budget.left:
                break
        return known

    def _schedule(self, part: int) -> Schedule:
        if part not in self._schedules:
            (subject, rows), options = self._search.agenda(part), self._search.options
            place = self._index, self._count, self._memory.starts, self._is_alone
            task = Task(subject, options.seed or 0, options.time_limit, *place)
            self._schedules[part] = Schedule(task, rows, self._memory.ledgers.get(part, Ledger()))
        return self._schedules[part]
