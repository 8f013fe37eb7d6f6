"""The documents that the API sends, and their place in the OpenAPI document."""

import json
from datetime import UTC, datetime
from typing import Any, Literal, get_args

from pydantic import BaseModel, Field

from conicnmf.jobs.notices import why_waiting
from conicnmf.jobs.records import Kind, encode
from conicnmf.jobs.storage import batches, store
from conicnmf_api.answers import Parts

JobStatus = Literal[
    "queued", "running", "succeeded", "exhausted", "infeasible", "cancelled", "failed"
]


class Progress(BaseModel):
    starts: int
    best_error: float | None
    divergence: float | None = Field(None, description="Only with the loss kl.")
    seconds: float = Field(description="How much of the time limit is used.")
    lower: int | None = Field(None, description="Rank jobs only.")
    upper: int | None = Field(None, description="Rank jobs only.")
    ranks_scored: int | None = Field(None, description="Choices of the rank only.")
    best_rank: int | None = Field(None, description="The best of those ranks.")
    refuting: int | None = Field(None, description="The K that a search over cases is ruling out.")
    cases_left: int | None = Field(None, description="Of that search. A hard case splits in more.")


class Job(BaseModel):
    id: str
    kind: Kind
    status: JobStatus
    shape: tuple[int, int] = Field(description="The matrix's rows and columns, as it was read.")
    options: dict[str, Any] = Field(
        description="With the defaults and the seed filled in. A start, weights and fixed "
        "entries are shown only as true."
    )
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    progress: Progress
    notice: str | None = Field(description="Why the job is not moving.")
    compiling: bool = Field(description="Whether it waits for kernels that are being compiled.")
    error: str | None = Field(description="Why the job failed.")
    batch: str | None = Field(None, description="Only in a batch: its id.")
    place: int | None = Field(None, description="Only in a batch. Counted from 1.")
    name: str | None = Field(None, description="Only in a batch: what the matrix was called.")
    result: dict[str, Any] | None = Field(description="The result, once the job has ended.")


class JobPage(BaseModel):
    jobs: list[Job]
    next: str | None = Field(description="The cursor of the next page.")


class Batch(BaseModel):
    id: str
    kind: Kind
    status: Literal["queued", "running", "ended", "cancelled"]
    size: int
    counts: dict[JobStatus, int] = Field(description="Its jobs by their status.")
    options: dict[str, Any] = Field(description="Those of all its jobs.")
    created_at: datetime
    finished_at: datetime | None
    notice: str | None = Field(description="Why none of its jobs is moving.")
    compiling: bool


class BatchPage(BaseModel):
    batches: list[Batch]
    next: str | None = Field(description="The cursor of the next page.")


class MemberPage(BaseModel):
    batch: Batch
    jobs: list[Job]
    next: int | None = Field(description="The next page's `after`. Null after the last job.")


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    field: str | None
    row: int | None = Field(description="Counted from 1.")
    column: int | None = Field(description="Counted from 1.")
    place: int | None = Field(None, description="Of the matrix at fault in a batch, from 1.")


def job_json(job: store.Job) -> str:
    """A Job without its result."""
    return f"{_head(job)}null}}"


def job_parts(job: store.Job) -> Parts:
    """A Job that was read with its result."""
    return [_head(job).encode(), job.result or b"null", b"}"]


def batch_json(batch: batches.Batch) -> str:
    document = {name: getattr(batch, name) for name in ("id", "kind", "status", "size")}
    document |= {
        "counts": dict.fromkeys(get_args(JobStatus), 0) | batch.counts,
        "options": json.loads(batch.options),
        "created_at": _moment(batch.created_at),
        "finished_at": _moment(batch.finished_at),
        "notice": why_waiting(batch),
        "compiling": batch.waits_for == "compiler",
    }
    return encode(document)


def _head(job: store.Job) -> str:
    progress = {"starts": job.starts, "best_error": job.best_error}
    progress["seconds"] = round(job.seconds, 3)
    names = ("lower", "upper") * (job.kind == "rank") + ("refuting", "cases_left")
    names += ("ranks_scored", "best_rank") * (job.kind == "choice")
    names += ("divergence",) * (job.divergence is not None)
    progress |= {name: getattr(job, name) for name in names}
    head = {
        "id": job.id,
        "kind": job.kind,
        "status": job.status,
        "shape": [job.row_count, job.column_count],
        "options": json.loads(job.options),
        "created_at": _moment(job.created_at),
        "started_at": _moment(job.started_at),
        "finished_at": _moment(job.finished_at),
        "progress": progress,
        "notice": why_waiting(job),
        "compiling": job.waits_for == "compiler",
        "error": job.error if job.status == "failed" else None,
    }
    # The checkers of earlier releases refuse a job with fields that they do not know.
    if job.batch_id:
        head |= {"batch": job.batch_id, "place": job.place, "name": job.name}
    return f'{encode(head)[:-1]},"result":'


def _moment(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
