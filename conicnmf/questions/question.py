"""What every question has, and how a call from Python runs one."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from conicnmf.calls import OnInterrupt, raises_on_interrupt
from conicnmf.engine.search import Known, Search
from conicnmf.engine.step import Step
from conicnmf.engine.team import Team, available_workers
from conicnmf.kernels.warming import Kernels
from conicnmf.matrix import Matrix
from conicnmf.options import Options
from conicnmf.progress import Progress, reporting
from conicnmf.result import Outcome
from conicnmf.runtime import clock, threads

Returned = TypeVar("Returned", bound=Outcome, covariant=True)


class Ending(NamedTuple):
    """How the lanes ended. `failure` is the last error of a solver."""

    starts: int = 0
    seconds: float = 0.0
    cancelled: bool = False
    failure: str | None = None
    # Whether the user has interrupted the making of the result too.
    hurried: bool = False


class Question(Search, Generic[Returned]):
    """It is made from a matrix and seeded options, and raises InputError if they do not fit."""

    options: Options
    # How long the first lane of a call runs before the other threads join.
    alone_seconds: ClassVar[float] = 0.0

    @classmethod
    def posed(cls, matrix: Matrix, options: Any) -> "Question[Returned]":
        """Of this class, or of another that serves these options."""
        return cls(matrix, options)  # type: ignore[call-arg]

    @property
    def search_seconds(self) -> float:
        """The part of the time limit that the lanes get."""
        return self.options.time_limit

    @staticmethod
    @abstractmethod
    def kernels(options: Any) -> Kernels:
        """Those that the first steps need. Others are loaded when their turn comes."""

    @abstractmethod
    def prepare(self) -> None:
        """What only lanes need, such as kernels. A job can be cancelled without waiting for it."""

    @abstractmethod
    def initial(self) -> Known:
        """What is known before any step."""

    def lane_count(self) -> int:
        """For a call from Python."""
        return self.options.workers or available_workers()

    def open(self, lanes: int) -> tuple[Known, Step[Any, Any] | None]:
        """A direct path past the engine: what it finds, and a step for the first lane to adopt."""
        return self.initial(), None

    @abstractmethod
    def progress(self, known: Known) -> dict[str, Any]:
        """The figures of a progress report. A job has a column for each."""

    @abstractmethod
    def to_document(self, known: Known) -> dict[str, Any]:
        """Plain JSON values, which every later release has to read."""

    @abstractmethod
    def from_document(self, document: Mapping[str, Any]) -> Known: ...

    @abstractmethod
    def conclude(self, known: Known, ending: Ending) -> Returned:
        """The result that what is known supports."""


def ask(
    question: Question[Returned], progress: Progress | bool | None, on_interrupt: OnInterrupt
) -> Returned:
    """Search on this machine's threads."""
    raises, cancelled = raises_on_interrupt(on_interrupt), False
    known = opener = team = None
    with clock.Clock():
        began = clock.now()
        try:
            with reporting(progress) as report:
                question.prepare()
                deadline, lanes = clock.now() + question.search_seconds, question.lane_count()
                known, opener = question.open(lanes)
                if not question.is_answered(known):
                    team = Team(question, known, lanes, opener)
                    tell = partial(_tell, report, question, team)
                    team.run(deadline - clock.now(), question.alone_seconds, tell)
                    tell()
        except KeyboardInterrupt:
            if raises:
                raise
            cancelled = True
        known = team.known if team else known or question.initial()
        starts, failure = (ran.starts, ran.failure) if (ran := team or opener) else (0, None)
        ending = Ending(starts, clock.now() - began, cancelled, failure)
        try:
            return threads.on_lasting_thread(partial(question.conclude, known, ending))
        except KeyboardInterrupt:
            if raises:
                raise
        hurried = ending._replace(hurried=True)
        return threads.on_lasting_thread(partial(question.conclude, known, hurried))


def _tell(report: Progress | None, question: Question[Any], team: Team) -> None:
    if report:
        compiling = {"compiling": True} if clock.current().is_compiling else {}
        report({"starts": team.starts, **question.progress(team.known), **compiling})
