"""One slice of one lane, from its ticket to its report. Both dispatchers run these."""

import json
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

from conicnmf.errors import ConicNMFError
from conicnmf.jobs.logs import brief, log
from conicnmf.jobs.records import Ticket, seconds_used
from conicnmf.jobs.running.conclusion import conclude_job, describe, fail_job
from conicnmf.jobs.running.dispatch import Dispatcher
from conicnmf.jobs.running.searches import JobSearch
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import UNAVAILABLE, Database
from conicnmf.jobs.storage.leases import Lease, Leases, Report
from conicnmf.jobs.storage.store import Store
from conicnmf.runtime import clock, threads
from conicnmf.stop import Stop

T = TypeVar("T")

# Changing lanes costs a few milliseconds, so this wastes about 1% and keeps new jobs' wait short.
SLICE_SECONDS = 0.5
# Most small jobs end within this time on their first lane, sooner than others would pay off.
HEAD_START_SECONDS = 0.02
# A slice that had to load and presolve a large matrix first runs this many times as long as that.
SETUP_MULTIPLE = 5
# Each slice loads and stores the job's best. With a large certificate in it, a slice lasts a
# second for each so many bytes, which keeps that to a few percent.
BEST_BYTES_PER_SECOND = 2e6
# A lane that waits for the compiler stops its job's clock for the first of these times, and does
# so again after the second. The margin covers a slow write.
PAUSE_SECONDS, GLANCE_SECONDS = 1.0, 0.2
# Prepared searches that a process keeps. Each holds a few copies of its matrix.
KEPT_SEARCHES = 8
# A lane that loses this many leases in a row is taken to be what kills its workers.
MAX_LOSSES = 4
CRASHED = (
    f"the job's worker died or froze {MAX_LOSSES} times in a row, so it was given up; "
    "the usual cause is too little memory"
)


class Slices:
    """Runs slices on the threads that call it, and knows which are running."""

    def __init__(
        self, holder: str, database: Database, dispatcher: Dispatcher, settings: Settings
    ) -> None:
        self._holder = holder
        self._changes = database.changes
        self._store = Store(database, settings)
        self._leases = Leases(database, settings)
        self._dispatcher = dispatcher
        self._settings = settings
        self._lock = threading.Lock()
        self._searches: OrderedDict[str, JobSearch] = OrderedDict()
        self._running: dict[Ticket, Stop] = {}
        self._closing = threading.Event()

    def run(self, ticket: Ticket) -> None:
        """Never raises: whatever is left undone here, the sweeper hands out again."""
        stop = Stop()
        try:
            # Watching comes first, so that no word is missed between the claim and the search.
            with self._changes.watch(ticket.job_id, stop.set), clock.Clock():
                if lease := self._leases.claim(ticket, self._holder):
                    self._running[lease.ticket] = stop
                    try:
                        self._serve(lease, stop)
                    finally:
                        del self._running[lease.ticket]
        except UNAVAILABLE as error:
            log.warning("job %s: the database is unavailable: %s", ticket.job_id, brief(error))
        except Exception:
            log.exception("job %s: lane %d was dropped", ticket.job_id, ticket.lane)

    def renew(self) -> None:
        """Extend every lease, and stop the lanes that lost theirs or whose job is ending."""
        for ticket, stop in self._running.copy().items():
            if not self._leases.renew(ticket):
                stop.set()

    def stop_all(self) -> None:
        """Make every slice hand in what it has, now and from now on."""
        self._closing.set()
        for stop in self._running.copy().values():
            stop.set()

    def _serve(self, lease: Lease, stop: Stop) -> None:
        job_id, lane, _ = lease.ticket
        if lease.losses > MAX_LOSSES + 1:  # even making a result of its best factors kills
            fail_job(self._store, job_id, CRASHED, lane)
            return
        if self._closing.is_set():
            stop.set()
        # One iterator, so that each ticket is published once: by the timer or after the slice.
        siblings = iter(lease.siblings)
        with _alarm(HEAD_START_SECONDS, lambda: self._dispatcher.publish(siblings)):
            report = self._work(lease, stop)
        step = self._retrying(lambda: self._leases.hand_in(lease.ticket, report))
        log.debug("job %s: lane %d ran %d starts", job_id, lane, report.starts)
        if not step.conclude:
            self._dispatcher.publish(siblings)
        if step.publish:
            self._dispatcher.publish([step.publish])
            return
        with self._lock:
            search = self._searches.pop(job_id, None)
        if job := step.conclude:
            self._retrying(lambda: conclude_job(self._store, job, search, lane))

    def _work(self, lease: Lease, stop: Stop) -> Report:
        job = lease.job
        if lease.losses >= MAX_LOSSES:
            return Report(ending="failed", error=CRASHED)
        options = json.loads(job.options)
        left = options["time_limit"] - seconds_used(job._asdict())
        if job.ending or left <= 0:
            return Report(ending="spent")
        try:
            with _alarm(left, stop.set, lambda: self._pause(job.id)):
                began = clock.now()
                search = self._search(lease, options)
                if search is None:
                    return Report(memory=lease.memory)
                search.question.prepare()
                setup, storing = clock.now() - began, len(job.best or "") / BEST_BYTES_PER_SECOND
                report = search.run(
                    lease, stop, max(SLICE_SECONDS, SETUP_MULTIPLE * setup, storing)
                )
        except UNAVAILABLE:
            raise
        except ConicNMFError as error:
            return Report(ending="failed", error=str(error))
        except Exception as error:
            log.exception("job %s: lane %d failed", job.id, lease.ticket.lane)
            return Report(ending="failed", error=describe(error))
        return replace(report, time_limit=options["time_limit"])

    def _pause(self, job_id: str) -> None:
        with suppress(*UNAVAILABLE):
            self._leases.pause(job_id, PAUSE_SECONDS)

    def _search(self, lease: Lease, options: dict[str, object]) -> JobSearch | None:
        """None if the job has ended or is gone."""
        job_id = lease.job.id
        search = self._searches.get(job_id)
        if search is None:
            if (matrix := self._store.matrix(job_id)) is None:
                return None
            search = JobSearch(lease.job.kind, matrix, options)
        with self._lock:
            self._searches[job_id] = search
            self._searches.move_to_end(job_id)
            if len(self._searches) > KEPT_SEARCHES:
                self._searches.popitem(last=False)
        return search

    def _retrying(self, write: Callable[[], T]) -> T:
        """Outlast a restart of the database for as long as the lease may, so no work is lost."""
        deadline = time.monotonic() + self._settings.lease_seconds
        while True:
            try:
                return write()
            except UNAVAILABLE:
                pause = self._settings.tick_seconds / 2
                if time.monotonic() > deadline or self._closing.wait(pause):
                    raise


@contextmanager
def _alarm(
    seconds: float, action: Callable[[], None], while_compiling: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Call `action` from another thread if the block still runs after `seconds` on its clock."""
    done, deadline = threading.Event(), clock.now() + seconds

    def watch() -> None:
        while (left := deadline - clock.now()) > 0:
            if clock.current().is_compiling:
                while_compiling()
                left = GLANCE_SECONDS
            if done.wait(min(left, GLANCE_SECONDS)):
                return
        action()

    threads.submit(watch)
    try:
        yield
    finally:
        done.set()
