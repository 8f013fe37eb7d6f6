"""POST /factorize and POST /rank."""

import hashlib
from contextlib import nullcontext, suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response

from conicnmf.conic.solvers import resolve
from conicnmf.errors import InputError, SolverError
from conicnmf.jobs.logs import log
from conicnmf.jobs.records import Kind, Submission, encode
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage import store
from conicnmf.jobs.storage.tables import UNFINISHED
from conicnmf.matrix import Matrix, to_bytes, to_document
from conicnmf.options import FactorizeOptions, Options, RankOptions
from conicnmf.polytopes.limits import Limits
from conicnmf.questions.table import QUESTIONS
from conicnmf_api.access import Owner
from conicnmf_api.bodies import Upload, receive
from conicnmf_api.contents import read_upload, start_in
from conicnmf_api.limits import check_search
from conicnmf_api.openapi import search_route
from conicnmf_api.parsing import parse
from conicnmf_api.schemas import job_response
from conicnmf_api.service import Served, Service
from conicnmf_api.waiting import Wait, wait_for_end

# Stored fingerprints hold these even when off. Any other option counts only when it is on, so
# that a request repeated after an upgrade still finds its job.
ALWAYS_HASHED = ("seed", "workers", "polish", "max_starts", "max_iter", "rational")

router = APIRouter()

IdempotencyKey = Annotated[
    str | None,
    Header(
        pattern=r"^[ -~]{1,255}$",
        description="Repeating a request with the same key gives the same job.",
    ),
]


@router.post("/factorize", **search_route(FactorizeOptions))
async def factorize(
    request: Request,
    service: Served,
    owner: Owner,
    wait: Wait,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Search for nonnegative W and H of the given rank with WH = V."""
    return await _submit("factorization", request, service, owner, wait, idempotency_key)


@router.post("/rank", **search_route(RankOptions))
async def nonnegative_rank(
    request: Request,
    service: Served,
    owner: Owner,
    wait: Wait,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Bound the nonnegative rank from both sides."""
    return await _submit("rank", request, service, owner, wait, idempotency_key)


async def _submit(
    kind: Kind, request: Request, service: Service, owner: str, wait: float, key: str | None
) -> Response:
    upload = await receive(request, service.settings)

    def accept(limits: Limits) -> store.Job:
        submission = _check(kind, upload, owner, key, service.settings, limits)
        job, is_new = service.store.submit(submission)
        if is_new:
            service.dispatcher.wake()
            log.info("job %s: accepted, %s of %d×%d", job.id, kind, job.row_count, job.column_count)
        return job

    job = await parse(service, request, upload, accept)
    upload = Upload(b"", {})  # a waiting request must not keep its body
    job = await wait_for_end(service, request, job, wait)
    return job_response(job, 202 if job.status in UNFINISHED else 200, Location=f"/jobs/{job.id}")


def _check(
    kind: Kind, upload: Upload, owner: str, key: str | None, settings: Settings, limits: Limits
) -> Submission:
    matrix, fields = read_upload(upload, settings, limits)
    fields["start"] = start_in(fields.get("start"), settings)
    options = _options(kind, fields, settings)
    check_search(options, matrix.shape, settings)
    _check_fit(kind, matrix, options)
    if isinstance(options, FactorizeOptions):
        _check_solver(options.solver, settings)
    # A start is as bulky as the matrix, and is stored with it, out of the listings.
    values = options.model_dump(exclude={"start"}) | {"start": options.start and True}
    fingerprint = key and _fingerprint(kind, values, matrix, options.start)
    values["seed"] = options.seeded().seed
    stored, start = to_bytes(matrix), encode(options.start) if options.start else None
    return Submission(
        owner, kind, values, stored, matrix.shape, options.workers, key, fingerprint, start
    )


def _fingerprint(kind: Kind, options: dict[str, Any], matrix: Matrix, start: Any) -> str:
    used = {name: value for name, value in options.items() if value or name in ALWAYS_HASHED}
    if used.get("loss") == "frobenius":
        del used["loss"]
    document = {"matrix": None, **to_document(matrix), **({"start": start} if start else {})}
    # How a matrix was read is no part of the question.
    document.pop("matrix_notes", None)
    return hashlib.sha256(f"{kind}{encode(used)}{encode(document)}".encode()).hexdigest()


def _options(kind: Kind, fields: dict[str, Any], settings: Settings) -> Options:
    usual = Options.model_fields["time_limit"].default
    defaults: dict[str, Any] = {"time_limit": min(usual, settings.max_time_limit)}
    if kind == "rank":
        return RankOptions.parse(defaults | fields)
    if fields.get("goal", "exact") == "exact":
        with suppress(InputError):  # the server's own method may not serve this request
            return FactorizeOptions.parse({**defaults, "method": settings.default_method, **fields})
    return FactorizeOptions.parse(defaults | fields)


def _check_fit(kind: Kind, matrix: Matrix, options: Options) -> None:
    # Posing loads the compiler, which a cluster's server does without for other requests.
    if options.symmetric or options.start:
        # This machine need not have the workers' solver or its licence.
        QUESTIONS[kind].pose(matrix, options.model_copy(update={"solver": "native"}))


def _check_solver(name: str, settings: Settings) -> None:
    # In a cluster the licence may be on the workers alone. One without it fails the job instead.
    with suppress(SolverError) if settings.broker_url else nullcontext():
        resolve(name)
