"""Lanes side by side on this machine's cores. The kernels release the GIL."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any

from conicnmf.engine.lane import Lane
from conicnmf.engine.search import Known, Search, merge
from conicnmf.engine.step import Step
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.runtime import clock, threads
from conicnmf.stop import Stop

_REPORT_SECONDS = 0.1
# How often to look whether the first lane should still be alone.
_GLANCE_SECONDS = 0.02
# Kernels notice a stop at once, but another library's solver does not, and is left behind.
_GRACE_SECONDS = 0.4


def available_workers() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Team:
    """The lanes of one call. What is `known` can be read at any time, also after Ctrl-C."""

    def __init__(
        self, search: Search, known: Known, count: int, opener: Step[Any, Any] | None = None
    ) -> None:
        self._search, self.known = search, known
        # The lanes hold on to the list and not to the team, so that both are freed at once.
        self._begun = begun = list[Future[None]]()
        self._lanes = [Lane(search, i, count, None, lambda: len(begun) < 2) for i in range(count)]
        if opener:
            self._lanes[0].adopt(opener)
        self._stop, self._lock = Stop(), threading.Lock()

    @property
    def starts(self) -> int:
        return sum(lane.starts for lane in self._lanes)

    @property
    def failure(self) -> str | None:
        return next(filter(None, (lane.failure for lane in self._lanes)), None)

    def run(self, seconds: float, alone: float, report: Callable[[], None]) -> None:
        """Run until the search is answered, the lanes are spent or `seconds` have passed.

        Given seconds to be `alone`, the first lane has those and its opening to itself. The calling
        thread only waits and reports, so Ctrl-C reaches it at once. That is raised once the lanes
        have ended, as is what they raise.
        """
        begun, running = self._begun, set[Future[None]]()
        deadline, joining, first = clock.now() + seconds, clock.now() + alone, self._lanes[0]
        with one_blas_thread():
            try:
                while not self._stop.is_set() and (left := deadline - clock.now()) > 0:
                    is_alone = alone and (clock.now() < joining or not first.has_opened)
                    for lane in self._lanes[len(begun) : 1 if is_alone else None]:
                        begun.append(threads.submit(partial(self._work, lane)))
                        running.add(begun[-1])
                    if not running:
                        break
                    pause = _GLANCE_SECONDS if is_alone else _REPORT_SECONDS
                    ended, running = wait(running, min(left, pause), FIRST_COMPLETED)
                    if not ended:
                        report()
            finally:
                self._stop.set()
                ended, _ = wait(begun, _GRACE_SECONDS)
        for future in ended:
            future.result()

    def _work(self, lane: Lane) -> None:
        try:
            while not (self._stop.is_set() or lane.spent):
                # Threads share what they know after every turn.
                found = lane.run(known := self.known, self._stop, 0)
                with self._lock:
                    self.known = found if self.known is known else merge(self.known, found)
                if self._search.is_answered(self.known):
                    self._stop.set()
        except BaseException:
            self._stop.set()
            raise
