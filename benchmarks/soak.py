"""Whether memory stays flat over many jobs of each kind, as a Markdown table.

python -m benchmarks.soak [--calls CALLS] [--where PLACE ...]
"""

import argparse
import gc
import os
import signal
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import conicnmf
from benchmarks.census import draw
from benchmarks.report import header, machine, row
from conicnmf import gallery
from conicnmf.questions.steps import warm_up_all
from tests.support.cluster import running_cluster
from tests.support.servers import embedded_server

# The name of a search, its matrix and its options.
Job = tuple[str, Any, dict[str, Any]]
# What runs a job, and the processes whose memory is watched.
Place = tuple[Callable[[Job], Any], list[int]]

_GRAM = np.array([[2, 1, 1, 2], [1, 5, 2, 3], [1, 2, 5, 3], [2, 3, 3, 3]]) + np.eye(4, dtype=int)
_HEXAGON = [[1, 0], [1, 1], [0, 1], [-1, 0], [-1, -1], [0, -1]]
_DATA = np.random.default_rng(0).random((12, 9))
KINDS: dict[str, Job] = {
    "factorize": ("factorize", gallery.get("inf1").matrix, {"rank": 4}),
    "rational": ("factorize", gallery.get("inf2").matrix, {"rank": 4, "rational": True}),
    "Algorithm 1": ("factorize", gallery.get("a3").matrix, {"rank": 4, "method": "soc"}),
    "infeasible": ("factorize", gallery.get("a3").matrix, {"rank": 2}),
    "nearest": ("factorize", _DATA, {"rank": 3, "goal": "nearest", "max_starts": 4}),
    "symmetric": ("factorize", _GRAM, {"rank": 4, "symmetric": True}),
    "rank": ("nonnegative_rank", gallery.get("a4").matrix, {}),
    "rank by caps": ("nonnegative_rank", draw("rank4positive", 0), {}),
    "rank within tol": ("nonnegative_rank", gallery.get("a3").matrix, {"tol": 0.01}),
    "cp-rank": ("nonnegative_rank", _GRAM, {"symmetric": True}),
    "polytope": ("nonnegative_rank", conicnmf.slack_matrix(_HEXAGON), {}),
}
# A job that is not done by then has shown as much of its memory as one that is.
TIME_LIMIT = 0.1
# The calls are measured in this many rounds, after one that fills the caches.
ROUNDS = 5


def _run(searches: Any, job: Job) -> None:
    name, V, options = job
    if not conicnmf.verify(getattr(searches, name)(V, time_limit=TIME_LIMIT, **options)):
        raise SystemExit(f"a result of {name} with {options} was rejected")


@contextmanager
def library(_: Path) -> Iterator[Place]:
    yield lambda job: _run(conicnmf, job), [os.getpid()]


@contextmanager
def new_threads(_: Path) -> Iterator[Place]:
    """The library, called as a server with a thread for each request would call it."""

    def run(job: Job) -> None:
        with ThreadPoolExecutor(1) as passing:
            passing.submit(_run, conicnmf, job).result()

    yield run, [os.getpid()]


@contextmanager
def embedded(folder: Path) -> Iterator[Place]:
    with embedded_server(folder) as server, conicnmf.Client(server.url) as client:
        yield lambda job: _run(client, job), [server.pid]


@contextmanager
def cluster(folder: Path) -> Iterator[Place]:
    with running_cluster(folder) as parts, conicnmf.Client(parts.api.url) as client:
        yield lambda job: _run(client, job), [parts.api.pid, *parts.worker.children()]


PLACES = {place.__name__: place for place in (library, new_threads, embedded, cluster)}


def growth(place: Place, job: Job, calls: int) -> float:
    """Bytes for each call, in the median round. A leak shows in all, and an import in one."""
    run, processes = place
    sizes, each = [], max(calls // ROUNDS, 1)
    for _ in range(ROUNDS + 1):
        for _ in range(each):
            run(job)
        gc.collect()
        sizes.append(sum(psutil.Process(pid).memory_info().rss for pid in processes))
    return float(np.median(np.diff(sizes))) / each


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=500)
    parser.add_argument("--where", nargs="+", choices=PLACES, default=list(PLACES))
    arguments = parser.parse_args()
    # The servers' processes must be stopped in this case too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warm_up_all()
    columns = []
    for name in arguments.where:
        with tempfile.TemporaryDirectory() as folder, PLACES[name](Path(folder)) as place:
            columns.append([growth(place, job, arguments.calls) for job in KINDS.values()])
    print(f"{machine()}. Growth of resident memory in kB for each of {arguments.calls} jobs.")
    header("job", *(name.replace("_", " ") for name in arguments.where))
    for kind, sizes in zip(KINDS, zip(*columns, strict=True), strict=True):
        row(kind, *(f"{size / 1000:.1f}" for size in sizes))


if __name__ == "__main__":
    main()
