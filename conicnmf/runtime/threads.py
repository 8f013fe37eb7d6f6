"""Threads that are used again and again.

FLINT keeps a cache of integers for each thread, and a thread that ends leaves its cache behind.
So no thread ends. ThreadPoolExecutor cannot serve: it refuses work once the main thread has
returned, and it holds up the exit for a solver that does not stop.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from conicnmf.runtime import clock

T = TypeVar("T")
_Inbox = SimpleQueue[tuple[Callable[[], Any], clock.Clock, Future[Any]]]

_NAME = "conicnmf"
# The inboxes of the threads that have nothing to do.
_idle: list[_Inbox] = []
if hasattr(os, "register_at_fork"):
    # A forked child has none of its parent's threads.
    os.register_at_fork(after_in_child=_idle.clear)


def submit(work: Callable[[], T]) -> Future[T]:
    """Begin `work` at once on another thread, which reads this thread's clock."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = SimpleQueue()
        threading.Thread(target=_serve, args=[inbox], name=_NAME, daemon=True).start()
    future: Future[T] = Future()
    inbox.put((work, clock.current(), future))
    return future


def spread(work: Callable[[int], T], count: int) -> list[T]:
    """work(0), …, work(count − 1) side by side, the first on this thread."""
    others = [submit(partial(work, index)) for index in range(1, count)]
    return [work(0), *(other.result() for other in others)]


def on_lasting_thread(work: Callable[[], T]) -> T:
    """Run work that uses FLINT. A user's thread may end after one call, so it only waits."""
    here = threading.current_thread()
    return (
        work() if here is threading.main_thread() or here.name == _NAME else submit(work).result()
    )


def _serve(inbox: _Inbox) -> None:
    while True:
        # In a function of its own, so that an idle thread holds on to no matrix.
        _run(*inbox.get())
        _idle.append(inbox)


def _run(work: Callable[[], T], lent: clock.Clock, future: Future[T]) -> None:
    clock.use(lent)
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)
