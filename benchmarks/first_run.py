"""The wait for a first answer where no kernel is compiled yet: a job beside the command line.

python -m benchmarks.first_run
"""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx

from benchmarks.report import duration, header, machine, ratio, row
from conicnmf import gallery
from tests.support.cluster import running_cluster
from tests.support.jobs import solve
from tests.support.processes import CONICNMF, run
from tests.support.servers import embedded_server

SETTLING_SECONDS = 3

_GRAM = [[2, 1, 1], [1, 2, 1], [1, 1, 2]]
REQUESTS: dict[str, tuple[str, Any, dict[str, Any]]] = {
    "the rank of a3, the page's example": ("rank", gallery.get("a3").matrix.to_json(), {}),
    "inf1 at K = 4, the demo": ("factorize", gallery.get("inf1").matrix.to_json(), {"rank": 4}),
    "a 3×3 as WWᵀ": ("factorize", _GRAM, {"rank": 3, "symmetric": True}),
}


@contextmanager
def empty_cache() -> Iterator[tuple[Path, dict[str, Any]]]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder), {"NUMBA_CACHE_DIR": Path(folder, "kernels")}
        # A second worker's compiler may be about to load the first one's work. Without the folder,
        # it would begin again beside the next measurement.
        time.sleep(SETTLING_SECONDS)


def command_line(command: str, V: Any, options: dict[str, Any]) -> float:
    flags = [f"--{name}" if on is True else f"--{name}={on}" for name, on in options.items()]
    with empty_cache() as (_, settings):
        began = time.perf_counter()
        run([*CONICNMF, command, "-", *flags], settings, input=json.dumps(V), check=True)
        return time.perf_counter() - began


def job(http: httpx.Client, command: str, V: Any, options: dict[str, Any]) -> float:
    """From a POST that is sent the moment the server answers."""
    began = time.perf_counter()
    assert solve(http, {"matrix": V, **options}, f"/{command}")["status"] == "succeeded"
    return time.perf_counter() - began


def main() -> None:
    print(machine())
    header("first question", "command line", "`conicnmf serve`", "a worker of two processes")
    for name, request in REQUESTS.items():
        alone = command_line(*request)
        with empty_cache() as cold, embedded_server(*cold) as server:
            served = job(server.http, *request)
            # Killed, it would leave its compiler at work beside the next measurement.
            server.stop()
        with empty_cache() as cold, running_cluster(*cold) as cluster:
            clustered = job(cluster.api.http, *request)
        row(name, duration(alone), ratio(served / alone), ratio(clustered / alone))


if __name__ == "__main__":
    main()
