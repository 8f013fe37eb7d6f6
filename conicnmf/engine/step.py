"""What every source of factors and every bound looks like to a lane."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from conicnmf.engine.budget import Budget
from conicnmf.engine.sharing import Effort
from conicnmf.kernels.warming import Kernels
from conicnmf.stop import Stop

Subject = TypeVar("Subject")
Knowledge = TypeVar("Knowledge")

# Even when the time limit is hours, no step may take more seconds: it holds up a slice.
_LONGEST_STEP = 30.0
# A row with this share goes before all others, in the order of its table.
FIRST = math.inf


class Task(NamedTuple, Generic[Subject]):
    """Where a step works: on `subject`, in lane `lane` of `lanes`, which has made `starts`."""

    subject: Subject
    seed: int = 0
    time_limit: float = 60.0
    lane: int = 0
    lanes: int = 1
    starts: int = 0
    # Whether the other lanes have yet to begin.
    is_alone: Callable[[], bool] = lambda: False

    def allow(self, stop: Stop, share: float) -> Budget:
        """A budget for work that cannot be resumed, as a share of the time limit."""
        return Budget(stop, min(share * self.time_limit, _LONGEST_STEP))


@dataclass
class NoState:
    """For a step that keeps nothing to itself."""


class Step(ABC, Generic[Subject, Knowledge]):
    """One way to learn more about a subject. Each lane has its own object for each subject.

    `state` is a dataclass of type `State`, which is stored as JSON between slices. Any other
    attribute is a cache, since a worker may build the object anew for any slice.
    """

    # Its key in what is stored.
    name: ClassVar[str]
    State: ClassVar[Callable[[], Any]] = NoState
    # What it makes ready on first need, so that a server can do that sooner.
    kernels: ClassVar[Kernels] = ()
    # The starts that this object has made, and the last error of a solver in them.
    starts = 0
    failure: str | None = None

    def __init__(self, task: Task[Subject], state: Any = None) -> None:
        self.task = task
        self.state = type(self).State() if state is None else state

    @abstractmethod
    def applies(self, known: Knowledge) -> bool:
        """Whether it has work left. Asked before every step, so it must be quick."""

    def promise(self, known: Knowledge) -> float:
        """From 0 to 1, how much of its share of time it deserves now. 0 is none, in this lane."""
        return 1.0

    @abstractmethod
    def step(self, known: Knowledge, budget: Budget) -> Knowledge:
        """Work for about as long as the budget says, and return what is known then.

        `budget.stop` must end it at once. If it raises OutOfTime, it has learned nothing.
        """


class Side(NamedTuple):
    """Steps that work on the same figure, such as a lower bound, and so share one weight.

    `figure(known)` changes when they succeed. `weight(known, effort, task)` is about 1.
    """

    name: str
    figure: Callable[[Any], Any] = lambda known: None
    weight: Callable[[Any, Effort, Task[Any]], float] = lambda known, effort, task: 1.0


class Row(NamedTuple):
    """A step's place in a table of steps."""

    step: type[Step[Any, Any]]
    side: Side
    # Of its side's time, beside the other steps that apply.
    share: float = 1.0
    # Seconds that the others get before this one joins, unless they run out of work.
    after: float = 0.0
