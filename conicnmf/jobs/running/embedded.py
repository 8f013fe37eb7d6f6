"""The embedded server's workers: its own threads, one for each core."""

import threading
from contextlib import ExitStack

from conicnmf.engine.team import available_workers
from conicnmf.jobs.logs import log
from conicnmf.jobs.running.runner import Runner
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.kernels import warming
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.questions.steps import KERNELS

# How often to look whether the compiler may have the cores.
GLANCE_SECONDS = 0.25


class EmbeddedWorkers:
    def __init__(self, database: Database, settings: Settings) -> None:
        warming.announce_once(log.info)
        self._closing = threading.Event()
        self._for_good = ExitStack()
        self._for_good.enter_context(one_blas_thread())
        self._runner = Runner(database, settings, available_workers(), self.wake)
        self._runner.start()
        threading.Thread(target=self._compile_ahead, daemon=True).start()

    def wake(self, count: int = 1) -> None:
        self._runner.rouse(count)

    def check(self) -> None:
        """There is no broker that could fail."""

    def is_compiling(self) -> bool:
        return warming.is_compiling()

    def close(self) -> None:
        self._closing.set()
        self._runner.close()
        warming.abandon_unwanted()

    def _compile_ahead(self) -> None:
        """Only while there is no job, which would have to share its cores with the compiler."""
        for kernels in KERNELS:
            while not (warming.is_ready(*kernels) or self._closing.is_set()):
                if self._runner.is_idle and not self.is_compiling():
                    warming.compile_ahead(*kernels)
                else:
                    self._closing.wait(GLANCE_SECONDS)
