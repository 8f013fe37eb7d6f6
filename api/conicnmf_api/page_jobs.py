"""Jobs and batches as the page asks for them. Only a small matrix's cells reach the browser."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from conicnmf.formats.writing.summary import summary_document
from conicnmf.jobs.records import Kind, encode
from conicnmf.jobs.storage import batches, store
from conicnmf.jobs.stored import matrix_of, table_of
from conicnmf.matrix import DOCUMENT_KEYS, Matrix, to_document
from conicnmf.result import Outcome
from conicnmf.runtime.threads import on_lasting_thread
from conicnmf_api.access import Owner
from conicnmf_api.admission import Order
from conicnmf_api.answers import answer
from conicnmf_api.batches import After, BatchId, Limit, find_batch
from conicnmf_api.bodies import receive
from conicnmf_api.jobs import JobId, from_result
from conicnmf_api.schemas import JobStatus, batch_json, job_json
from conicnmf_api.service import Served, Service
from conicnmf_api.submitting import submit
from conicnmf_api.waiting import NO_SUCH_JOB, Wait, find_job, follow

RECENT = 10
_KINDS: dict[str, Kind] = {"factorize": "factorization", "rank": "rank", "choose": "choice"}

router = APIRouter(prefix="/ui", include_in_schema=False)


@router.get("/recent")
async def list_recent(request: Request, service: Served, owner: Owner) -> Response:
    """Jobs and batches, newest first. A batch stands for its jobs."""
    found = await run_in_threadpool(service.store.recent, owner, RECENT)
    listed = (batch_json(one) if isinstance(one, batches.Batch) else job_json(one) for one in found)
    return await answer(request, [f"[{','.join(listed)}]".encode()])


@router.get("/batches/{id}")
async def watch_batch(
    request: Request,
    service: Served,
    owner: Owner,
    batch_id: BatchId,
    limit: Limit,
    offset: After = 0,
    status: Annotated[JobStatus | None, Query()] = None,
) -> Response:
    """The batch, with one page of the table of its `jobs`."""
    batch = await find_batch(service, owner, batch_id)
    members = partial(service.store.batches.members, limit=limit, status=status, offset=offset)
    listed = ",".join(map(job_json, await run_in_threadpool(members, owner, batch_id)))
    return await answer(request, [_with(batch_json(batch), "jobs", f"[{listed}]")])


@router.get("/jobs/{id}")
async def watch_job(
    request: Request, service: Served, owner: Owner, job_id: JobId, wait: Wait
) -> Response:
    """The job without its result, and whether it `has_result`."""
    look = partial(find_job, service, owner, job_id, with_result=False)
    job = await follow(service, request, job_id, look, wait)
    return await answer(request, [_with(job_json(job), "has_result", encode(bool(job.has_result)))])


@router.get("/jobs/{id}/summary")
async def get_summary(request: Request, service: Served, owner: Owner, job_id: JobId) -> Response:
    """The page claims what the library claims, in the same words.

    A small result and one of an earlier release are stored without a summary. It is made once.
    """

    def make(result: Outcome) -> bytes:
        made = encode(summary_document(result))
        service.store.keep_summary(job_id, made)
        return made.encode()

    await find_job(service, owner, job_id, with_result=False)
    if stored := await run_in_threadpool(service.store.summary, job_id):
        return await answer(request, [stored.encode()])
    return await answer(request, [await from_result(service, owner, job_id, make)])


@router.get("/jobs/{id}/matrix")
async def get_matrix(request: Request, service: Served, owner: Owner, job_id: JobId) -> Response:
    """Of a small job that has no result, to fill the form."""
    matrix = await _find_matrix(service, owner, job_id)
    text = await run_in_threadpool(
        lambda: encode(dict.fromkeys(DOCUMENT_KEYS) | to_document(matrix))
    )
    return await answer(request, [text.encode()])


@router.get("/jobs/{id}/tables/{name}")
async def get_table(
    request: Request,
    service: Served,
    owner: Owner,
    job_id: JobId,
    name: Literal["weights", "fixed_W", "fixed_H"],
) -> Response:
    """To fill the form with."""
    job = await find_job(service, owner, job_id, with_result=False)
    async with service.parsers:
        table = await run_in_threadpool(table_of, service.store, job, name)
    if table is None:
        raise HTTPException(404, f"the job has no {name}")
    return await answer(request, [(await run_in_threadpool(encode, table)).encode()])


@router.post("/jobs/{id}/again/{question}")
async def ask_again(
    request: Request,
    service: Served,
    owner: Owner,
    job_id: JobId,
    question: Literal["factorize", "rank", "choose"],
    go_on: bool = False,
) -> Response:
    """A new job on this job's matrix, with the form's options. `go_on` starts from its factors."""
    fields = (await receive(request, service.settings)).fields
    fields.pop("go_on", None)
    if go_on:
        matrix, factors = await from_result(service, owner, job_id, _matrix_and_factors)
        fields.setdefault("start", factors)
    else:
        matrix = await _find_matrix(service, owner, job_id)

    def accept() -> store.Job:
        return submit(
            service, Order(_KINDS[question], fields, owner, service.settings).submission(matrix)
        )

    async with service.parsers:
        job = await run_in_threadpool(on_lasting_thread, accept)
    return await answer(request, [job_json(job).encode()], 202)


async def _find_matrix(service: Service, owner: str, job_id: str) -> Matrix:
    job = await find_job(service, owner, job_id, with_result=False)
    async with service.parsers:
        matrix = await run_in_threadpool(matrix_of, service.store, job)
    if matrix is None:
        raise HTTPException(404, NO_SUCH_JOB)
    return matrix


def _matrix_and_factors(result: Outcome) -> tuple[Matrix, dict[str, Any] | None]:
    if result.W is None or result.H is None:
        return result.matrix, None
    return result.matrix, {"W": result.W.tolist(), "H": result.H.tolist()}


def _with(document: str, name: str, value: str) -> bytes:
    """A JSON object with one more member, whose value is JSON already."""
    return f'{document[:-1]},"{name}":{value}}}'.encode()
