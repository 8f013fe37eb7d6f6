"""A process that runs jobs: its slices, its heartbeat and its share of the sweeping."""

import os
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial

from conicnmf.jobs.logs import log
from conicnmf.jobs.records import Ticket
from conicnmf.jobs.running.dispatch import Dispatcher
from conicnmf.jobs.running.routine import repeat
from conicnmf.jobs.running.slices import SLICE_SECONDS, Slices
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage import workforce
from conicnmf.jobs.storage.database import UNAVAILABLE, Database
from conicnmf.jobs.storage.leases import Leases
from conicnmf.runtime import threads

# A start cannot be paused. One that outlasts its slice while a new job waits shares its core
# instead, with at most this many slices on one core, which bounds the memory.
SLICES_PER_SLOT = 8
# How often such a start looks for new jobs.
GLANCE_SECONDS = 0.25
# How long stopping waits for slices to hand in. Their leases cover any that take longer.
CLOSING_SECONDS = 3.0


class Runner:
    def __init__(
        self, database: Database, dispatcher: Dispatcher, settings: Settings, slots: int
    ) -> None:
        self._name = f"{socket.gethostname()}:{os.getpid()}"
        self._database = database
        self._dispatcher = dispatcher
        self._settings = settings
        self._slots = slots
        self._leases = Leases(database, settings)
        self._slices = Slices(self._name, database, dispatcher, settings)
        self._running: set[Future[None]] = set()
        self._stopping = threading.Event()
        self._closed = threading.Event()
        self._heart: threading.Thread | None = None

    def start(self) -> None:
        # Sweeping may wait for the broker, and leases must not.
        self._heart = self._repeat(self._beat)
        self._repeat(self._sweep)

    def run(self, ticket: Ticket) -> None:
        """Run a slice. Returns when it ends, or earlier if it is long and a new job waits."""
        running = threads.submit(partial(self._slices.run, ticket))
        self._running.add(running)
        running.add_done_callback(self._running.discard)
        wait([running], SLICE_SECONDS + GLANCE_SECONDS)
        while not (running.done() or self._stopping.is_set() or self._should_share()):
            wait([running], GLANCE_SECONDS)

    @property
    def is_idle(self) -> bool:
        return not self._running

    def stop(self) -> None:
        """Tell the slices to hand in. Safe from any thread."""
        self._stopping.set()
        self._slices.stop_all()

    def close(self) -> None:
        self.stop()
        wait(self._running.copy(), CLOSING_SECONDS)
        self._closed.set()
        if self._heart is not None:
            self._heart.join(GLANCE_SECONDS)
        with suppress(*UNAVAILABLE):
            workforce.retire(self._database, self._name)

    def _should_share(self) -> bool:
        with suppress(ConnectionError):
            room = len(self._running) < SLICES_PER_SLOT * self._slots
            return room and self._dispatcher.backlog().opening > 0
        return False

    def _repeat(self, chore: Callable[[], None]) -> threading.Thread:
        return repeat(chore, self._settings.tick_seconds, self._closed)

    def _beat(self) -> None:
        self._slices.renew()
        workforce.beat(self._database, self._name, self._slots, self._settings.lease_seconds)

    def _sweep(self) -> None:
        lost, late = self._leases.sweep(lambda: sum(self._dispatcher.backlog()))
        for ticket in lost:
            log.warning("job %s: lane %d lost its worker; it runs again", *ticket[:2])
        self._dispatcher.publish([*lost, *late])
        self._dispatcher.publish(self._leases.widen())
