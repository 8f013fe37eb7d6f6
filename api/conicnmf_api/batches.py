"""The routes under /batches."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from conicnmf.formats.writing.files import FORMATS, as_cell, as_csv
from conicnmf.jobs.logs import log
from conicnmf.jobs.records import Kind, encode
from conicnmf.jobs.storage import batches, store
from conicnmf.jobs.storage.tables import UNFINISHED
from conicnmf.polytopes.limits import Limits
from conicnmf_api.access import Owner
from conicnmf_api.answers import Parts, answer, attachment, tag_of, unchanged
from conicnmf_api.bodies import receive
from conicnmf_api.jobs import Cursor, listing, stopped
from conicnmf_api.members import read_batch
from conicnmf_api.openapi import UNCHANGED
from conicnmf_api.parsing import parse
from conicnmf_api.schemas import Batch, BatchPage, MemberPage, batch_json, job_json, job_parts
from conicnmf_api.service import Served, Service
from conicnmf_api.submitting import add_searches
from conicnmf_api.waiting import Wait, follow, has_ended

NO_SUCH_BATCH = "there is no such batch"
# A page ends with the result that reaches this size, packed.
PAGE_BYTES = 2**22
# No job takes less. So a batch is not counted again each time that one of a thousand ends.
REST_FOR_A_JOB, LONGEST_REST = 0.001, 0.25

router = APIRouter(prefix="/batches")


async def _batch_id(id: Annotated[str, Path(description="The batch's id.")]) -> str:
    if not re.fullmatch("[0-9a-f]{32}", id):
        raise HTTPException(404, NO_SUCH_BATCH)
    return id


BatchId = Annotated[str, Depends(_batch_id)]
After = Annotated[int, Query(ge=0, le=10**9, description="Only jobs with a higher place.")]
Limit = Annotated[int, Query(ge=1, le=1000, description="Jobs on a page.")]


async def _submit(
    kind: Kind, request: Request, service: Service, owner: str, wait: float, key: str | None
) -> Response:
    upload = await receive(request, service.settings, is_batch=True)

    def accept(limits: Limits) -> batches.Batch:
        order, members = read_batch(kind, upload, owner, service.settings, limits)
        batch, is_new = service.store.batches.submit(
            members, key, key and order.fingerprint(members)
        )
        if is_new:
            service.dispatcher.wake(batch.size)
            log.info("batch %s: accepted, %s of %d matrices", batch.id, kind, batch.size)
        return batch

    batch = await parse(service, request, upload, accept)
    upload.files.clear()  # a waiting request must not keep its body
    if wait and not has_ended(batch):
        batch = await wait_for_batch(service, request, owner, batch.id, wait)
    status, location = 200 if has_ended(batch) else 202, {"Location": f"/batches/{batch.id}"}
    return await answer(request, [batch_json(batch).encode()], status, location)


add_searches(router, _submit, is_batch=True)


@router.get("", response_model=BatchPage)
async def list_batches(
    request: Request,
    service: Served,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=200, description="Batches on a page.")] = 50,
    cursor: Cursor = None,
) -> Response:
    """List your batches, newest first."""
    before = int(cursor) if cursor else None
    found = await run_in_threadpool(service.store.batches.page, owner, limit + 1, before)
    return await answer(request, [listing("batches", found, limit, batch_json)])


@router.get("/{id}", response_model=Batch, responses=UNCHANGED)
async def get_batch(
    request: Request, service: Served, owner: Owner, batch_id: BatchId, wait: Wait
) -> Response:
    """Count a batch's jobs by their status."""
    batch = await wait_for_batch(service, request, owner, batch_id, wait)
    return await _tagged(request, batch, [batch_json(batch).encode()])


@router.get("/{id}/jobs", response_model=MemberPage, responses=UNCHANGED)
async def list_members(
    request: Request,
    service: Served,
    owner: Owner,
    batch_id: BatchId,
    after: After = 0,
    limit: Limit = 200,
) -> Response:
    """List a batch's jobs in order, without their results."""
    batch = await find_batch(service, owner, batch_id)
    jobs = await run_in_threadpool(service.store.batches.members, owner, batch_id, after, limit)
    listed = [[job_json(job).encode()] for job in jobs]
    return await _tagged(request, batch, _page(batch, after, listed))


