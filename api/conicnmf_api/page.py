"""The web page's files, its gallery, and its look at a matrix before a search."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import FileResponse

from conicnmf import gallery
from conicnmf.gallery import Example
from conicnmf.hints import HINT
from conicnmf.jobs.records import encode
from conicnmf.matrix import Matrix, to_document
from conicnmf.matrix.model import as_table
from conicnmf.polytopes.limits import Limits
from conicnmf_api.access import Owner
from conicnmf_api.bodies import receive
from conicnmf_api.contents import read_upload
from conicnmf_api.parsing import parse
from conicnmf_api.service import Served

STATIC = Path(__file__).parent / "static"
# The rows and columns that are shown of a matrix as it was read.
PREVIEW_SIZE = 24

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
        return encode(_preview(matrix))

    return Response(await parse(service, request, upload, describe), media_type="application/json")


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


def _preview(matrix: Matrix) -> dict[str, Any]:
    return {
        "shape": matrix.shape,
        "exact": matrix.is_exact,
        "nonzeros": None if matrix.sparse is None else matrix.sparse.nnz,
        "notes": matrix.notes,
        "corner": as_table(matrix).corner(PREVIEW_SIZE),
        "row_labels": matrix.row_labels and matrix.row_labels[:PREVIEW_SIZE],
        "column_labels": matrix.column_labels and matrix.column_labels[:PREVIEW_SIZE],
    }


def _summary(example: Example) -> dict[str, Any]:
    facts = {name: getattr(example, name) for name in ("name", "suite", "rank", "description")}
    return {**facts, "shape": example.matrix.shape}
