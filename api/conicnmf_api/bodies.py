"""Receiving a request's body: JSON, a multipart form or a raw file."""

import re
from collections.abc import AsyncGenerator, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fastapi import HTTPException, Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from conicnmf.errors import InputError
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.batches import too_many_matrices
from conicnmf.options import BULKY
from conicnmf_api.limits import limited_body

# More form fields than there are options.
MAX_FIELDS = 50

# `curl -d` mislabels JSON, so the content decides. Mathematica's {{1, 2}} is no match.
_JSON_OBJECT = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*["}]')
# polymake's JSON is a file to read, not a request.
_POLYMAKE = re.compile(rb'"_ns"\s*+:')
# No request may lift the server's limit of work.
READ_OPTIONS = ReadOptions.model_fields.keys() - {"hull_time_limit"}
# The reading options that apply to the rows of a JSON request. Only a file takes the others.
JSON_READ_OPTIONS = ("exact_decimals", "polytope", "missing")


class File(NamedTuple):
    data: bytes
    name: str | None = None


@dataclass(frozen=True)
class Upload:
    """A body that has arrived, and the options that came beside it. Only a batch has many files."""

    files: list[File]
    fields: dict[str, Any]
    is_json_request: bool = False

    @property
    def data(self) -> bytes:
        return self.files[0].data


async def receive(request: Request, settings: Settings, *, is_batch: bool = False) -> Upload:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    body = await limited_body(request, settings, is_file=media_type not in ("", "application/json"))
    query = [item for item in request.query_params.multi_items() if item[0] != "wait"]
    if media_type == "multipart/form-data":
        return await _from_form(request, body, query, settings if is_batch else None)
    fields = once_each(query)
    looks_like_json = _JSON_OBJECT.match(body) is not None or media_type == "application/json"
    is_file = not {"each", *READ_OPTIONS}.difference(JSON_READ_OPTIONS).isdisjoint(fields)
    return Upload([File(body)], fields, looks_like_json and not (is_file or _POLYMAKE.search(body)))


async def _from_form(
    request: Request, body: bytes, query: list[tuple[str, str]], batch: Settings | None
) -> Upload:
    async def stream() -> AsyncGenerator[bytes, None]:
        yield body

    most = len(BULKY) + (batch.batch_limit if batch else 1)
    parser = MultiPartParser(
        request.headers, stream(), max_files=most, max_fields=MAX_FIELDS, max_part_size=len(body)
    )
    try:
        form = await parser.parse()
    except (MultiPartException, FormParserError) as error:
        if batch and "Too many files" in str(error):
            raise too_many_matrices(batch) from None
        raise HTTPException(400, f"the form cannot be read: {error}") from None
    try:
        given = [(name, await _content(value)) for name, value in form.multi_items()]
    finally:
        await form.close()
    # A browser sends an input that was left blank as an empty field, or a nameless file.
    given = [*query, *(item for item in given if item[1] not in ("", (b"", "")))]
    files = [value for name, value in given if name == "file"]
    fields = once_each(item for item in given if not (batch and item[0] == "file"))
    fields.pop("file", None)
    if not files:
        raise InputError("the form needs the matrix in a field named 'file'", field="file")
    return Upload(
        [File(f.encode(errors="replace")) if isinstance(f, str) else f for f in files], fields
    )


async def _content(value: str | UploadFile) -> str | File:
    return value if isinstance(value, str) else File(await value.read(), value.filename)


def once_each(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise InputError(f"{name[:40]!r} is given twice", field=name[:40])
        fields[name] = value
    return fields
