"""The clock of one search, which stands still while the search waits for its kernels.

A thread has a current clock, and `threads.submit` lends it to the work that the thread starts.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

Wait = Literal["loading", "compiling"]


class Clock:
    """Inside `with Clock():`, it is the clock of this thread and of the work that it starts."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waits: list[Wait] = []
        # The seconds that it has stood, and since when it stands now. One value, so that a reader
        # needs no lock.
        self._stood: tuple[float, float | None] = 0.0, None

    def __enter__(self) -> None:
        self._outer, _current.clock = _current.clock, self

    def __exit__(self, *_: object) -> None:
        _current.clock = self._outer

    def now(self) -> float:
        seconds, since = self._stood
        return (time.monotonic() if since is None else since) - seconds

    @property
    def is_compiling(self) -> bool:
        return "compiling" in self._waits

    @contextmanager
    def paused(self, wait: Wait) -> Iterator[None]:
        """The clock runs again when the last of the lanes that wait has left."""
        with self._lock:
            seconds, since = self._stood
            self._stood = seconds, since or time.monotonic()
            self._waits.append(wait)
        try:
            yield
        finally:
            with self._lock:
                self._waits.remove(wait)
                seconds, since = self._stood
                if since and not self._waits:
                    self._stood = seconds + time.monotonic() - since, None


class _Current(threading.local):
    def __init__(self) -> None:
        self.clock = Clock()


_current = _Current()


def current() -> Clock:
    return _current.clock


def use(clock: Clock) -> None:
    """Make it this thread's clock."""
    _current.clock = clock


def now() -> float:
    """Like `time.monotonic`."""
    return _current.clock.now()
