"""The library's searches, run on a conicnmf server."""

from collections.abc import Iterable, Iterator, Sized
from contextlib import nullcontext, suppress
from typing import Any, Self, cast
from weakref import WeakSet

from conicnmf._slack_matrix import matrix_of
from conicnmf.calls import OnInterrupt, parse_call, raises_on_interrupt
from conicnmf.client import jobs
from conicnmf.client.connection import Connection
from conicnmf.client.sweep import Member, Sweep
from conicnmf.errors import ConicNMFError, InputError, at_place
from conicnmf.progress import Progress, reporting, with_figures
from conicnmf.questions.table import QUESTIONS
from conicnmf.result import AnyResult, ChoiceResult, RankResult, Result


class Client:
    """A conicnmf server. Requests are retried, and a retry never starts a second job."""

    def __init__(self, url: str, api_key: str | None = None) -> None:
        self._connection = Connection(url, api_key)
        self._sweeps = WeakSet[Sweep]()

    def factorize(
        self,
        V: Any,
        rank: int,
        *,
        progress: Progress | bool | None = None,
        on_interrupt: OnInterrupt = "return",
        **options: Any,
    ) -> Result:
        """As `conicnmf.factorize`. Ctrl-C cancels the job, whatever `on_interrupt` is."""
        submission = self._submission("factorization", V, {"rank": rank, **options})
        return cast(Result, self._run(submission, progress, on_interrupt))

    def nonnegative_rank(
        self,
        V: Any,
        *,
        progress: Progress | bool | None = None,
        on_interrupt: OnInterrupt = "return",
        **options: Any,
    ) -> RankResult:
        """As `conicnmf.nonnegative_rank`. Ctrl-C cancels the job, whatever `on_interrupt` is."""
        submission = self._submission("rank", V, options)
        return cast(RankResult, self._run(submission, progress, on_interrupt))

    def choose_rank(
        self,
        V: Any,
        ranks: Any = None,
        *,
        progress: Progress | bool | None = None,
        on_interrupt: OnInterrupt = "return",
        **options: Any,
    ) -> ChoiceResult:
        """As `conicnmf.choose_rank`. Ctrl-C cancels the job, whatever `on_interrupt` is."""
        submission = self._submission("choice", V, {"ranks": ranks, **options})
        return cast(ChoiceResult, self._run(submission, progress, on_interrupt))

    def map(
        self,
        matrices: Iterable[Any],
        rank: int | None = None,
        *,
        progress: Progress | bool | None = None,
        **options: Any,
    ) -> Iterator[AnyResult]:
        """Factorize each matrix or, with no rank, search for its rank. Yields the results in order.

        The matrices are submitted now, as one batch. What is over the server's limit follows in
        further batches. A bad matrix raises an InputError with its `place`, and nothing of its
        batch runs. Ctrl-C, an error, dropping the iterator or closing the client cancels the rest.
        """
        kind, options = _question(rank, options)
        checked = parse_call(QUESTIONS[kind].options, options)
        sweep = Sweep(self._connection, kind, checked, _members(matrices, checked.missing))
        self._sweeps.add(sweep)
        total = len(matrices) if isinstance(matrices, Sized) else None
        results = _results(sweep, progress, total)
        next(results)
        return results

    def submit(self, V: Any, rank: int | None = None, **options: Any) -> str:
        """Start a factorization or, with no rank, a search for the rank. Returns the job's id."""
        kind, options = _question(rank, options)
        return self._connection.request(**self._submission(kind, V, options))["id"]

    def job(self, job_id: str) -> dict[str, Any]:
        """The job as it stands, as `GET /jobs/{id}` gives it."""
        return self._connection.request("GET", jobs.job_path(job_id))

    def result(self, job_id: str, *, progress: Progress | bool | None = None) -> AnyResult:
        """Wait for a job to end. Ctrl-C ends the wait, and the job runs on."""
        with reporting(progress) as report:
            return self._outcome(self.job(job_id), report)

    def cancel(self, job_id: str) -> AnyResult:
        """Stop a job and return the best that it found."""
        return self._outcome(self._connection.request("POST", jobs.job_path(job_id) + "/cancel"))

    def close(self) -> None:
        for sweep in self._sweeps:
            sweep.cancel()
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _submission(self, kind: str, V: Any, options: dict[str, Any]) -> dict[str, Any]:
        """Checked here, so that a mistake raises what it raises in a local call."""
        checked = parse_call(QUESTIONS[kind].options, options)
        document = jobs.matrix_document(self._connection, matrix_of(V, checked.missing))
        return jobs.submission(jobs.ROUTES[kind], checked, document, jobs.WATCH_SECONDS)

    def _run(
        self, submission: dict[str, Any], progress: Progress | bool | None, mode: OnInterrupt
    ) -> AnyResult:
        job, raises = None, raises_on_interrupt(mode)
        try:
            with reporting(progress) as report:
                job = self._connection.request(**submission)
                return self._outcome(job, report)
        except KeyboardInterrupt:
            self._connection.hurry()
            with suppress(ConicNMFError) if raises else nullcontext():
                # If the answer to the submission was cut off, its key finds the job again.
                best = self.cancel((job or self._connection.request(**submission))["id"])
            if raises:
                raise
            return best

    def _outcome(self, job: dict[str, Any], progress: Progress | None = None) -> AnyResult:
        return jobs.outcome_of(jobs.wait_for(self._connection, job, progress))


def _question(rank: int | None, options: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    return ("rank", options) if rank is None else ("factorization", {"rank": rank, **options})


def _members(matrices: Iterable[Any], missing: bool) -> Iterator[Member]:
    # A loop over a dict gives its keys, and a loop over one matrix its rows or labels.
    is_one = len(getattr(matrices, "shape", ())) == 2
    if is_one or isinstance(matrices, str | dict) or not isinstance(matrices, Iterable):
        raise InputError("matrices must be a list or another iterable of them", field="matrices")
    for place, V in enumerate(matrices, 1):
        try:
            matrix = matrix_of(V, missing)
        except InputError as error:
            raise at_place(error, place) from None
        yield Member(place, None, matrix)


def _results(sweep: Sweep, progress: Progress | bool | None, total: int | None) -> Iterator[Any]:
    """The first value only says that the first batch is submitted."""
    try:
        with reporting(progress) as report:
            for place, refusal in sweep.submit():
                raise at_place(refusal, place)
            yield None
            for place, outcome in sweep.run(with_figures(report, total=total)):
                if isinstance(outcome, ConicNMFError):
                    raise at_place(outcome, place)
                yield outcome
    finally:
        sweep.cancel()
