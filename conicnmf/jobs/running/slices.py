"""One slice of one lane, from its lease to what it has stored."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any, TypeVar

from conicnmf.engine.lane import Lane
from conicnmf.engine.search import Known, merge
from conicnmf.engine.step import Step
from conicnmf.errors import ConicNMFError
from conicnmf.jobs.logs import log
from conicnmf.jobs.records import StoredMatrix
from conicnmf.jobs.running.conclusion import describe, final_from_store, final_of
from conicnmf.jobs.running.searches import JobSearch, Parked, Searches
from conicnmf.jobs.running.timing import SLICE_SECONDS, Timing
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.changes import Changes, news_of
from conicnmf.jobs.storage.database import UNAVAILABLE
from conicnmf.jobs.storage.leases import Leases, Report
from conicnmf.jobs.storage.pieces import MissingPiece, Shelf, Version, joined
from conicnmf.jobs.storage.queue import Lease
from conicnmf.jobs.storage.store import Final, Store
from conicnmf.jobs.storage.tables import UNFINISHED
from conicnmf.questions.question import Ending, Question
from conicnmf.runtime import clock

T = TypeVar("T")

# A slice runs at least this many times as long as loading its job and merging its findings take.
OVERHEAD_MULTIPLE = 10
# And for a second for each so many characters that storing it writes over, such as large factors.
REWRITTEN_PER_SECOND = 500_000
# But never longer for these reasons, since a worker that dies loses its slice.
LONGEST_SLICE_SECONDS = 30.0
# A lane that loses this many leases in a row is taken to be what kills its workers.
MAX_LOSSES = 4
CRASHED = (
    f"the job's worker died or froze {MAX_LOSSES} times in a row, so it was given up; "
    "the usual cause is too little memory"
)


@dataclass(frozen=True)
class Workshop:
    """What the slices of one process share."""

    settings: Settings
    store: Store
    leases: Leases
    changes: Changes
    searches: Searches
    wake: Callable[[int], None]
    closing: Event

    def retrying(self, write: Callable[[], T]) -> T:
        """Outlast a restart of the database for as long as the lease may, so no work is lost."""
        deadline = time.monotonic() + self.settings.lease_seconds
        while True:
            try:
                return write()
            except UNAVAILABLE:
                pause = self.settings.tick_seconds / 2
                if time.monotonic() > deadline or self.closing.wait(pause):
                    raise


class Slice:
    def __init__(self, lease: Lease, workshop: Workshop) -> None:
        self.ticket, self.job = lease
        self._shop = workshop
        self._options = json.loads(self.job.options)
        self.timing = Timing(lease, self._options["time_limit"])
        self._news = Event()
        self._search: JobSearch | None = None
        self._parked: Parked | None = None

    def run(self) -> Final | None:
        """Returns the job's end if this slice has brought it. The caller stores that."""
        if self.job.losses > MAX_LOSSES + 1:  # even making a result of its best factors kills
            return Final(self.job.job_id, self.ticket, "failed", error=CRASHED)
        timing, changes, job_id = self.timing, self._shop.changes, self.job.job_id
        with (
            changes.watch(job_id, timing.stop.set),
            changes.watch(news_of(job_id), self._news.set),
            timing.clock,
        ):
            outcome = self._work()
            timing.end()
            final = outcome if isinstance(outcome, Final) else self._hand_in(outcome)
        timing.is_alone = False
        return final

    def renew(self) -> None:
        """From another thread. It stops the slice if the lease is lost or the job is ending."""
        timing = self.timing
        new_lanes = self._shop.leases.renew(self.ticket, timing.seconds, timing.clock.is_compiling)
        timing.is_alone = False
        if new_lanes is None:
            timing.stop.set()
        elif new_lanes:
            self._shop.wake(new_lanes)

    def _work(self) -> Report | Final:
        job, timing = self.job, self.timing
        if job.losses >= MAX_LOSSES:
            return Report(job.seconds, ending="failed", error=CRASHED)
        if job.ending or job.status not in UNFINISHED or job.seconds >= timing.limit:
            return Report(job.seconds, spent=True)
        try:
            return self._search_for_a_while()
        except UNAVAILABLE:
            raise
        except MissingPiece:
            return Report(job.seconds)
        except ConicNMFError as error:
            return Report(timing.seconds, ending="failed", error=str(error))
        except Exception as error:
            log.exception("job %s: lane %d failed", job.job_id, job.lane)
            return Report(timing.seconds, ending="failed", error=describe(error))

    def _search_for_a_while(self) -> Report | Final:
        timing, began = self.timing, clock.now()
        self._search = search = self._opened()
        question = search.question
        timing.limit = question.search_seconds
        question.prepare()
        known, opener = question.open(self.job.lane_count) if timing.is_alone else (None, None)
        if known and question.is_answered(known):
            return self._final(question, known, opener)
        lane, memory = self._lane(search)
        starts = lane.starts
        if opener:
            lane.adopt(opener)
        if known is None:
            known = search.known(self._version(search))
            self._lengthen(clock.now() - began + search.merging_seconds, search.version, memory)
        found, is_urgent = self._take_turns(search, lane, known)
        timing.end()

        is_last = timing.is_out_of_time or (lane.spent and self.job.lane_count == 1)
        if timing.is_alone and (is_last or question.is_answered(found)):
            return self._final(question, found, lane)
        self._shop.searches.keep(self.job.job_id, search)

        def remember(shelf: Shelf) -> Version:
            saved = shelf.save(lane.memory, memory)
            self._parked = Parked(lane, saved, self.job.turn + 1, self.job.lane_count)
            return saved

        work = timing.seconds, lane.starts - starts, partial(search.merge, found), remember
        return Report(*work, is_urgent, lane.spent or timing.is_out_of_time, error=lane.failure)

    def _final(
        self, question: Question[Any], known: Known, ran: Lane | Step[Any, Any] | None
    ) -> Final:
        """As most small jobs do, it ends in its first slice, and never stores what it knows."""
        self.timing.end()
        starts, failure = (ran.starts, ran.failure) if ran else (0, None)
        ending = Ending(starts, self.timing.seconds, failure=failure)
        return final_of(self.job.job_id, self.ticket, partial(question.conclude, known, ending))

    def _lengthen(self, overhead: float, known: Version, memory: Version) -> None:
        rewritten = known.replaced + memory.characters
        worthwhile = max(OVERHEAD_MULTIPLE * overhead, rewritten / REWRITTEN_PER_SECOND)
        if worthwhile > SLICE_SECONDS:
            self.timing.length = min(worthwhile, LONGEST_SLICE_SECONDS)

    def _take_turns(self, search: JobSearch, lane: Lane, known: Known) -> tuple[Known, bool]:
        """What is known after them, and whether they ended early for the other lanes' sake."""
        timing, outline = self.timing, partial(search.outline, lane=self.job.lane)
        before = self.job.lane_count > 1 and not timing.is_alone and outline(known)
        while not search.question.is_answered(known):
            known = lane.run(known, timing.stop, 0)
            if before and outline(known) != before:
                return known, True
            if lane.spent or timing.is_over:
                break
            if self._news.is_set():
                known = self._with_news(search, known)
                before = outline(known)
        return known, False

    def _with_news(self, search: JobSearch, known: Known) -> Known:
        self._news.clear()
        with suppress(*UNAVAILABLE):
            if found := self._shop.store.known(self.job.job_id, search.version):
                return merge(search.known(found[1]), known)
        return known

    def _hand_in(self, report: Report) -> Final | None:
        shop, job_id = self._shop, self.job.job_id
        step = shop.retrying(lambda: shop.leases.hand_in(self.ticket, report))
        log.debug("job %s: lane %d ran %d starts", job_id, self.job.lane, report.starts)
        if step.goes_on and self._search and self._parked:
            self._search.parked[self.job.lane] = self._parked
        if step.new_lanes:
            shop.wake(step.new_lanes)
        if not step.goes_on and not step.new_lanes:
            shop.searches.forget(job_id)
        if not step.conclude:
            return None
        search = self._search if report.ending != "failed" else None
        return shop.retrying(lambda: final_from_store(shop.store, job_id, self.ticket, search))

    def _opened(self) -> JobSearch:
        job = self.job
        if search := self._shop.searches.get(job.job_id):
            return search
        small = job.small_matrix and StoredMatrix(job.small_matrix, None)
        if not (stored := small or self._shop.store.matrix(job.job_id)):
            raise MissingPiece(job.job_id)
        return JobSearch(job.kind, stored, self._options)

    def _version(self, search: JobSearch) -> Version:
        if (seen := search.version).suffices_for(self.job.best):
            return joined(self.job.best, seen, {})
        if (found := self._shop.store.known(self.job.job_id, seen)) is None:
            raise MissingPiece(self.job.job_id)
        return found[1]

    def _lane(self, search: JobSearch) -> tuple[Lane, Version]:
        job, timing = self.job, self.timing
        parked = search.parked.pop(job.lane, None)
        if parked and (parked.turn, parked.lane_count) == (job.turn, job.lane_count):
            return parked.lane, parked.memory
        memory = self._shop.leases.memory(self.ticket, job.memory) if job.memory else Version()
        place = job.lane, job.lane_count, memory.document, lambda: timing.is_alone
        return Lane(search.question, *place), memory
