"""The web page's files, and the routes that only it uses."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse
from starlette.concurrency import run_in_threadpool

from conicnmf import gallery
from conicnmf.formats.writing.tables import constraints
from conicnmf.formats.writing.wording import formulation_caption, headline
from conicnmf.gallery import Example
from conicnmf.hints import HINT
from conicnmf.jobs.records import encode
from conicnmf.jobs.stored import matrix_of
from conicnmf.matrix import DOCUMENT_KEYS, to_document
from conicnmf.polytopes.drawing import drawing
from conicnmf.polytopes.limits import Limits
from conicnmf.result import Outcome
from conicnmf_api.access import Owner
from conicnmf_api.bodies import receive
from conicnmf_api.contents import read_upload
from conicnmf_api.jobs import JobId, from_result
from conicnmf_api.parsing import parse
from conicnmf_api.service import Served
from conicnmf_api.waiting import NO_SUCH_JOB, find_job

STATIC = Path(__file__).parent / "static"

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def index() -> Response:
    return FileResponse(STATIC / "index.html")


@router.get("/ui/hint-pattern.js")
async def hint_pattern() -> Response:
    """The page finds hints as the command line does."""
    script = f'export const HINT = new RegExp({json.dumps(HINT)}, "g");\n'
    return Response(script, media_type="text/javascript")


@router.post("/ui/read")
async def read(request: Request, service: Served, _: Owner) -> Response:
    upload = await receive(request, service.settings)

    def describe(limits: Limits) -> str:
        matrix, _ = read_upload(upload, service.settings, limits)
        return encode({**to_document(matrix), "shape": matrix.shape, "exact": matrix.is_exact})

    return Response(await parse(service, request, upload, describe), media_type="application/json")


@router.get("/ui/jobs/{id}/matrix")
async def get_matrix(service: Served, owner: Owner, job_id: JobId) -> Response:
    """Also of a job that has no result, to fill the form."""
    job = await find_job(service, owner, job_id)

    def describe() -> str:
        if (matrix := matrix_of(service.store, job)) is None:
            raise HTTPException(404, NO_SUCH_JOB)
        return encode(dict.fromkeys(DOCUMENT_KEYS) | to_document(matrix))

    async with service.parsers:
        return Response(await run_in_threadpool(describe), media_type="application/json")


@router.get("/ui/jobs/{id}/summary")
async def get_summary(service: Served, owner: Owner, job_id: JobId) -> dict[str, Any]:
    """The page claims what the library claims, in the same words."""

    def summarize(result: Outcome) -> dict[str, Any]:
        polytope, formulation = result.matrix.polytope, result.formulation
        return {
            "headline": headline(result),
            "drawing": polytope and drawing(polytope),
            "formulation": formulation
            and {"caption": formulation_caption(formulation), "rows": constraints(formulation)},
        }

    return await from_result(service, owner, job_id, summarize)


@router.get("/ui/gallery")
@cache
def list_examples() -> list[dict[str, Any]]:
    return [_summary(gallery.get(name)) for name in gallery.names()]


@router.get("/ui/gallery/{name}")
def get_example(name: str) -> dict[str, Any]:
    if name not in gallery.names():
        raise HTTPException(404, "the gallery has no such matrix")
    example = gallery.get(name)
    known = to_document(example.matrix)
    if "polytope" in known:  # one side alone can be edited
        known["polytope"] = {"vertices": known["polytope"]["vertices"]}
    return {**_summary(example), **known}


def _summary(example: Example) -> dict[str, Any]:
    facts = {name: getattr(example, name) for name in ("name", "suite", "rank", "description")}
    return {**facts, "shape": example.matrix.shape}
