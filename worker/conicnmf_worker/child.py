"""The life of one pool process: forked on Linux, and a fresh interpreter on macOS.

A fresh one imports this module and gets the app's configuration, and nothing else of its parent.
"""

import threading
from contextlib import ExitStack
from multiprocessing.connection import Connection
from typing import Any

from celery import current_app, shared_task, signals

from conicnmf.jobs.logs import configure_logging, log
from conicnmf.jobs.running.broker import TASK, Broker
from conicnmf.jobs.running.runner import Runner
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.kernels.warming import announce_once, load
from conicnmf.questions.steps import KERNELS


def load_kernels() -> None:
    """Those that are on disk. The others are compiled when a job needs them."""
    for kernels in KERNELS:
        load(*kernels)


class _Child:
    def start(self, **_: Any) -> None:
        settings: Settings = current_app.conf.conicnmf_settings
        assert settings.broker_url
        configure_logging(settings)
        announce_once(log.info)
        load_kernels()
        self._for_good = ExitStack()
        self._for_good.enter_context(one_blas_thread())
        database = Database(settings)
        database.changes.listen()
        self._broker = Broker(settings.broker_url, settings.max_workers)
        self.runner = Runner(database, settings, 1, self._broker.wake)
        self.runner.start()
        pipe = current_app.conf.conicnmf_stop_pipe
        threading.Thread(target=self._stop_when_told, args=(pipe,), daemon=True).start()

    def close(self, **_: Any) -> None:
        self.runner.close()
        self._broker.close()

    def _stop_when_told(self, pipe: Connection) -> None:
        pipe.poll(None)
        self.runner.stop()


_child = _Child()
signals.setup_logging.connect(lambda **_: None, weak=False)  # keeps our format and masking
signals.worker_process_init.connect(_child.start)
signals.worker_process_shutdown.connect(_child.close)


@shared_task(name=TASK)
def work() -> None:
    _child.runner.work()
