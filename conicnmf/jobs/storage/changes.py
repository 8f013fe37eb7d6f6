"""Word of a change in the database. It only saves time: listeners also poll.

A topic is `WORK`, `news_of` a job, or the id of a job or a batch that is ending, has ended or is
gone.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import ColumnElement, Connection, Engine, bindparam, func, select

from conicnmf.jobs.logs import brief, log

CHANNEL = "conicnmf"
# The pause before listening again, and the longest that closing goes unnoticed.
RETRY_SECONDS = 0.5
# There are new lanes to take.
WORK = "work"


def news_of(job_id: str) -> str:
    """A lane has stored something that the job's other lanes should not wait for."""
    return f"{job_id} news"


def announcing(topic: Any) -> ColumnElement[Any]:
    """Selecting this tells the topic's watchers, once the transaction has committed."""
    return func.pg_notify(CHANNEL, topic).label(None)


_ANNOUNCE = select(announcing(bindparam("topic")))


def announce(connection: Connection, topic: str) -> None:
    connection.execute(_ANNOUNCE, {"topic": topic})


class Changes:
    """Within one process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._watchers: dict[str, list[Callable[[], object]]] = {}

    @contextmanager
    def watch(self, topic: str, callback: Callable[[], object]) -> Iterator[None]:
        """Call `callback`, from any thread, on word of the topic. It must not block."""
        with self._lock:
            self._watchers.setdefault(topic, []).append(callback)
        try:
            yield
        finally:
            with self._lock:
                self._watchers[topic].remove(callback)
                if not self._watchers[topic]:
                    del self._watchers[topic]

    def tell(self, topic: str) -> None:
        with self._lock:
            for callback in self._watchers.get(topic, ()):
                callback()

    def listen(self) -> None:
        """Start to hear from other processes."""

    def close(self) -> None:
        """Stop listening."""


class PostgresChanges(Changes):
    """Between all processes that share a PostgreSQL database."""

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine = engine
        self._closed = threading.Event()

    def listen(self) -> None:
        threading.Thread(target=self._keep_listening, name="changes", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _keep_listening(self) -> None:
        while not self._closed.is_set():
            try:
                self._relay()
            except Exception as error:
                log.debug("cannot listen to the database: %s", brief(error))
                self._closed.wait(RETRY_SECONDS)

    def _relay(self) -> None:
        pooled = self._engine.raw_connection()
        connection = pooled.driver_connection
        assert connection is not None
        pooled.detach()
        with closing(connection):
            connection.autocommit = True
            connection.execute(f"LISTEN {CHANNEL}")
            while not self._closed.is_set():
                for notice in connection.notifies(timeout=RETRY_SECONDS):
                    self.tell(notice.payload)
