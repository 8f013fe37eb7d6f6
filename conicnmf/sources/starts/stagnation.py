"""When further starts have stopped helping a search for the nearest factors."""

from dataclasses import dataclass

# A start helps if it lowers the error by more than this part.
_GAIN = 1e-4
# Starts in vain after which a lane gives up, alone and beside others.
_IDLE_ALONE, _IDLE_TOGETHER = 6, 4
# A start that ends this close to the least error has found that minimum again. That is evidence of
# few minima, and counts as so many starts in vain.
_SAME_MINIMUM, _REPEAT = 1e-6, 3
# The lanes also spend this work in vain: about 3 ms, and 0.3 s if exact factors may exist.
_IDLE_WORK, _IDLE_WORK_IF_EXACT = 1e7, 1e9


@dataclass
class Stagnation:
    """One lane's least error, and its starts and work since one helped."""

    least: float = 1.0
    idle: int = 0
    work: float = 0.0

    def note(self, error: float, starts: int, work: float) -> None:
        again = abs(error - self.least) <= _SAME_MINIMUM * self.least
        self.idle, self.work = self.idle + max(starts, _REPEAT * again), self.work + work
        if error < (1 - _GAIN) * self.least:
            self.idle, self.work = 0, 0.0
        self.least = min(self.least, error)

    def is_over(self, lanes: int, may_be_exact: bool) -> bool:
        starts = _IDLE_ALONE if lanes == 1 else _IDLE_TOGETHER
        work = _IDLE_WORK_IF_EXACT if may_be_exact else _IDLE_WORK
        return self.idle >= starts and self.work * lanes >= work
