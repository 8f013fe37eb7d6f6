"""What the engine needs to know of a question."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, Protocol, Self

from conicnmf.engine.step import Row


class Terms(Protocol):
    """The options that the engine reads."""

    @property
    def seed(self) -> int | None: ...

    @property
    def time_limit(self) -> float: ...


class Part(Protocol):
    """What is known of one subject, such as a block of the matrix. It is never changed in place."""

    @property
    def holders(self) -> Counter[int]:
        """How many open cases each lane holds."""

    def merge(self, other: Self) -> Self:
        """The best of both, whichever comes first."""


# Of parts, each of a kind that the search knows.
Known = tuple[Any, ...]


def merge(first: Sequence[Part], second: Sequence[Part]) -> Known:
    return tuple(a.merge(b) if a and b else a or b for a, b in zip_longest(first, second))


class Search(ABC):
    """It is shared by the lanes of a process, and holds nothing that they find."""

    options: Terms

    @abstractmethod
    def agenda(self, part: int) -> tuple[Any, Sequence[Row]]:
        """The subject of a part, and the steps that work on it."""

    @abstractmethod
    def weights(self, known: Known, starts: int) -> dict[int, float]:
        """The parts that deserve time in a lane that has made so many starts, and how much."""

    @abstractmethod
    def is_answered(self, known: Known) -> bool:
        """Whether all lanes should stop."""

    def is_essential(self, part: int) -> bool:
        """Whether a lane should go on for the sake of this part alone."""
        return True

    def widened(self, known: Known, seconds: float) -> Known:
        """With any parts that join once a lane has worked for so long."""
        return known
