"""How large a conversion may grow, and the account of what it has spent."""

import math
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

from conicnmf.errors import InputError

# With this many coordinates, exact elimination takes about a second and cannot be interrupted.
_MOST_COORDINATES = 200
# Facets or vertices, also of a partial hull. One step compares all pairs of them.
_MOST_RAYS = 50_000
# Work is counted, not timed, so that a polytope that converts once does so on every machine.
# The unit is about a microsecond of one core.
MOST_WORK = 10_000_000
# With `hull_time_limit`, a partial hull and a step that cannot be interrupted may be this many
# times as large. Such a hull takes up to a few gigabytes, and such a step half a minute.
_ALLOWANCE = 20
# A conversion that has run for this many seconds reports its progress, and then again as often.
_REPORT_SECONDS = 0.5

_T = TypeVar("_T")
# A computation that announces the work of each short step before it does it.
Steps = Generator[float, None, _T]


@dataclass(frozen=True)
class Limits:
    """`entries` bounds the slack matrix, and `seconds` replaces the limit of `work`.

    `stopped` is asked before each step.
    """

    entries: int = 10_000_000
    seconds: float | None = None
    stopped: Callable[[], bool] | None = None
    work: float = MOST_WORK
    progress: Callable[[dict[str, Any]], None] | None = None


class TooMuchWork(InputError):
    """A refusal that waiting may overcome."""

    def __init__(self, reason: str) -> None:
        super().__init__(str(too_large(reason)), field="polytope")


class Budget:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._began, self._work = limits, time.monotonic(), 0.0
        self._next_report = _REPORT_SECONDS
        self.most_work = math.inf if limits.seconds else limits.work
        self.allowance = _ALLOWANCE if limits.seconds else 1
        self.most_rays = _MOST_RAYS * self.allowance
        # How many of the given rows a partial hull has taken in, and its facets or vertices.
        self.reached = {"rows_done": 0, "rows": 0, "found": 0}

    def spend(self, work: float) -> None:
        self._work += work
        limits, seconds = self._limits, time.monotonic() - self._began
        if self._work > self.most_work:
            raise TooMuchWork(f"it takes more than the limit of {self.most_work:,} units of work")
        if limits.stopped and limits.stopped():
            raise InputError("the conversion of the polytope was stopped", field="polytope")
        if limits.seconds and seconds + work / 1e6 > limits.seconds:
            raise TooMuchWork(f"it takes more than the limit of {limits.seconds:g} s")
        if limits.progress and seconds > self._next_report:
            self._next_report = seconds + _REPORT_SECONDS
            limits.progress({"converting": True, **self.reached})

    def check_shape(self, facets: int, vertices: int) -> None:
        if facets * vertices > self._limits.entries:
            raise too_large(
                f"its {facets:,} facets and {vertices:,} vertices make a slack matrix over the "
                f"limit of {self._limits.entries:,} entries"
            )


def check_coordinates(count: int) -> None:
    if count > _MOST_COORDINATES:
        raise too_large(f"it has more than the limit of {_MOST_COORDINATES} coordinates")


def too_large(reason: str) -> InputError:
    return InputError(f"the polytope is too large to convert: {reason}", field="polytope")
