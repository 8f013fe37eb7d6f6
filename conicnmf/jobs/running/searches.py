"""A job's question, between the engine and the store: run a slice, merge its news, conclude."""

import json
from collections.abc import Mapping
from operator import is_not
from typing import Any

from conicnmf.engine.lane import Lane
from conicnmf.engine.search import Known, merge
from conicnmf.jobs.records import encode
from conicnmf.jobs.storage.leases import Lease, Report
from conicnmf.matrix import from_document
from conicnmf.questions.question import Ending
from conicnmf.questions.table import QUESTIONS
from conicnmf.result import Outcome
from conicnmf.stop import Stop


class JobSearch:
    """Made once for a job in each process, and shared by its lanes there."""

    def __init__(self, kind: str, stored_matrix: str, options: Mapping[str, Any]) -> None:
        entry, document = QUESTIONS[kind], json.loads(stored_matrix)
        parsed = entry.options.parse({**options, "start": document.get("start")})
        self.question = entry.pose(from_document(document), parsed.seeded())
        # A lane mostly finds what it stored last, and parsing fractions is slow.
        self._latest: tuple[str | None, Known] = None, ()

    def run(self, lease: Lease, stop: Stop, seconds: float) -> Report:
        question = self.question
        lane = Lane(question, lease.ticket.lane, lease.job.lane_count, lease.memory)
        before = lane.starts
        found = lane.run(self._known(lease.job.best), stop, seconds)

        def merged(stored: str | None) -> tuple[dict[str, Any], bool]:
            known = self._known(stored)
            both, columns = merge(known, found), {}
            if not stored or len(both) > len(known) or any(map(is_not, both, known)):
                self._latest = (text := encode(question.to_document(both))), both
                closed = {"refuting": None, "cases_left": None}
                columns = {"best": text, **closed, **question.progress(both)}
            return columns, question.is_answered(both)

        return Report(lane.starts - before, lane.memory, merged, lane.spent, error=lane.failure)

    def conclude(self, job: Mapping[str, Any], seconds: float) -> Outcome:
        ending = Ending(job["starts"], seconds, job["ending"] == "cancelled", job["error"])
        return self.question.conclude(self._known(job["best"]), ending)

    def _known(self, stored: str | None) -> Known:
        if not stored:
            return self.question.initial()
        text, known = self._latest
        if stored != text:
            self._latest = stored, (known := self.question.from_document(json.loads(stored)))
        return known
