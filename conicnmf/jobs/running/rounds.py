"""The lanes of one claim, run one after another. Small jobs are finished in one transaction."""

import threading
import time
from collections import deque
from collections.abc import Sequence

from conicnmf.jobs.logs import brief, log
from conicnmf.jobs.running.conclusion import finish
from conicnmf.jobs.running.slices import Slice, Workshop
from conicnmf.jobs.running.timing import BEGIN_SECONDS
from conicnmf.jobs.storage.database import UNAVAILABLE
from conicnmf.jobs.storage.queue import Lease
from conicnmf.jobs.storage.store import Final

# No further slice begins after this long, so that no result is held back for longer.
ROUND_SECONDS = 0.25


class Round:
    def __init__(self, leases: Sequence[Lease], workshop: Workshop) -> None:
        self._shop = workshop
        self._lock = threading.Lock()
        self._waiting = deque(leases)
        self._finals: list[Final] = []
        self.slice = Slice(self._waiting.popleft(), workshop)
        self._began = time.monotonic()
        first = BEGIN_SECONDS if self.slice.timing.is_alone else workshop.settings.tick_seconds
        self.renew_at = self._began + first

    def run(self) -> bool:
        """Returns whether all were small jobs, which ended in their first slice within the round.

        It never raises: whatever is left undone here, the sweeper hands out again.
        """
        were_small = True
        try:
            while True:
                if self._shop.closing.is_set():
                    self.slice.timing.stop.set()
                final = self.slice.run()
                were_small &= final is not None and self.slice.job.status == "queued"
                with self._lock:
                    self._finals += [final] if final else []
                    if not self._go_on():
                        break
            were_small &= time.monotonic() - self._began < ROUND_SECONDS
            self._settle()
        except UNAVAILABLE as error:
            log.warning("job %s: the database is unavailable: %s", self._job_id, brief(error))
        except Exception:
            log.exception("job %s: lane %d was dropped", self._job_id, self.slice.job.lane)
        return were_small

    def renew(self) -> None:
        """From another thread, when a slice runs long. Nothing else should wait for it."""
        self.slice.renew()
        self._settle()

    @property
    def _job_id(self) -> str:
        return self.slice.job.job_id

    def _go_on(self) -> bool:
        now = time.monotonic()
        if not self._waiting or now - self._began > ROUND_SECONDS or self._shop.closing.is_set():
            return False
        self.slice, self.renew_at = Slice(self._waiting.popleft(), self._shop), now + BEGIN_SECONDS
        return True

    def _settle(self) -> None:
        shop = self._shop
        with self._lock:
            finals, self._finals = self._finals, []
            unused = [self._waiting.pop().ticket for _ in range(len(self._waiting))]
        if finals:
            shop.retrying(lambda: finish(shop.store, finals))
        if unused:
            shop.retrying(lambda: shop.leases.give_back(unused))
            shop.wake(len(unused))
