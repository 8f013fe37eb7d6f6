"""Which step has a lane's next turn on one part."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.engine.sharing import Effort, Shares
from conicnmf.engine.step import FIRST, Row, Step, Task
from conicnmf.runtime import clock
from conicnmf.stop import Stop

# Seconds before the choice is made again. Turns are short at first, when any step may end the
# search, and in a lane that may be given cases at any moment.
_SHORT_TURN, _USUAL_TURN = 0.004, 0.04


@dataclass
class Ledger:
    """What a lane stores about one part."""

    shares: Shares[str] = field(default_factory=Shares)
    efforts: dict[str, Effort] = field(default_factory=dict)
    # Each side's figure at the last look. Other lanes change it too.
    figures: dict[str, Any] = field(default_factory=dict)
    # Seconds of the rows that take turns. Those that go first do not count towards `Row.after`.
    shared: float = 0.0
    states: dict[str, Any] = field(default_factory=dict)


class Schedule:
    def __init__(self, task: Task[Any], rows: Sequence[Row], ledger: Ledger) -> None:
        self._ledger, self._task = ledger, task
        self._rows = {row.step.name: row for row in rows}
        self.steps: dict[str, Step[Any, Any]] = {
            name: row.step(task, restored(row.step.State, ledger.states.get(name)))
            for name, row in self._rows.items()
        }
        self.starts = 0
        # Whether the rows that go first have been done.
        self.has_opened = False
        # From 0 to 1, how much the steps expected of their time at the last choice.
        self.promise = 1.0

    @property
    def ledger(self) -> Ledger:
        self._ledger.states = {name: as_json(step.state) for name, step in self.steps.items()}
        return self._ledger

    def has_work(self, known: Any) -> bool:
        return any(step.applies(known) for step in self.steps.values())

    def turn(self, known: Any, stop: Stop) -> Any:
        """What is known after the step that is due. None if this lane has nothing to do."""
        if (choice := self._choose(known)) is None:
            return None
        (name, weight), ledger, began = choice, self._ledger, clock.now()
        spent = sum(effort.seconds for effort in ledger.efforts.values())
        waits_for_cases = known.holders and self._task.lane not in known.holders
        length = _SHORT_TURN if waits_for_cases else min(max(spent / 2, _SHORT_TURN), _USUAL_TURN)
        with suppress(OutOfTime):
            known = self.steps[name].step(known, Budget(stop, length))
        self.starts = sum(step.starts for step in self.steps.values())
        seconds = clock.now() - began
        self._effort(name).seconds += seconds
        if weight != FIRST:
            ledger.shared += seconds
            ledger.shares.charge(name, seconds, weight)
        return known

    def _choose(self, known: Any) -> tuple[str, float] | None:
        ready: dict[str, float] = {}
        early: dict[str, float] = {}
        for name, row in self._rows.items():
            step = self.steps[name]
            if step.applies(known) and (promise := step.promise(known)) > 0:
                if row.after > self._ledger.shared:
                    early[name] = row.share * promise
                elif row.share == FIRST:
                    return name, FIRST
                else:
                    ready[name] = row.share * promise
        self.has_opened = True
        self.promise = min(sum(ready.values()) + sum(early.values()), 1.0)
        if (due := self._ledger.shares.next(ready)) is None:
            return next(iter(early.items()), None)
        side, effort = self._rows[due].side, self._effort(due)
        figure = side.figure(known)
        effort.note(0.0, self._ledger.figures.get(side.name) != figure)
        self._ledger.figures[side.name] = figure
        claimed = sum(share for name, share in ready.items() if self._rows[name].side is side)
        return due, side.weight(known, effort, self._task) * ready[due] / max(claimed, 1)

    def _effort(self, name: str) -> Effort:
        return self._ledger.efforts.setdefault(self._rows[name].side.name, Effort())


def as_json(state: Any) -> Any:
    return _adapter(state.__class__).dump_python(state, mode="json")


def restored(kind: Any, stored: Any) -> Any:
    """The dataclass from `as_json`. None if there is none, or another release's is unlike it."""
    with suppress(ValidationError):
        return None if stored is None else _adapter(kind).validate_python(stored)
    return None


_adapter = cache(TypeAdapter)
