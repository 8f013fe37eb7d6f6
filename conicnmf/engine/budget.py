"""A stop signal and a deadline in one."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from conicnmf.runtime import clock, threads
from conicnmf.stop import Stop

# How often `cut_off` looks at its budget's stop signal.
_WATCH_SECONDS = 0.02


class OutOfTime(Exception):
    """Raised by `Budget.check`. Whoever set the budget catches it."""


class Budget:
    def __init__(self, stop: Stop | None = None, seconds: float = math.inf) -> None:
        self.stop = stop or Stop()
        self.deadline = clock.now() + seconds

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(self.deadline - clock.now(), 0.0)

    def check(self) -> None:
        if not self.left:
            raise OutOfTime


@contextmanager
def cut_off(budget: Budget) -> Iterator[Stop]:
    """A signal that is set when the budget ends, for kernels, which cannot read a clock."""
    signal, done = Stop(), threading.Event()

    def watch() -> None:
        while budget.left and not done.wait(min(_WATCH_SECONDS, budget.left)):
            pass
        signal.set()

    threads.submit(watch)
    try:
        yield signal
    finally:
        done.set()
