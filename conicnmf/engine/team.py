"""Lanes side by side on this machine's cores, for both searches. The kernels release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial

from conicnmf.runtime import clock, threads
from conicnmf.stop import Stop

REPORT_SECONDS = 0.1
# How often to look whether the first lane still wants to be alone. Easy matrices are done by
# then, and sooner without other threads competing for the GIL.
_GLANCE_SECONDS = 0.02
# Kernels notice a stop at once, but another library's solver does not, and is left behind.
_GRACE_SECONDS = 0.4


def available_workers() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_lanes(
    work: Callable[[int], None],
    count: int,
    stop: Stop,
    seconds: float,
    report: Callable[[], None] | None = None,
    alone: Callable[[], bool] = lambda: False,
) -> None:
    """Run `work(index)` on `count` threads until all return, one sets `stop`, or time is up.

    The others join the first once `alone()` is false. The calling thread only waits and reports,
    so Ctrl-C reaches it at once. That is raised once the lanes have ended, as is what they raise.
    """
    lanes: list[Future[None]] = []
    deadline = clock.now() + seconds

    def guarded(index: int) -> None:
        try:
            work(index)
        except BaseException:
            stop.set()
            raise

    try:
        running: set[Future[None]] = set()
        while (running or len(lanes) < count) and not stop.is_set():
            if (left := deadline - clock.now()) <= 0:
                break
            is_first_alone = len(running) == len(lanes) < count and alone()
            for index in range(len(lanes), 1 if is_first_alone else count):
                lanes.append(threads.submit(partial(guarded, index)))
                running.add(lanes[-1])
            pause = REPORT_SECONDS if len(lanes) == count else _GLANCE_SECONDS
            ended, running = wait(running, min(left, pause), FIRST_COMPLETED)
            if report and not ended:
                report()
    finally:
        stop.set()
        ended, _ = wait(lanes, _GRACE_SECONDS)
    for lane in ended:
        lane.result()


def compiling_news() -> dict[str, bool]:
    """The part of a progress report that says when the search waits for the compiler."""
    return {"compiling": True} if clock.current().is_compiling else {}
