"""Every error as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from conicnmf.errors import InputError, SolverError
from conicnmf.jobs.logs import brief, log
from conicnmf.jobs.records import KeyReused, TooManyJobs, encode
from conicnmf.jobs.storage.database import UNAVAILABLE

MEDIA_TYPE = "application/problem+json"
# About as long as PostgreSQL takes to restart, or a small job to end.
RETRY_LATER = {"Retry-After": "2"}


def problem(
    status: int,
    detail: str,
    *,
    field: str | None = None,
    row: int | None = None,
    column: int | None = None,
    place: int | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    document = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "field": field,
        "row": row,
        "column": column,
        **({"place": place} if place else {}),
    }
    return Response(encode(document), status, headers, MEDIA_TYPE)


def explain_errors(app: FastAPI) -> None:
    known = (InputError, SolverError, KeyReused, TooManyJobs, *UNAVAILABLE)
    framework = (HTTPException, RequestValidationError, ClientDisconnect)
    for kind in (*known, *framework, Exception):
        app.add_exception_handler(kind, _explain)


async def _explain(request: Request, error: Exception) -> Response:
    match error:
        case InputError():
            where = {name: getattr(error, name) for name in ("field", "row", "column", "place")}
            return problem(422, str(error), **where)
        case SolverError():
            return problem(422, str(error), field="solver")
        case KeyReused():
            return problem(422, str(error), field="Idempotency-Key")
        case TooManyJobs():
            return problem(429, str(error), headers=RETRY_LATER)
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case RequestValidationError():
            fault = error.errors()[0]
            field, reason = str(fault["loc"][-1]), fault["msg"]
            return problem(422, f"{field}: {reason[0].lower()}{reason[1:]}", field=field)
        case ClientDisconnect():
            return problem(400, "the body was cut short")
    if isinstance(error, UNAVAILABLE):
        log.warning("the database is unavailable: %s", brief(error))
        return problem(503, "the database is unavailable; try again", headers=RETRY_LATER)
    return problem(500, "conicnmf had an internal error; the server's log has the details")
