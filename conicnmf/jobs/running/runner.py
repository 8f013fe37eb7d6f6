"""A process that runs jobs: its shifts, its heartbeat and its share of the sweeping."""

import math
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, LifoQueue

from conicnmf.jobs.logs import log
from conicnmf.jobs.running.fairness import Claim, Turns
from conicnmf.jobs.running.rounds import Round
from conicnmf.jobs.running.routine import repeat
from conicnmf.jobs.running.searches import Searches
from conicnmf.jobs.running.slices import Workshop
from conicnmf.jobs.running.timekeeper import Timekeeper
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage import workforce
from conicnmf.jobs.storage.changes import WORK
from conicnmf.jobs.storage.database import UNAVAILABLE, Database
from conicnmf.jobs.storage.leases import Leases
from conicnmf.jobs.storage.queue import Lease, Order, Queue
from conicnmf.jobs.storage.store import Store
from conicnmf.runtime import threads

# After its last slice, a worker listens to the database for so long before it sleeps. That is
# quicker than a message, but all who listen rush at each new job, where a message wakes one.
LINGER_SECONDS = 1.0
# A late slice cannot be paused, so it shares its core with *guests*. At most this many slices run
# on one core, which bounds the memory, and one key leaves room for others.
SLICES_PER_SLOT, OF_ONE_KEY = 8, 6
# How long stopping waits for slices to hand in. Their leases cover any that take longer.
CLOSING_SECONDS = 3.0


class Runner:
    """A *shift* is one slot's work from waking until the queue has been empty for a moment."""

    def __init__(
        self, database: Database, settings: Settings, slots: int, wake: Callable[[int], None]
    ) -> None:
        self._name = f"{socket.gethostname()}:{os.getpid()}"
        self._database, self._slots = database, slots
        self._queue = Queue(database, settings, self._name)
        stores = Store(database, settings), Leases(database, settings), database.changes
        searches = Searches(settings.worker_cache_bytes)
        self._shop = Workshop(settings, *stores, searches, wake, threading.Event())
        self._free: LifoQueue[Turns] = LifoQueue()
        for _ in range(slots):
            self._free.put(Turns())
        self._guests = Turns()
        self._timekeeper = Timekeeper(slots, settings.tick_seconds, self._host_guests)
        self._closed = threading.Event()
        self._watching = ExitStack()
        self._heart: threading.Thread | None = None

    def start(self) -> None:
        self._watching.enter_context(self._database.changes.watch(WORK, self._timekeeper.hurry))
        self._timekeeper.start(self._closed)
        # The first heartbeat comes before the first slice, which counts the live slots.
        with suppress(*UNAVAILABLE):
            self._beat()
        self._heart = self._repeat(self._beat)
        self._repeat(self._sweep)

    def work(self) -> None:
        """Work a shift, once a slot is free."""
        threads.submit(partial(self._shift, self._free.get())).result()

    def rouse(self, count: int) -> None:
        """Begin shifts in so many of the free slots, and return at once."""
        with suppress(Empty):
            for _ in range(count):
                threads.submit(partial(self._shift, self._free.get_nowait()))

    @property
    def is_idle(self) -> bool:
        return not self._timekeeper.rounds

    def stop(self) -> None:
        """Make every slice hand in what it has, and take no more. Safe from any thread."""
        self._shop.closing.set()
        for running in self._timekeeper.rounds:
            running.slice.timing.stop.set()
        self._database.changes.tell(WORK)

    def close(self) -> None:
        self.stop()
        deadline = time.monotonic() + CLOSING_SECONDS
        while time.monotonic() < deadline and not self._timekeeper.is_off_duty:
            time.sleep(0.01)
        self._closed.set()
        self._watching.close()
        if self._heart is not None:
            self._heart.join(CLOSING_SECONDS / 10)
        with suppress(*UNAVAILABLE):
            workforce.retire(self._database, self._name)

    def _shift(self, turns: Turns) -> None:
        announced, until = threading.Event(), -math.inf
        try:
            with self._database.changes.watch(WORK, announced.set), self._timekeeper.on_duty():
                while not self._shop.closing.is_set():
                    announced.clear()
                    if self._run_round(turns, self._queue.claim, self._queue.owners()):
                        until = time.monotonic() + LINGER_SECONDS
                    elif not announced.wait(max(until - time.monotonic(), 0)):
                        break
                    # New work is mostly of the last key, and trying that saves asking whose it is.
                    elif self._run_round(turns, self._queue.claim, turns.latest):
                        until = time.monotonic() + LINGER_SECONDS
            if self.is_idle:
                self._shop.searches.clear()
        except UNAVAILABLE:
            pass  # the sweeper reports an outage, and begins a shift after it
        except Exception:
            log.exception("a worker's shift ended early")
        finally:
            self._free.put(turns)

    def _run_round(self, turns: Turns, claim: Claim, owners: list[str]) -> bool:
        """Returns whether there was work."""
        order, leases = turns.take(owners, claim)
        if leases:
            began, running = time.monotonic(), Round(leases, self._shop)
            with self._timekeeper.watching(running):
                were_small = running.run()
            turns.charge(leases[0].job.owner, order, time.monotonic() - began, were_small)
        return bool(leases)

    def _host_guests(self) -> None:
        with suppress(*UNAVAILABLE), self._timekeeper.on_duty():
            while self._timekeeper.is_stuck and not self._shop.closing.is_set():
                if not self._run_round(self._guests, self._claim_as_guest, self._queue.owners()):
                    return

    def _claim_as_guest(self, owner: str, order: Order, count: int) -> list[Lease]:
        """A key with late slices here adds only a newer job, or its backlog would pile up."""
        late = [running.slice.job for running in self._timekeeper.rounds]
        own = [job.job_number for job in late if job.owner == owner]
        if len(late) >= SLICES_PER_SLOT * self._slots or len(own) >= OF_ONE_KEY * self._slots:
            return []
        return self._queue.claim(owner, "newest" if own else order, count, max(own, default=0))

    def _repeat(self, chore: Callable[[], None]) -> threading.Thread:
        return repeat(chore, self._shop.settings.tick_seconds, self._closed)

    def _beat(self) -> None:
        workforce.beat(self._database, self._name, self._slots, self._shop.settings.lease_seconds)

    def _sweep(self) -> None:
        for ticket in self._shop.leases.sweep():
            log.warning("job %s: lane %d lost its worker; it runs again", *ticket[:2])
        self._shop.leases.widen()
        # This makes up for any message or announcement that was lost.
        if self._queue.owners():
            self._database.changes.tell(WORK)
            self.rouse(self._slots)
