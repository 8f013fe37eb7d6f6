"""When further starts have stopped helping a search for the nearest factors."""

from dataclasses import dataclass

# A start helps if it lowers the loss by more than this part.
_GAIN = 1e-4
# Starts in vain after which a lane gives up, alone and beside others.
_IDLE_ALONE, _IDLE_TOGETHER = 6, 4
# A start that ends this close to the least loss has found that minimum again. That is evidence of
# few minima, and counts as so many starts in vain.
_SAME_MINIMUM, _REPEAT = 1e-6, 2
# The work in vain, about 5 s, after which the lanes give up with fewer starts.
_MOST_IDLE_WORK = 1.5e10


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
        starts = _IDLE_ALONE if lanes == 1 else _IDLE_TOGETHER
        return self.idle >= starts or self.work * lanes >= _MOST_IDLE_WORK
