"""How tickets reach workers: the interface, and the queue inside the embedded server."""

import threading
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from conicnmf.jobs.records import Ticket


class Backlog(NamedTuple):
    """Messages that wait, in the two queues that workers serve by turns.

    So a new job does not wait for every old one, and a burst of new ones starves none.
    """

    opening: int
    continuing: int


class Dispatcher(Protocol):
    def publish(self, tickets: Iterable[Ticket]) -> None:
        """Send tickets, without waiting or raising: the sweeper makes up for any that are lost."""

    def backlog(self) -> Backlog:
        """Raises ConnectionError if the broker does not answer."""

    def is_compiling(self) -> bool:
        """Whether this process has workers of its own, which are compiling kernels."""

    def close(self) -> None: ...


class LocalQueue:
    """The embedded server's dispatcher."""

    def __init__(self) -> None:
        self._opening: deque[Ticket] = deque()
        self._continuing: deque[Ticket] = deque()
        self._order = (self._opening, self._continuing)
        self._changed = threading.Condition()
        self._closed = False

    def publish(self, tickets: Iterable[Ticket]) -> None:
        with self._changed:
            for ticket in tickets:
                (self._opening if ticket.opens_job else self._continuing).append(ticket)
                self._changed.notify()

    def backlog(self) -> Backlog:
        return Backlog(len(self._opening), len(self._continuing))

    def take(self) -> Ticket | None:
        """Wait for the next ticket. None once the queue is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or any(self._order))
            if self._closed:
                return None
            served, other = self._order if self._order[0] else self._order[::-1]
            self._order = (other, served)
            return served.popleft()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
