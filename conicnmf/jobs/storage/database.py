"""A connection pool, and everything in which PostgreSQL and SQLite differ."""

import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs
from sqlalchemy import (
    URL,
    Connection,
    Double,
    Engine,
    create_engine,
    event,
    exc,
    make_url,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from conicnmf.errors import ConicNMFError
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.changes import Changes, PostgresChanges

# What a database that is down, restarting or overloaded raises. Trying again later may work.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
# The server's threads share these connections; a worker process opens two or three.
POOL_SIZE = 10
# A connection used this recently is taken to work. Testing each use adds a tenth to a small job.
TRUSTED_SECONDS = 0.25
# With these libpq notices a silent host in seconds, where the kernel would take many minutes.
TIMEOUTS = {
    "connect_timeout": 3,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
}


class _Now(FunctionElement[float]):
    type = Double()
    inherit_cache = True


@compiles(_Now, "postgresql")
def _postgres_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


@compiles(_Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400)"


# Seconds since 1970 on the database's clock: the machines' clocks need not agree.
NOW = _Now()


class Database:
    """Belongs to one process: make a new one after a fork."""

    def __init__(self, settings: Settings) -> None:
        url = _address(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        host = f"{url.host or ''}:{url.port or 5432}/"
        self.name = f"{'' if self.is_sqlite else host}{url.database or ''}"
        pool = {"pool_size": POOL_SIZE, "max_overflow": 0, "pool_use_lifo": True}
        # Most statements stand alone. `write` begins its transactions itself.
        shared = {"isolation_level": "AUTOCOMMIT", **pool}
        if self.is_sqlite:
            self.engine = create_engine(url, connect_args={"timeout": 30}, **shared)
            event.listen(self.engine, "connect", _set_up_sqlite)
            self.changes = Changes()
        else:
            self.engine = create_engine(url, connect_args=TIMEOUTS, pool_timeout=10, **shared)
            event.listen(self.engine, "connect", partial(_set_up_postgres, settings.lease_seconds))
            event.listen(self.engine, "checkout", partial(_test_if_idle, self.engine))
            self.changes = PostgresChanges(self.engine)
        self._sqlite_writer = threading.Lock()

    def read(self) -> Connection:
        """A connection on which each statement stands alone."""
        return self.engine.connect()

    def write_once(self) -> AbstractContextManager[Connection]:
        """For one statement or one chain, which PostgreSQL commits without being told."""
        return self.write() if self.is_sqlite else self.read()

    @contextmanager
    def write(self, lock: str | None = None) -> Iterator[Connection]:
        """A transaction. Lock a job's row before its lanes, so that none can deadlock.

        Of the transactions that name the same `lock`, one runs at a time.
        """
        if not self.is_sqlite:
            begin = "BEGIN"
            if lock is not None:
                begin += f"; SELECT pg_advisory_xact_lock({zlib.crc32(lock.encode()) >> 1})"
            with self.engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
            return
        # SQLite has one writer at a time, and would make the others sleep in coarse steps.
        with self._sqlite_writer, self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            changed: list[str] = []
            connection.info["changed"] = changed
            yield connection
        for topic in dict.fromkeys(changed):
            self.changes.tell(topic)

    def close(self) -> None:
        self.changes.close()
        self.engine.dispose()


def _address(settings: Settings) -> URL:
    default = platformdirs.user_data_path("conicnmf") / "jobs.sqlite"
    url = make_url(settings.database_url or URL.create("sqlite", database=str(default)))
    if url.get_backend_name() != "sqlite":
        return url.set(drivername="postgresql+psycopg")
    if settings.broker_url:
        raise ConicNMFError("workers need PostgreSQL: set CONICNMF_DATABASE_URL=postgresql://…")
    if not url.database or url.database == ":memory:":
        raise ConicNMFError("CONICNMF_DATABASE_URL must name a file, as in sqlite:///jobs.sqlite")
    try:
        Path(url.database).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ConicNMFError(
            f"cannot make the folder of {url.database}: {error.strerror}; set CONICNMF_DATABASE_URL"
        ) from None
    return url


def _set_up_sqlite(connection: Any, record: Any) -> None:
    # With PostgreSQL's function, the same statements announce a change in both.
    connection.create_function(
        "pg_notify", 2, lambda _, topic: record.info["changed"].append(topic)
    )
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _set_up_postgres(lease_seconds: float, connection: Any, _: Any) -> None:
    """These are statements, because PgBouncer refuses them as startup parameters."""
    # A process frozen inside a transaction must not hold its locks past its lease.
    connection.execute(f"SET idle_in_transaction_session_timeout = {lease_seconds * 1000:.0f}")
    # A plan that is made while the queue is empty must still serve once a batch has filled it.
    # A scan that cannot be avoided then looks so costly that PostgreSQL would compile it.
    connection.execute("SET enable_seqscan = off; SET jit = off")
    connection.commit()


def _test_if_idle(engine: Engine, connection: Any, record: Any, _: Any) -> None:
    """Have the pool replace a connection that a restart of PostgreSQL has cut."""
    now = time.monotonic()
    idle, record.info["used"] = now - record.info.get("used", now), now
    if idle > TRUSTED_SECONDS:
        try:
            engine.dialect.do_ping(connection)
        except Exception as error:
            raise exc.InvalidatePoolError from error
