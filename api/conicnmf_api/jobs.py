"""The routes under /jobs."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from conicnmf.formats.writing.files import FORMATS, render
from conicnmf.jobs.logs import log
from conicnmf.jobs.records import encode
from conicnmf.jobs.storage import store
from conicnmf.jobs.stored import outcome_of
from conicnmf.result import Outcome
from conicnmf.runtime.threads import on_lasting_thread
from conicnmf_api.access import Owner
from conicnmf_api.answers import Parts, answer, attachment, tag_of, unchanged
from conicnmf_api.openapi import UNCHANGED
from conicnmf_api.schemas import Job, JobPage, JobStatus, job_json, job_parts
from conicnmf_api.service import Served, Service
from conicnmf_api.waiting import NO_SUCH_JOB, Look, Wait, find_job, follow, has_ended

# Running lanes hand in their best factors within milliseconds of a cancel. After this long the
# server takes their workers for dead, and ends the job with what is stored.
HAND_IN_SECONDS = 2.0
# A result that is stored in more bytes is sent as it is, not parsed to be laid out in lines.
MOST_LAID_OUT_BYTES = 10_000

T = TypeVar("T")

router = APIRouter(prefix="/jobs")

_FILES: dict[str, Any] = {format.media_type: {} for format in FORMATS.values()}


async def _job_id(id: Annotated[str, Path(description="The job's id.")]) -> str:
    if not re.fullmatch("[0-9a-f]{32}", id):
        raise HTTPException(404, NO_SUCH_JOB)
    return id


JobId = Annotated[str, Depends(_job_id)]
Cursor = Annotated[
    str | None, Query(pattern="^[0-9]{1,18}$", description="The previous page's next.")
]


@router.get("", response_model=JobPage)
async def list_jobs(
    request: Request,
    service: Served,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=200, description="Jobs on a page.")] = 50,
    status: Annotated[JobStatus | None, Query(description="Only jobs in this status.")] = None,
    batched: Annotated[bool, Query(description="Whether to list the jobs of batches.")] = True,
    cursor: Cursor = None,
) -> Response:
    """List your jobs, newest first, without their results."""
    before = int(cursor) if cursor else None
    jobs = await run_in_threadpool(service.store.page, owner, limit + 1, status, before, batched)
    return await answer(request, [listing("jobs", jobs, limit, job_json)])


@router.get("/{id}", response_model=Job, responses=UNCHANGED)
async def get_job(
    request: Request, service: Served, owner: Owner, job_id: JobId, wait: Wait
) -> Response:
    """Read a job's progress and, once it has ended, its result."""
    tag = tag_of(job_id)
    if same := await _unchanged(service, request, owner, job_id, tag):
        return same
    job = await follow(service, request, job_id, partial(find_job, service, owner, job_id), wait)
    return await answer(request, job_parts(job), headers=tag if has_ended(job) else None)


@router.get(
    "/{id}/result", response_class=Response, responses={200: {"content": _FILES}, **UNCHANGED}
)
async def download_result(
    request: Request,
    service: Served,
    owner: Owner,
    job_id: JobId,
    format: Annotated[
        str, Query(description="The file's format.", json_schema_extra={"enum": list(FORMATS)})
    ] = "json",
) -> Response:
    """Download the result as a file."""
    tag = tag_of(job_id, f".{format}")
    if format in FORMATS and (same := await _unchanged(service, request, owner, job_id, tag)):
        return same
    job = await _with_result(service, owner, job_id)
    parts: Parts = [job.result]
    if format != "json" or len(job.result.stored) <= MOST_LAID_OUT_BYTES:
        parts = [await _made_of(service, job, partial(render, format=format))]
    headers = tag | attachment(job_id, FORMATS[format].suffix)
    return await answer(request, parts, headers=headers, media_type=FORMATS[format].media_type)


@router.post("/{id}/cancel", response_model=Job)
async def cancel_job(request: Request, service: Served, owner: Owner, job_id: JobId) -> Response:
    """Stop a job and keep its best factors. A job that has ended stays as it is."""
    running = await run_in_threadpool(service.store.ask_to_stop, owner, job_id)
    look = partial(find_job, service, owner, job_id)
    return await answer(request, job_parts(await stopped(service, request, job_id, look, running)))


@router.delete("/{id}", status_code=204)
def delete_job(service: Served, owner: Owner, job_id: JobId) -> None:
    """Stop a job and erase it, with its matrix and its result."""
    if not service.store.erase(owner, job_id):
        raise HTTPException(404, NO_SUCH_JOB)
    log.info("job %s: erased", job_id)


def listing(name: str, found: Sequence[Any], limit: int, write: Callable[[Any], str]) -> bytes:
    """A page of jobs or batches, given one more than fits if there are more."""
    following = str(found[limit - 1].number) if len(found) > limit else None
    listed = ",".join(map(write, found[:limit]))
    return f'{{"{name}":[{listed}],"next":{encode(following)}}}'.encode()


async def stopped(service: Service, request: Request, id: str, look: Look[T], running: bool) -> T:
    """A job or a batch that was asked to stop, once it has."""
    seen = await follow(service, request, id, look, HAND_IN_SECONDS if running else 0)
    if has_ended(seen):
        return seen
    await run_in_threadpool(on_lasting_thread, partial(_conclude, service.store, id))
    return await look()


async def from_result(service: Service, owner: str, job_id: str, make: Callable[[Outcome], T]) -> T:
    """What `make` makes of a job's result, which may take seconds to parse."""
    return await _made_of(service, await _with_result(service, owner, job_id), make)


async def _with_result(service: Service, owner: str, job_id: str) -> store.Job:
    job = await find_job(service, owner, job_id)
    if job.result is None:
        raise HTTPException(409, f"the job has no result: its status is {job.status}")
    return job


async def _made_of(service: Service, job: store.Job, make: Callable[[Outcome], T]) -> T:
    async with service.parsers:
        return await run_in_threadpool(lambda: make(outcome_of(job)))


async def _unchanged(
    service: Service, request: Request, owner: str, job_id: str, tag: dict[str, str]
) -> Response | None:
    """It tells without loading the result."""
    if not (same := unchanged(request, tag)):
        return None
    return same if has_ended(await find_job(service, owner, job_id, with_result=False)) else None


def _conclude(jobs: store.Store, id: str) -> None:
    # Few requests need the compiled search in a cluster's server.
    from conicnmf.jobs.running.conclusion import conclude_stopped

    conclude_stopped(jobs, id)
