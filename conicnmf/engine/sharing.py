"""The one way in which time is shared: among parts, steps, numbers of terms and recipes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Name = TypeVar("Name")


@dataclass
class Shares(Generic[Name]):
    """Stride scheduling: each turn puts off the next one by its cost divided by its weight."""

    due: dict[Name, float] = field(default_factory=dict)
    now: float = 0.0

    def next(self, names: Iterable[Name] | None = None) -> Name | None:
        """Whose turn it is: one of `names`, or of all that are due. Newcomers go first."""
        if names is None:
            return min(self.due, key=self.due.__getitem__, default=None)
        return min(names, key=lambda name: self.due.get(name, 0.0), default=None)

    def charge(self, name: Name, cost: float, weight: float) -> None:
        # Having been idle earns no credit.
        self.now = max(self.now, self.due.get(name, 0.0))
        self.due[name] = self.now + cost / weight


@dataclass
class Effort:
    """The seconds that something has had in a lane: in all, and up to its last success."""

    seconds: float = 0.0
    at_success: float = 0.0

    def note(self, seconds: float, succeeded: bool) -> None:
        self.seconds += seconds
        if succeeded:
            self.at_success = self.seconds

    def faded(self, half_life: float, least: float, lanes: int = 1) -> float:
        """1 after a success. It halves in `half_life` plus the seconds that the success took.

        The other `lanes` are taken to have failed for as long as this one.
        """
        allowed = half_life + self.at_success
        return max(allowed / (allowed + lanes * (self.seconds - self.at_success)), least)
