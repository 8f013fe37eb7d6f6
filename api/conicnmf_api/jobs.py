"""The routes under /jobs."""

import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from conicnmf.formats.writing.files import FORMATS, render
from conicnmf.jobs.logs import log
from conicnmf.jobs.records import encode
from conicnmf.jobs.storage.store import Store
from conicnmf.jobs.storage.tables import UNFINISHED
from conicnmf.jobs.stored import outcome_of
from conicnmf.result import Outcome
from conicnmf.runtime.threads import on_lasting_thread
from conicnmf_api.access import Owner
from conicnmf_api.schemas import Job, JobPage, JobStatus, job_json, job_response
from conicnmf_api.service import Served, Service
from conicnmf_api.waiting import NO_SUCH_JOB, Wait, find_job, wait_for_end

# Running lanes hand in their best factors within milliseconds of a cancel. After this long the
# server takes their workers for dead, and ends the job with what is stored.
HAND_IN_SECONDS = 2.0

T = TypeVar("T")

router = APIRouter(prefix="/jobs")

_FILES: dict[str, Any] = {format.media_type: {} for format in FORMATS.values()}


async def _job_id(id: Annotated[str, Path(description="The job's id.")]) -> str:
    if not re.fullmatch("[0-9a-f]{32}", id):
        raise HTTPException(404, NO_SUCH_JOB)
    return id


JobId = Annotated[str, Depends(_job_id)]


@router.get("", response_model=JobPage)
def list_jobs(
    service: Served,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=200, description="Jobs on a page.")] = 50,
    status: Annotated[JobStatus | None, Query(description="Only jobs in this status.")] = None,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,18}$", description="The previous page's next.")
    ] = None,
) -> Response:
    """List your jobs, newest first, without their results."""
    jobs = service.store.page(owner, limit + 1, status, int(cursor) if cursor else None)
    following = str(jobs[limit - 1].number) if len(jobs) > limit else None
    listed = ",".join(job_json(job) for job in jobs[:limit])
    return Response(
        f'{{"jobs":[{listed}],"next":{encode(following)}}}', media_type="application/json"
    )


@router.get("/{id}", response_model=Job)
async def get_job(
    request: Request, service: Served, owner: Owner, job_id: JobId, wait: Wait
) -> Response:
    """Read a job's progress and, once it has ended, its result."""
    job = await find_job(service, owner, job_id)
    return job_response(await wait_for_end(service, request, job, wait))


@router.get("/{id}/result", response_class=Response, responses={200: {"content": _FILES}})
async def download_result(
    service: Served,
    owner: Owner,
    job_id: JobId,
    format: Annotated[
        str, Query(description="The file's format.", json_schema_extra={"enum": list(FORMATS)})
    ] = "json",
) -> Response:
    """Download the result as a file."""
    data = await from_result(service, owner, job_id, lambda result: render(result, format))
    name = f"conicnmf-{job_id[:8]}{FORMATS[format].suffix}"
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, headers=disposition, media_type=FORMATS[format].media_type)


@router.post("/{id}/cancel", response_model=Job)
async def cancel_job(request: Request, service: Served, owner: Owner, job_id: JobId) -> Response:
    """Stop a job and keep its best factors. A job that has ended stays as it is."""
    running = await run_in_threadpool(service.store.ask_to_stop, owner, job_id)
    job = await find_job(service, owner, job_id)
    job = await wait_for_end(service, request, job, HAND_IN_SECONDS if running else 0)
    if job.status in UNFINISHED:
        await run_in_threadpool(on_lasting_thread, lambda: _conclude(service.store, job_id))
        job = await find_job(service, owner, job_id)
    return job_response(job)


@router.delete("/{id}", status_code=204)
def delete_job(service: Served, owner: Owner, job_id: JobId) -> None:
    """Stop a job and erase it, with its matrix and its result."""
    if not service.store.erase(owner, job_id):
        raise HTTPException(404, NO_SUCH_JOB)
    log.info("job %s: erased", job_id)


async def from_result(service: Service, owner: str, job_id: str, make: Callable[[Outcome], T]) -> T:
    """What `make` makes of a job's result, which may take seconds to parse."""
    job = await find_job(service, owner, job_id)
    if job.result is None:
        raise HTTPException(409, f"the job has no result: its status is {job.status}")
    async with service.parsers:
        return await run_in_threadpool(lambda: make(outcome_of(job)))


def _conclude(store: Store, job_id: str) -> None:
    # Few requests need the compiled search in a cluster's server.
    from conicnmf.jobs.running.conclusion import conclude_stopped

    conclude_stopped(store, job_id)
