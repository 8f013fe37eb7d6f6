"""The embedded server's workers: threads that take tickets from a queue in memory."""

import threading

from conicnmf.engine.team import available_workers
from conicnmf.jobs.logs import log
from conicnmf.jobs.running.dispatch import LocalQueue
from conicnmf.jobs.running.runner import GLANCE_SECONDS, Runner
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.kernels import warming
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.questions.steps import KERNELS


class EmbeddedWorkers(LocalQueue):
    def __init__(self, database: Database, settings: Settings) -> None:
        super().__init__()
        warming.announce_once(log.info)
        self._closing = threading.Event()
        slots = available_workers()
        self._runner = Runner(database, self, settings, slots)
        self._runner.start()
        for work in [self._compile_ahead] + [self._consume] * slots:
            threading.Thread(target=work, daemon=True).start()

    def is_compiling(self) -> bool:
        return warming.is_compiling()

    def close(self) -> None:
        super().close()
        self._closing.set()
        self._runner.close()
        warming.abandon_unwanted()

    def _compile_ahead(self) -> None:
        """Only while there is no job, which would have to share its cores with the compiler."""
        for kernels in KERNELS:
            while not (warming.is_ready(*kernels) or self._closing.is_set()):
                if self._runner.is_idle and not any(self.backlog()) and not self.is_compiling():
                    warming.compile_ahead(*kernels)
                else:
                    self._closing.wait(GLANCE_SECONDS)

    def _consume(self) -> None:
        with one_blas_thread():
            while ticket := self.take():
                self._runner.run(ticket)