@router.get("/{id}/results", response_model=MemberPage, responses=UNCHANGED)
async def fetch_results(
    request: Request,
    service: Served,
    owner: Owner,
    batch_id: BatchId,
    wait: Wait,
    after: After = 0,
    limit: Limit = 1000,
) -> Response:
    """Fetch a batch's jobs with their results, in order, up to the first that has not ended."""
    Seen = tuple[batches.Batch, Sequence[store.Job]]

    async def look() -> Seen:
        batch, read = (
            await find_batch(service, owner, batch_id),
            service.store.batches.ended_members,
        )
        return batch, await run_in_threadpool(read, owner, batch_id, after, limit, PAGE_BYTES)

    def is_final(seen: Seen) -> bool:
        return bool(seen[1]) or after >= seen[0].size

    batch, jobs = await follow(
        service, request, batch_id, look, wait, is_final=is_final, rest=lambda seen: _rest(seen[0])
    )
    return await _tagged(request, batch, _page(batch, after, list(map(job_parts, jobs))))


@router.get(
    "/{id}/table",
    response_class=Response,
    responses={200: {"content": {FORMATS["csv"].media_type: {}}}, **UNCHANGED},
)
async def download_table(
    request: Request, service: Served, owner: Owner, batch_id: BatchId
) -> Response:
    """Download a row for each of a batch's matrices, as CSV."""
    batch = await find_batch(service, owner, batch_id)
    figures = ["best_rank"] * (batch.kind == "choice")
    figures += ["lower", "upper"] if batch.kind == "rank" else ["best_error", "divergence"]
    columns = ["place", "name", "row_count", "column_count", "status", *figures]
    columns += ["seconds", "error", "id"]
    names = {"row_count": "rows", "column_count": "columns", "id": "job"}

    def write() -> bytes:
        jobs = service.store.batches.members(owner, batch_id)
        rows = [[as_cell(getattr(job, column)) for column in columns] for job in jobs]
        return as_csv([[names.get(column, column) for column in columns], *rows])

    headers, media_type = attachment(batch_id, ".csv"), FORMATS["csv"].media_type
    return await _tagged(request, batch, [await run_in_threadpool(write)], headers, media_type)


@router.post("/{id}/cancel", response_model=Batch)
async def cancel_batch(
    request: Request, service: Served, owner: Owner, batch_id: BatchId
) -> Response:
    """Stop a batch. Its jobs that have begun keep their best factors."""
    running = await run_in_threadpool(service.store.batches.ask_to_stop, owner, batch_id)
    look = partial(find_batch, service, owner, batch_id)
    batch = await stopped(service, request, batch_id, look, running)
    return await answer(request, [batch_json(batch).encode()])


@router.delete("/{id}", status_code=204)
def delete_batch(service: Served, owner: Owner, batch_id: BatchId) -> None:
    """Stop a batch and erase it, with all its jobs."""
    if not service.store.batches.erase(owner, batch_id):
        raise HTTPException(404, NO_SUCH_BATCH)
    log.info("batch %s: erased", batch_id)


async def find_batch(service: Service, owner: str, batch_id: str) -> batches.Batch:
    batch = await run_in_threadpool(service.store.batches.get, owner, batch_id)
    if batch is None:
        raise HTTPException(404, NO_SUCH_BATCH)
    return batch


async def wait_for_batch(
    service: Service, request: Request, owner: str, batch_id: str, seconds: float
) -> batches.Batch:
    look = partial(find_batch, service, owner, batch_id)
    return await follow(service, request, batch_id, look, seconds, rest=_rest)


def _rest(batch: batches.Batch) -> float:
    unfinished = sum(batch.counts.get(status, 0) for status in UNFINISHED)
    return min(REST_FOR_A_JOB * unfinished, LONGEST_REST)


def _page(batch: batches.Batch, after: int, jobs: Sequence[Parts]) -> Parts:
    last = after + len(jobs)
    listed = [part for job in jobs for part in (b",", *job)][1:]
    following = encode(last if last < batch.size else None)
    opening, closing = f'{{"batch":{batch_json(batch)},"jobs":[', f'],"next":{following}}}'
    return [opening.encode(), *listed, closing.encode()]


async def _tagged(
    request: Request,
    batch: batches.Batch,
    parts: Parts,
    headers: dict[str, str] | None = None,
    media_type: str = "application/json",
) -> Response:
    """`batch` was read before the parts, so if it had ended then they are final."""
    tag = tag_of(batch.id) if has_ended(batch) else {}
    same = unchanged(request, tag) if tag else None
    return same or await answer(request, parts, 200, tag | (headers or {}), media_type)
