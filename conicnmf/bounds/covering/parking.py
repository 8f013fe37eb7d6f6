"""Solvers that a process keeps between steps. Starting afresh each slice is over twice as slow."""

import threading
from typing import Any

# Beside one for each lane of the job at hand.
SPARE_PLACES = 3

# By problem and lane, oldest first. What a solver has learned is about its own lane's cases.
_parked: dict[tuple[str, int], Any] = {}
_lock = threading.Lock()


def take(problem: str, lane: int) -> Any:
    with _lock:
        return _parked.pop((problem, lane), None)


def leave(problem: str, lane: int, lanes: int, worker: Any) -> None:
    with _lock:
        _parked[problem, lane] = worker
        for key in list(_parked)[: -(lanes + SPARE_PLACES)]:
            del _parked[key]


def clear(problem: str) -> None:
    with _lock:
        for key in [key for key in _parked if key[0] == problem]:
            del _parked[key]
