"""POST /factorize, /rank and /choose."""

import uuid
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response

from conicnmf.jobs.logs import log
from conicnmf.jobs.records import Kind, Submission
from conicnmf.jobs.storage import store
from conicnmf.polytopes.limits import Limits
from conicnmf.questions.table import QUESTIONS
from conicnmf_api.access import Owner
from conicnmf_api.admission import Order
from conicnmf_api.answers import answer
from conicnmf_api.bodies import receive
from conicnmf_api.contents import read_upload
from conicnmf_api.openapi import search_route
from conicnmf_api.parsing import parse
from conicnmf_api.schemas import job_parts
from conicnmf_api.service import Served, Service
from conicnmf_api.waiting import Wait, find_job, follow, has_ended, wait_for_end

router = APIRouter()

IdempotencyKey = Annotated[
    str | None,
    Header(
        pattern=r"^[ -~]{1,255}$",
        description="Repeating a request with the same key gives the same job or batch.",
    ),
]


Submit = Callable[[Kind, Request, Service, str, float, str | None], Awaitable[Response]]

_SEARCHES: dict[Kind, tuple[str, str]] = {
    "factorization": ("/factorize", "Search for nonnegative W and H of the given rank with WH = V"),
    "rank": ("/rank", "Bound the nonnegative rank from both sides"),
    "choice": ("/choose", "Choose the rank for data, by the error on hidden entries"),
}


def add_searches(router: APIRouter, submit: Submit, *, is_batch: bool) -> None:
    """A route for each question."""

    def endpoint(kind: Kind) -> Callable[..., Awaitable[Response]]:
        async def search(
            request: Request,
            service: Served,
            owner: Owner,
            wait: Wait,
            idempotency_key: IdempotencyKey = None,
        ) -> Response:
            return await submit(kind, request, service, owner, wait, idempotency_key)

        return search

    for kind, (path, purpose) in _SEARCHES.items():
        router.post(
            path,
            name=QUESTIONS[kind].call + "_batch" * is_batch,
            description=f"{purpose}{', for many matrices: all are taken, or none' * is_batch}.",
            **search_route(QUESTIONS[kind].options, is_batch=is_batch),
        )(endpoint(kind))


def submit(service: Service, submission: Submission) -> store.Job:
    job, is_new = service.store.submit(submission)
    if is_new:
        service.dispatcher.wake()
        log.info("job %s: accepted, %s of %d×%d", job.id, job.kind, *submission.shape)
    return job


async def _submit(
    kind: Kind, request: Request, service: Service, owner: str, wait: float, key: str | None
) -> Response:
    # Chosen here, to listen for the job's end before it begins.
    new_id = uuid.uuid4().hex

    async def accept() -> store.Job:
        upload = await receive(request, service.settings)

        def read(limits: Limits) -> store.Job:
            matrix, fields = read_upload(upload, service.settings, limits)
            order = Order(kind, fields, owner, service.settings)
            return submit(service, replace(order.lone(matrix, key), id=new_id))

        return await parse(service, request, upload, read)

    def is_final(job: store.Job) -> bool:
        return has_ended(job) or job.id != new_id

    look = partial(find_job, service, owner, new_id)
    job = await follow(service, request, new_id, look, wait, first=accept, is_final=is_final)
    if job.id != new_id:  # the request is a repeated one
        job = await wait_for_end(service, request, job, wait)
    status = 200 if has_ended(job) else 202
    return await answer(request, job_parts(job), status, {"Location": f"/jobs/{job.id}"})


add_searches(router, _submit, is_batch=False)
