"""A stored job's matrix and result as the library's objects. Large ones take seconds to parse."""

import json
from typing import Any

from conicnmf.jobs.storage.store import Job, Store
from conicnmf.matrix import Matrix, from_document
from conicnmf.questions.table import QUESTIONS
from conicnmf.result import Outcome


def outcome_of(job: Job) -> Outcome:
    """Of a job that was read with its result."""
    return QUESTIONS[job.kind].result.from_dict(json.loads(job.result.plain()))


def table_of(store: Store, job: Job, name: str) -> dict[str, Any] | None:
    """The JSON of its weights or its fixed entries, if it has them."""
    if stored := store.matrix(job.id):
        return json.loads(stored.bulky or "{}").get(name)
    ended = store.get(job.owner, job.id)
    return json.loads(ended.result.plain()).get(name) if ended else None


def matrix_of(store: Store, job: Job) -> Matrix | None:
    """None if the job has been erased since."""
    # In this order, because a result takes the matrix's place.
    if stored := store.matrix(job.id):
        return stored.load()[0]
    ended = store.get(job.owner, job.id)
    return from_document(json.loads(ended.result.plain()), missing=True) if ended else None
