"""Which bound gets a lane's next step on one block."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep, Task
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.questions.steps import FIRST, Row, Side
from conicnmf.runtime import clock
from conicnmf.stop import Stop


class Doubt(NamedTuple):
    """A side that has long stopped moving is probably right, so its weight fades to `least`."""

    seconds: float
    least: float


# Factors that exist are mostly found at once, while a refutation may take any time.
DOUBT: dict[Side, Doubt] = {"upper": Doubt(0.15, 0.04), "lower": Doubt(10.0, 0.5)}
# In a wide bracket the upper bound is likelier to be wrong: its weight grows with the gap.
WIDEST_GAP = 8
# No refutation closes a gap this wide, so from there on most time goes to the factors for good.
HOPELESS_GAP = 6
# Seconds before the choice is made again. Short at first, since any bound may end it at once.
FIRST_STEP, USUAL_STEP = 0.004, 0.04


@dataclass
class Effort:
    """What one side has had, in all and up to its last gain, when it reached `value`."""

    seconds: float = 0.0
    at_gain: float = 0.0
    value: int = 0


@dataclass
class Schedule:
    """What a lane stores about one block. `due` is each bound's time divided by its weight."""

    sides: dict[Side, Effort] = field(default_factory=lambda: {side: Effort() for side in DOUBT})
    due: dict[str, float] = field(default_factory=dict)
    now: float = 0.0
    # The time of the bounds that take turns. Those that go first are no head start for them.
    shared: float = 0.0
    states: dict[str, Any] = field(default_factory=dict)


class Scheduler:
    def __init__(self, task: Task, rows: Sequence[Row], stored: Schedule | None = None) -> None:
        self._schedule, self._lanes = stored or Schedule(), task.lanes
        self._bounds = [
            (row, row.bound(task, _restored(row.bound, self._schedule.states)))
            for row in rows
            if task.block.question in row.questions
        ]
        # Whether the bounds that open the work on a block are done.
        self.opened = False
        self.promise = 1.0

    @property
    def seconds(self) -> float:
        return sum(effort.seconds for effort in self._schedule.sides.values())

    @property
    def starts(self) -> int:
        return sum(bound.starts for _, bound in self._bounds)

    @property
    def schedule(self) -> Schedule:
        self._schedule.states = {
            bound.name: adapter(row.bound.State).dump_python(bound.state, mode="json")
            for row, bound in self._bounds
        }
        return self._schedule

    def has_work(self, known: BlockBracket) -> bool:
        """Whether any lane has."""
        return not known.finished and any(bound.applies(known) for _, bound in self._bounds)

    def step(self, known: BlockBracket, stop: Stop) -> BlockBracket | None:
        """One step of the bound that is furthest behind. None if this lane has nothing to do."""
        if (choice := self._choose(known)) is None:
            return None
        (row, bound, weight), schedule, began = choice, self._schedule, clock.now()
        length = min(max(self.seconds / 2, FIRST_STEP), USUAL_STEP)
        with suppress(OutOfTime):
            known = bound.step(known, Budget(stop, length))
        seconds = clock.now() - began
        schedule.sides[row.side].seconds += seconds
        if row.share != FIRST:
            schedule.shared += seconds
            # A bound that was idle gets no credit for it.
            schedule.now = max(schedule.now, schedule.due.get(bound.name, 0.0))
            schedule.due[bound.name] = schedule.now + seconds / weight
        return known

    def _choose(self, known: BlockBracket) -> tuple[Row, BlockStep, float] | None:
        ready, early, seconds = [], [], self._schedule.shared
        for row, bound in self._bounds:
            if bound.applies(known) and (promise := bound.promise(known)) > 0:
                if row.after > seconds:
                    early.append((row, bound, row.share * promise))
                elif row.share == FIRST:
                    return row, bound, FIRST
                else:
                    ready.append((row, bound, row.share * promise))
        self.opened = True
        self.promise = min(sum(share for _, _, share in ready + early), 1.0)
        if not ready:
            return next(iter(early), None)
        row, bound, share = min(ready, key=lambda one: self._schedule.due.get(one[1].name, 0.0))
        claimed = sum(rival_share for rival, _, rival_share in ready if rival.side == row.side)
        return row, bound, self._weight(row.side, known) * share / max(claimed, 1)

    def _weight(self, side: Side, known: BlockBracket) -> float:
        effort, (patience, least) = self._schedule.sides[side], DOUBT[side]
        if effort.value != (value := getattr(known, side)):
            effort.value, effort.at_gain = value, effort.seconds
        # The other lanes have failed for about as long as this one.
        patience /= self._lanes
        doubt = max((patience + effort.at_gain) / (patience + effort.seconds), least)
        gap = min(known.upper - known.lower, WIDEST_GAP) if side == "upper" else 1
        if gap >= HOPELESS_GAP:
            return gap / 2
        # With no gap left, the search is for fractions and has no rival.
        return min(doubt * gap, 1.0) or 1.0


@cache
def adapter(kind: Any) -> TypeAdapter[Any]:
    """Turns a dataclass into JSON values and back."""
    return TypeAdapter(kind)


def _restored(bound: type[BlockStep], states: dict[str, Any]) -> Any:
    """A state that another release stored in another form is begun afresh."""
    with suppress(KeyError, ValidationError):
        stored = states[bound.name]
        return adapter(bound.State).validate_python(stored)
    return None
