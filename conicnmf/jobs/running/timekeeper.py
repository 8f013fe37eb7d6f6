"""One thread that looks after all running slices, since a slice cannot look up during a turn."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial

from conicnmf.jobs.logs import log
from conicnmf.jobs.running.rounds import Round
from conicnmf.jobs.storage.database import UNAVAILABLE
from conicnmf.runtime import threads

# How often it looks, which is how closely a time limit holds.
GLANCE_SECONDS = 0.02
# New work goes to a core that is stuck only if no free worker has taken it in this time.
GUEST_SECONDS = 0.25


class Timekeeper:
    """It never waits for the database: other threads renew the leases and `host_guests`."""

    def __init__(self, slots: int, renewal_seconds: float, host_guests: Callable[[], None]) -> None:
        self._slots, self._renewal_seconds, self._host_guests = slots, renewal_seconds, host_guests
        # Each with its renewal that is under way.
        self._rounds: dict[Round, Future[None] | None] = {}
        self._shifts, self._duty = 0, threading.Condition()
        self._guests_at = math.inf

    @property
    def rounds(self) -> list[Round]:
        return list(self._rounds)

    @property
    def is_off_duty(self) -> bool:
        return not self._shifts

    @property
    def is_stuck(self) -> bool:
        """Whether every slot is taken by a slice that is late."""
        late = [running.slice.timing.is_late for running in self.rounds]
        return len(late) >= self._slots and all(late)

    def start(self, until: threading.Event) -> None:
        threading.Thread(target=self._keep_time, args=[until], name="time", daemon=True).start()

    @contextmanager
    def on_duty(self) -> Iterator[None]:
        """Around a whole shift: waking this thread for each small job would slow that down."""
        with self._duty:
            self._shifts += 1
            self._duty.notify()
        try:
            yield
        finally:
            with self._duty:
                self._shifts -= 1

    @contextmanager
    def watching(self, running: Round) -> Iterator[None]:
        with self._duty:
            self._rounds[running] = None
        try:
            yield
        finally:
            with self._duty:
                del self._rounds[running]

    def hurry(self) -> None:
        """There is work that waits."""
        self._guests_at = min(self._guests_at, time.monotonic() + GUEST_SECONDS)
        for running in self.rounds:
            running.slice.timing.hurry()

    def _keep_time(self, until: threading.Event) -> None:
        while not until.is_set():
            with self._duty:
                self._duty.wait_for(lambda: self._shifts)
            before = time.monotonic()
            time.sleep(GLANCE_SECONDS)
            with self._duty:
                self._glance(now := time.monotonic(), now - before)

    def _glance(self, now: float, passed: float) -> None:
        timings = [running.slice.timing for running in self._rounds]
        computing = [timing for timing in timings if not timing.clock.is_compiling]
        for timing in computing:
            timing.lend(passed * max(1 - self._slots / len(computing), 0))
            if timing.is_out_of_time:
                timing.stop.set()
        for running, renewal in self._rounds.items():
            if now >= running.renew_at and (renewal is None or renewal.done()):
                running.renew_at = now + self._renewal_seconds
                self._rounds[running] = threads.submit(partial(_renew, running))
        if now >= self._guests_at and self.is_stuck:
            self._guests_at = math.inf
            threads.submit(self._host_guests)


def _renew(running: Round) -> None:
    try:
        with suppress(*UNAVAILABLE):
            running.renew()
    except Exception:
        log.exception("job %s: its lease was not renewed", running.slice.job.job_id)
