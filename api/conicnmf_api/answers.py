"""Sending what may be large: with gzip, and not at all to a caller who has it already."""

import re
from collections.abc import Sequence

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from conicnmf import __version__
from conicnmf.formats.writing.files import FORMATS
from conicnmf.jobs.storage.packed import Packed, gzip_joined

JSON = "application/json"
# Less fits in one packet anyway, and more would hold up the other requests while it is packed.
LEAST_PACKED_BYTES, MOST_QUICK_BYTES = 1000, 2**15

Parts = Sequence[bytes | Packed]

_COMPRESSED = {FORMATS[name].media_type for name in ("npz", "mat")}
_GZIP = re.compile(r"(?:^|,)\s*gzip\s*(?:;\s*q=(?![0.]+\s*(?:,|$))|,|$)", re.IGNORECASE)


async def answer(
    request: Request,
    parts: Parts,
    status: int = 200,
    headers: dict[str, str] | None = None,
    media_type: str = JSON,
) -> Response:
    """The parts one after another. A stored result is spliced in unparsed, and still packed."""
    size = sum(len(part.stored if isinstance(part, Packed) else part) for part in parts)
    is_worthwhile = size >= LEAST_PACKED_BYTES and media_type not in _COMPRESSED
    packs = is_worthwhile and bool(_GZIP.search(request.headers.get("accept-encoding", "")))
    join = _packed if packs else _plain
    body = join(parts) if size < MOST_QUICK_BYTES else await run_in_threadpool(join, parts)
    encoding = {"Vary": "Accept-Encoding"} | ({"Content-Encoding": "gzip"} if packs else {})
    return Response(body, status, (headers or {}) | encoding, media_type)


def tag_of(id: str, form: str = "") -> dict[str, str]:
    """The ETag of what has ended. Only a new release can write it differently."""
    return {"ETag": f'W/"{id}{form}-{__version__}"'}


def unchanged(request: Request, tag: dict[str, str]) -> Response | None:
    """A 304 if the caller has what bears this tag."""
    held = {one.strip() for one in request.headers.get("if-none-match", "").split(",")}
    if not held & {"*", tag["ETag"], tag["ETag"].removeprefix("W/")}:
        return None
    return Response(status_code=304, headers=tag | {"Vary": "Accept-Encoding"})


def attachment(id: str, suffix: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="conicnmf-{id[:8]}{suffix}"'}


def _packed(parts: Parts) -> bytes:
    if len(parts) == 1 and isinstance(parts[0], Packed):
        return parts[0].gzip()
    return gzip_joined(parts)


def _plain(parts: Parts) -> bytes:
    return b"".join(part.plain() if isinstance(part, Packed) else part for part in parts)
