"""Any number of matrices on a server, as one batch after another."""

import re
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from conicnmf.client import jobs
from conicnmf.client.connection import Connection, Document
from conicnmf.errors import ConicNMFError, InputError
from conicnmf.matrix import Matrix
from conicnmf.options import Options
from conicnmf.progress import Progress, with_figures
from conicnmf.result import AnyResult

# What a server takes by default. After a refusal it is sent half, and then twice as many again.
BATCH_SIZE = 5000
# Bad matrices are refused one at a time, and sending this many others again costs little.
CHEAP_SIZE = 32
# So many floats are 20 MB of JSON.
BATCH_ENTRIES = 1_000_000
# Fetching small results one by one would cost more than finding them. No job takes less than this.
REST_FOR_A_JOB, LONGEST_REST = 0.001, 0.25


class Member(NamedTuple):
    """`place` counts all the caller's matrices, from 1."""

    place: int
    name: str | None
    matrix: Matrix


# The place of a matrix, with its result or the reason why it has none.
Ended = tuple[int, AnyResult | ConicNMFError]


class Sweep:
    """It draws on `members` only as far as the next batch reaches."""

    def __init__(
        self, connection: Connection, kind: str, options: Options, members: Iterable[Member]
    ) -> None:
        self._connection, self._kind, self._options = connection, kind, options
        self._members, self._size = iter(members), BATCH_SIZE
        # Those that were drawn and are not sent yet, and the places of those that are under way.
        self._drawn: list[Member] = []
        self._sent = deque[int]()
        self._batch: _Batch | None = None
        self._is_cancelled = False

    def run(self, progress: Progress | None) -> Iterator[Ended]:
        """In order, except that the server's refusals come before the rest of their batch."""
        while self._sent or self._draw():
            yield from self.submit()
            yield from self._collect(progress)

    def submit(self) -> Iterator[tuple[int, InputError]]:
        """Start a batch, unless one is under way. Yields what has to be left out of it."""
        while not self._sent and self._draw():
            kind = _LoneJob if self._connection.is_old else _Batch
            members = self._drawn[: min(self._size, kind.most)]
            self._batch = kind(self._connection, self._kind, self._options, members)
            try:
                self._batch.submit()
            except ConicNMFError as error:
                self._batch = None
                if not isinstance(error, InputError):
                    raise
                yield from self._give_way(error, len(members))
            else:
                del self._drawn[: len(members)]
                self._size = min(2 * self._size, BATCH_SIZE)
                self._sent.extend(member.place for member in members)

    def cancel(self) -> None:
        """Stop the batch that is under way, if the server can be reached."""
        if self._batch and not (self._batch.has_ended or self._is_cancelled):
            self._is_cancelled = True
            self._connection.hurry()
            with suppress(ConicNMFError):
                self._batch.cancel()

    def rest(self) -> Iterator[Ended]:
        """What a cancelled batch had not handed over yet."""
        if self._batch and self._batch.has_ended:
            yield from self._collect(None)

    def _draw(self) -> bool:
        entries = sum(member.matrix.stored.size for member in self._drawn)
        while len(self._drawn) < self._size and entries < BATCH_ENTRIES:
            if (member := next(self._members, None)) is None:
                break
            self._drawn.append(member)
            entries += member.matrix.stored.size
        return bool(self._drawn)

    def _give_way(self, refusal: InputError, count: int) -> Iterator[tuple[int, InputError]]:
        is_too_much = refusal.field in ("body", "matrices")
        if is_too_much and count > 1:
            self._size = (count + 1) // 2
        elif is_too_much or refusal.place or (count == 1 and refusal.field == "matrix"):
            self._size = min(self._size, max(count // 2, CHEAP_SIZE))
            member = self._drawn.pop((refusal.place or 1) - 1)
            # The server counts within the batch, and the caller knows better.
            reason = re.sub(r"""^matrix [\d,]+( \((['"]).*?\2\))?: """, "", str(refusal))
            place = {"row": refusal.row, "column": refusal.column}
            yield member.place, InputError(reason, field=refusal.field, **place)
        else:
            raise refusal

    def _collect(self, progress: Progress | None) -> Iterator[Ended]:
        if not (self._batch and self._sent):
            return
        for job in self._batch.ended_jobs(len(self._sent), progress):
            try:
                outcome: AnyResult | ConicNMFError = jobs.outcome_of(job)
            except ConicNMFError as error:
                outcome = error
            yield self._sent.popleft(), outcome


class _Batch:
    """One submission, and what was last heard of it."""

    most, route = BATCH_SIZE, "/batches"

    def __init__(
        self, connection: Connection, kind: str, options: Options, members: list[Member]
    ) -> None:
        self._connection, self._last_place = connection, members[-1].place
        documents = [jobs.matrix_document(connection, one.matrix) for one in members]
        self._request = self._submission(jobs.ROUTES[kind], options, members, documents)
        self._state: Document = {}

    @property
    def has_ended(self) -> bool:
        return self._state.get("status", "queued") not in jobs.UNFINISHED

    def submit(self) -> None:
        self._state = self._connection.request(**self._request)

    def cancel(self) -> None:
        if not self._state:  # the answer to the submission was cut off, and its key finds it again
            self.submit()
        self._state = self._connection.request("POST", f"{self.route}/{self._state['id']}/cancel")

    def ended_jobs(self, left: int, progress: Progress | None) -> Iterator[Document]:
        """The last `left` jobs in order, each as soon as it has ended."""
        name, path = f"batch {self._state['id']}", f"{self.route}/{self._state['id']}/results"
        watch, asked_at = jobs.Watch(name, progress), time.monotonic()
        while left:
            unfinished = sum(self._state["counts"][status] for status in jobs.UNFINISHED)
            headers = watch.look(self._state, {"done": self._last_place - unfinished})
            rest = min(REST_FOR_A_JOB * unfinished, LONGEST_REST)
            time.sleep(max(asked_at + rest - time.monotonic(), 0))
            asked_at = time.monotonic()
            url = f"{path}?after={self._state['size'] - left}"
            try:
                page = self._connection.request("GET", url, "jobs", headers=headers)
            except ConicNMFError as error:
                raise ConicNMFError(f"{error} (while waiting for {name})") from None
            self._state, left = page["batch"], left - len(page["jobs"])
            yield from page["jobs"]

    def _submission(
        self, url: str, options: Options, members: list[Member], documents: list[Document]
    ) -> dict[str, Any]:
        named = [{"name": one.name, **doc} for one, doc in zip(members, documents, strict=True)]
        request = jobs.submission(self.route + url, options, {"matrices": named}, 0)
        return request | {"can_shrink": len(members) > 1}


class _LoneJob(_Batch):
    """In place of a batch, on a server that has none."""

    most, route = 1, "/jobs"

    def ended_jobs(self, left: int, progress: Progress | None) -> Iterator[Document]:
        progress = with_figures(progress, done=self._last_place - 1)
        self._state = jobs.wait_for(self._connection, self._state, progress)
        yield self._state

    def _submission(
        self, url: str, options: Options, members: list[Member], documents: list[Document]
    ) -> dict[str, Any]:
        return jobs.submission(url, options, documents[0], jobs.WATCH_SECONDS)
