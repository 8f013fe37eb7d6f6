"""A job's question, between the engine and the store, and those that a process keeps."""

import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Mapping
from operator import is_not
from typing import Any, NamedTuple

from conicnmf.engine.lane import Lane
from conicnmf.engine.search import Known, merge
from conicnmf.jobs.records import StoredMatrix
from conicnmf.jobs.storage.leases import Merged
from conicnmf.jobs.storage.pieces import Shelf, Version
from conicnmf.questions.table import QUESTIONS

# What a search holds for each stored entry of its matrix: about five copies in doubles.
BYTES_PER_ENTRY = 40
# And whatever its size, for the caches of its steps.
BYTES_PER_SEARCH = 16 * 2**20


class Parked(NamedTuple):
    """A lane as its slice left it. It serves for the next `turn`, if that is here too."""

    lane: Lane
    memory: Version
    turn: int
    lane_count: int


class JobSearch:
    """Made once for a job in each process, and shared by its lanes there."""

    def __init__(self, kind: str, stored: StoredMatrix, options: Mapping[str, Any]) -> None:
        entry, (matrix, bulky) = QUESTIONS[kind], stored.load()
        parsed = entry.options.parse({**options, "start": None, **bulky})
        self.question = entry.pose(matrix, parsed.seeded())
        self.parked: dict[int, Parked] = {}
        # The processor time that the last merge took.
        self.merging_seconds = 0.0
        self._entries = sum(one.stored.size for one in (matrix, *parsed.tables().values()))
        # A lane mostly finds what it stored last, and parsing fractions is slow.
        self._latest: tuple[Version, Known] = Version(), ()

    @property
    def version(self) -> Version:
        """Of what is known, as this process saw it last."""
        return self._latest[0]

    @property
    def bytes(self) -> int:
        """Roughly, the memory that it holds."""
        documents = [self.version, *(one.memory for one in list(self.parked.values()))]
        texts = sum(version.characters for version in documents)
        return BYTES_PER_SEARCH + BYTES_PER_ENTRY * self._entries + 2 * texts

    def known(self, version: Version) -> Known:
        if version.root is None:
            return self.question.initial()
        latest, known = self._latest
        if version.root != latest.root:
            self._latest = version, (known := self.question.from_document(version.document))
        return known

    def outline(self, known: Known, lane: int) -> Any:
        """If a turn of the lane changes this, the others should not have to wait to hear of it.

        That is so when it runs out of cases, gives some away, or moves a bound.
        """
        figures = self.question.progress(known)
        cases = sum((part.holders for part in known), Counter[int]())
        return bool(cases.pop(lane, 0)), cases, figures.get("lower"), figures.get("upper")

    def merge(self, found: Known, shelf: Shelf, best: str | None) -> Merged:
        """Add a lane's findings to what is stored."""
        question, began = self.question, time.thread_time()
        stored = shelf.load(best, self.version)
        known = self.known(stored)
        both, columns = merge(known, found), {}
        if not best or len(both) > len(known) or any(map(is_not, both, known)):
            self._latest = (saved := shelf.save(question.to_document(both), stored)), both
            closed = {"refuting": None, "cases_left": None}
            columns = {"best": saved.root, **closed, **question.progress(both)}
        self.merging_seconds = time.thread_time() - began
        return Merged(columns, question.is_answered(both))


class Searches:
    """The most recent, up to a number of bytes. The last stays however large it is."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._lock = threading.Lock()
        self._kept: OrderedDict[str, tuple[JobSearch, int]] = OrderedDict()

    def get(self, job_id: str) -> JobSearch | None:
        return self._kept.get(job_id, (None, 0))[0]

    def keep(self, job_id: str, search: JobSearch) -> None:
        with self._lock:
            self._kept[job_id] = search, search.bytes
            self._kept.move_to_end(job_id)
            total = sum(size for _, size in self._kept.values())
            while total > self._most_bytes and len(self._kept) > 1:
                total -= self._kept.popitem(last=False)[1][1]

    def forget(self, job_id: str) -> None:
        with self._lock:
            self._kept.pop(job_id, None)

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()
