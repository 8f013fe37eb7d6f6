"""The time of one slice: how long it lasts, and what it costs of its job's time limit."""

import time

from conicnmf.jobs.storage.queue import Lease
from conicnmf.runtime.clock import Clock
from conicnmf.stop import Stop

# Changing lanes costs a few milliseconds, so this wastes about 1%.
SLICE_SECONDS = 0.5
# Most small jobs end within this time on their first lane, sooner than others would pay off.
FIRST_SLICE_SECONDS = 0.06
# When there is new work, a slice of the usual length ends after this long.
HURRIED_SECONDS = 0.1
# A slice is late when it runs this much longer than usual: it is in a long turn, which cannot be
# paused, or it is too costly to store often.
LATE_SECONDS = 0.25
# A first slice that lasts this long says that its job runs, which also gives that its other lanes.
BEGIN_SECONDS = 0.12


class Timing:
    """Each lane has the whole time limit to itself, as a thread of the library has.

    So a job does the same work whether its lanes run side by side or wait for each other.
    """

    def __init__(self, lease: Lease, limit: float) -> None:
        job = lease.job
        self.stop, self.clock = Stop(), Clock()
        # Whether the job's other lanes have yet to be made.
        self.is_alone = job.status == "queued"
        self.length = FIRST_SLICE_SECONDS if self.is_alone else SLICE_SECONDS
        self.limit, self._before = limit, job.seconds
        # More lanes than there are workers take turns even on an idle server, within the limit.
        self._rate = 1 if self.is_alone else max(job.lane_count / max(job.live_slots, 1), 1)
        self._began, self._lent = time.monotonic(), 0.0
        self._ended: float | None = None

    @property
    def seconds(self) -> float:
        """Of the time limit, in all the lane's slices."""
        own = (self._ended or self.clock.now()) - self._began - self._lent
        return self._before + max(own, 0.0) * self._rate

    @property
    def age(self) -> float:
        """With the time that it has waited for the compiler."""
        return time.monotonic() - self._began

    @property
    def is_out_of_time(self) -> bool:
        return self.seconds >= self.limit

    @property
    def is_over(self) -> bool:
        is_due = self.clock.now() - self._began >= self.length
        return is_due or self.stop.is_set() or self.is_out_of_time

    @property
    def is_late(self) -> bool:
        return self.age > min(self.length, SLICE_SECONDS) + LATE_SECONDS

    def hurry(self) -> None:
        if self.length == SLICE_SECONDS:
            self.length = HURRIED_SECONDS

    def lend(self, seconds: float) -> None:
        """Time in which another slice had its core."""
        if self._ended is None:
            self._lent += seconds

    def end(self) -> None:
        """From here on, the lane's seconds stand."""
        self._ended = self._ended or self.clock.now()
