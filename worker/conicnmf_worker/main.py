"""`conicnmf worker`: a Celery worker whose processes each run one slice at a time."""

import os
import warnings
from contextlib import closing
from typing import Any

import billiard
from celery import signals
from celery.exceptions import SecurityWarning

from conicnmf.engine.team import available_workers
from conicnmf.errors import ConicNMFError, InputError
from conicnmf.jobs.logs import configure_logging, log
from conicnmf.jobs.running.broker import QUEUE, celery_app
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.schema import require_schema
from conicnmf_worker import child

# Celery kills a child that is not ready by then. One that is not forked loads the kernels anew.
STARTUP_SECONDS = 300.0


def work(concurrency: int | None, settings: Settings) -> None:
    """Work until SIGTERM or Ctrl-C."""
    if os.name != "posix":
        raise ConicNMFError(
            "Celery does not run on Windows; `conicnmf serve` alone runs jobs there"
        )
    if not (settings.broker_url and settings.database_url):
        raise InputError(
            "a worker needs CONICNMF_DATABASE_URL and CONICNMF_BROKER_URL; "
            "without them `conicnmf serve` runs the jobs itself"
        )
    configure_logging(settings)
    with closing(Database(settings)) as database:
        require_schema(database)
    # Once here, so that forked children share them.
    child.load_kernels()

    # It is about pickled messages, which are refused, and names a flag that we do not have.
    warnings.simplefilter("ignore", SecurityWarning)
    # Celery lets running tasks finish, and a start may take minutes. A byte here stops them.
    stop_reader, stop_writer = billiard.Pipe(duplex=False)

    @signals.worker_shutting_down.connect
    def tell_children(**_: Any) -> None:
        stop_writer.send_bytes(b"!")

    app = celery_app(settings.broker_url)
    app.conf.update(
        include=[child.__name__],
        worker_proc_alive_timeout=STARTUP_SECONDS,
        conicnmf_settings=settings,
        conicnmf_stop_pipe=stop_reader,
    )
    concurrency = concurrency or available_workers()
    log.info("working with %d processes, on jobs in %s", concurrency, database.name)
    worker = app.Worker(
        concurrency=concurrency,
        queues=[QUEUE],
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    if not stop_reader.poll():
        raise ConicNMFError("the worker stopped after an error; its log has the details")
