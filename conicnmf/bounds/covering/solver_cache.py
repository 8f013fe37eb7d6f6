"""Solvers that a process keeps between steps. Starting afresh each slice is over twice as slow."""

import threading
from typing import Any

# Solvers of other jobs that are kept, beside one for each lane of the job at hand.
SPARE_PLACES = 3

# By problem and lane, oldest first. What a solver has learned is about its own lane's cases.
_solvers: dict[tuple[str, int], Any] = {}
_lock = threading.Lock()


def take(problem: str, lane: int) -> Any:
    """It leaves the cache, so that two searches of one matrix never use it at once."""
    with _lock:
        return _solvers.pop((problem, lane), None)


def put(problem: str, lane: int, lanes: int, solver: Any) -> None:
    with _lock:
        _solvers[problem, lane] = solver
        for key in list(_solvers)[: -(lanes + SPARE_PLACES)]:
            del _solvers[key]


def clear(problem: str) -> None:
    with _lock:
        for key in [key for key in _solvers if key[0] == problem]:
            del _solvers[key]
