"""Real `conicnmf serve` processes on loopback."""

import re
from contextlib import contextmanager

import httpx

from tests.support.processes import CONICNMF, HUNT_SECONDS, Process


class Server(Process):
    """`url` is its address, and `http` a client for it."""

    def __init__(self, log_path, env=None, command=None, **arguments):
        super().__init__(command or [*CONICNMF, "serve", "--port", "0"], log_path, env, **arguments)
        self.http = httpx.Client(timeout=HUNT_SECONDS, trust_env=False)

    def wait_until_serving(self):
        self.url = self.wait_for(lambda: re.search(r"serving on (http://\S+),", self.log))[1]
        self.http.base_url = self.url
        self.wait_for(self._answers)
        return self

    def kill(self):
        super().kill()
        self.http.close()

    def _answers(self):
        try:
            return self.http.get("/healthz").is_success
        except httpx.TransportError:
            return False


@contextmanager
def embedded_server(tmp_path, env=None, **arguments):
    """A server that runs its own jobs, with its SQLite file in `tmp_path`."""
    settings = {"CONICNMF_DATABASE_URL": f"sqlite:///{tmp_path / 'jobs.sqlite'}", **(env or {})}
    server = Server(tmp_path / "server.log", settings, **arguments)
    try:
        server.wait_until_serving().wait_for(lambda: server.http.get("/readyz").is_success)
        yield server
    finally:
        server.kill()
