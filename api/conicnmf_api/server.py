"""`conicnmf serve`: start-up checks, the socket, and a clean stop."""

import os
import signal
import socket
import threading
from contextlib import closing

import uvicorn

from conicnmf.errors import ConicNMFError, InputError
from conicnmf.jobs.logs import configure_logging, log
from conicnmf.jobs.running.dispatch import Dispatcher
from conicnmf.jobs.running.routine import repeat
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.schema import migrate, require_schema
from conicnmf.jobs.storage.store import Store
from conicnmf_api.access import is_loopback
from conicnmf_api.app import create_app
from conicnmf_api.service import Service

# How long stopping waits for requests that are under way.
GRACE_SECONDS = 2
# Longer than clients keep an idle connection, so that none sends on one just as it closes.
KEEP_ALIVE_SECONDS = 75


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            create_app(service),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.release_waiters()
        await super().shutdown(sockets)


def serve(host: str, port: int, settings: Settings) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    configure_logging(settings)
    with _bind(host, port, settings) as listener, closing(Database(settings)) as database:
        if database.is_sqlite:
            migrate(database)
        require_schema(database)
        database.changes.listen()
        store, stopped = Store(database, settings), threading.Event()
        if settings.retention_days is not None:
            repeat(store.purge, settings.tick_seconds, stopped)
        with closing(_dispatcher(database, settings)) as dispatcher:
            server = _Server(Service(settings, database, store, dispatcher))
            # uvicorn raises the signal again once it has stopped, which would skip the clean-up.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: setattr(server, "should_exit", True))
            address = f"[{host}]" if ":" in host else host
            port = listener.getsockname()[1]
            log.info("serving on http://%s:%d, with jobs in %s", address, port, database.name)
            server.run([listener])
            stopped.set()


def _bind(host: str, port: int, settings: Settings) -> socket.socket:
    if not (is_loopback(host) or settings.api_keys or settings.open_hosts):
        raise InputError(
            f"anyone who can reach {host} could use this server and read its jobs: set "
            "CONICNMF_API_KEYS, or set CONICNMF_OPEN_HOSTS to its host names to allow that",
            field="host",
        )
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        if os.name == "posix":  # on Windows this would let two servers share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Connections inherit it. Without it each answer waits 40 ms for an acknowledgement.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise ConicNMFError(
            f"cannot listen on {host}, port {port}: {error.strerror}; change --host or --port"
        ) from None
    return listener


def _dispatcher(database: Database, settings: Settings) -> Dispatcher:
    if settings.broker_url:
        from conicnmf.jobs.running.broker import Broker

        return Broker(settings.broker_url, settings.max_workers)
    from conicnmf.jobs.running.embedded import EmbeddedWorkers

    return EmbeddedWorkers(database, settings)
