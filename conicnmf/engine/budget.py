"""A stop signal and a deadline in one, for long computations in Python."""

import math

from conicnmf.runtime import clock
from conicnmf.stop import Stop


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
