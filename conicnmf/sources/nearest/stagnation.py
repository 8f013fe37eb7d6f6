"""When further starts have stopped helping a search for the nearest factors."""

from dataclasses import dataclass

# A start helps if it lowers the loss by more than this part.
_GAIN = 1e-4
# Starts in vain after which a lane gives up, alone and beside others.
_IDLE_ALONE, _IDLE_TOGETHER = 6, 4
# A start that ends this close to the least loss has found that minimum again. That is evidence of
# few minima, and counts as so many starts in vain.
_SAME_MINIMUM, _REPEAT = 1e-6, 2
# The lanes spend at least the first work in vain, about 3 ms. After the second, about 5 s, they
# give up with fewer starts.
_LEAST_IDLE_WORK, _MOST_IDLE_WORK = 1e7, 1.5e10


@dataclass
class Stagnation:
    """One lane's least loss, and its starts and work since one helped."""

    least: float | None = None
    idle: int = 0
    work: float = 0.0

    def note(self, loss: float, work: float) -> None:
        if self.least is None or loss < (1 - _GAIN) * self.least:
            self.least, self.idle, self.work = loss, 0, 0.0
            return
        again = abs(loss - self.least) <= _SAME_MINIMUM * self.least
        self.idle, self.work = self.idle + (_REPEAT if again else 1), self.work + work
        self.least = min(self.least, loss)

    def is_over(self, lanes: int) -> bool:
        starts, work = _IDLE_ALONE if lanes == 1 else _IDLE_TOGETHER, self.work * lanes
        return work >= (_LEAST_IDLE_WORK if self.idle >= starts else _MOST_IDLE_WORK)
