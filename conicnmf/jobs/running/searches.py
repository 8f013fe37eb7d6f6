"""The two kinds of job behind one interface: run a slice, merge its best, conclude."""

import json
from collections.abc import Mapping
from typing import Any, Protocol

from conicnmf.bracket.known import Bracket
from conicnmf.engine.lane import RankLane
from conicnmf.jobs.records import encode
from conicnmf.jobs.storage.leases import Lease, Report
from conicnmf.kernels.warming import make_ready
from conicnmf.matrix import Matrix, from_document
from conicnmf.options import FactorizeOptions, RankOptions
from conicnmf.problem.candidate import Candidate
from conicnmf.questions.factorize import conclude
from conicnmf.questions.rank import admitted, conclude_rank
from conicnmf.questions.ruling_out import BoundedLane, Findings
from conicnmf.result import Outcome
from conicnmf.sources.starts.plan import checked, presolved
from conicnmf.sources.warm import USUAL
from conicnmf.stop import Stop


class Search(Protocol):
    """Made once for a job in each process, and shared by its lanes there."""

    def prepare(self) -> None:
        """What only lanes need, such as kernels. A job can be cancelled without waiting for it."""

    def run(self, lease: Lease, stop: Stop, seconds: float) -> Report: ...

    def conclude(self, job: Mapping[str, Any], seconds: float) -> Outcome: ...


def open_search(kind: str, stored: str, options: Mapping[str, Any]) -> Search:
    document = json.loads(stored)
    matrix = from_document(document)
    options = {**options, "start": document.get("start")}
    if kind == "rank":
        return _RankSearch(matrix, RankOptions.parse(options))
    return _Factorization(matrix, FactorizeOptions.parse(options))


class _Factorization:
    def __init__(self, matrix: Matrix, options: FactorizeOptions) -> None:
        self._plan = self._checked = checked(matrix, options)

    def prepare(self) -> None:
        if self._plan is self._checked:
            self._plan = presolved(self._checked)

    def run(self, lease: Lease, stop: Stop, seconds: float) -> Report:
        index, count = lease.ticket.lane, lease.job.lane_count
        _, findings = _stored(lease.job.best)
        lane = BoundedLane(findings, self._plan, index, count, lease.memory)
        before = lane.starts
        lane.run(stop, seconds)

        def merge(stored: str | None) -> tuple[dict[str, Any], bool]:
            best, known = _stored(stored)
            known.add(findings)
            if lane.best and not (best and best.score <= lane.best.score):
                best = lane.best
            elif findings.bracket is None:
                return {}, lane.won
            document = {"candidate": best and best.to_dict(), "findings": known.to_dict()}
            columns = {"best": encode(document), "best_error": best and best.error}
            return {**columns, "refuting": None, "cases_left": None, **known.progress}, lane.won

        return Report(lane.starts - before, lane.memory, merge, lane.spent, error=lane.failure)

    def conclude(self, job: Mapping[str, Any], seconds: float) -> Outcome:
        best, findings = _stored(job["best"])
        if best:
            self.prepare()
        return conclude(
            self._plan,
            best,
            starts=job["starts"],
            seconds=seconds,
            cancelled=job["ending"] == "cancelled",
            failure=job["error"],
            findings=findings,
        )


def _stored(best: str | None) -> tuple[Candidate | None, Findings]:
    document = json.loads(best or "{}")
    # Version 0.1.0 stored the candidate alone.
    candidate = document.get("candidate", document)
    found = Findings.from_dict(document.get("findings"))
    return Candidate.from_dict(candidate) if candidate else None, found


class _RankSearch:
    def __init__(self, matrix: Matrix, options: RankOptions) -> None:
        self._matrix = admitted(matrix, options)
        self._options = options
        # A lane mostly finds what it stored last, and parsing fractions is slow.
        self._latest: tuple[str | None, Bracket | None] = None, None

    def prepare(self) -> None:
        make_ready(*USUAL)

    def run(self, lease: Lease, stop: Stop, seconds: float) -> Report:
        index, count = lease.ticket.lane, lease.job.lane_count
        lane = RankLane(self._matrix, self._options, index, count, lease.memory)
        before = lane.starts
        found = lane.run(self._bracket(lease.job.best), stop, seconds)

        def merge(stored: str | None) -> tuple[dict[str, Any], bool]:
            known = self._bracket(stored)
            both = known.merge(found) if known else found
            text = encode(both.to_dict())
            self._latest = text, both
            return {"best": text, **both.progress}, both.finished

        return Report(lane.starts - before, lane.memory, merge, lane.spent)

    def conclude(self, job: Mapping[str, Any], seconds: float) -> Outcome:
        return conclude_rank(
            self._matrix,
            self._options,
            self._bracket(job["best"]),
            starts=job["starts"],
            seconds=seconds,
            cancelled=job["ending"] == "cancelled",
        )

    def _bracket(self, stored: str | None) -> Bracket | None:
        text, bracket = self._latest
        if stored != text:
            bracket = Bracket.from_dict(json.loads(stored)) if stored else None
            self._latest = stored, bracket
        return bracket
