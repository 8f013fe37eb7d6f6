"""The server's limits, each checked before the memory that it guards is spent."""

import math

import numpy as np
from fastapi import HTTPException, Request

from conicnmf.errors import InputError
from conicnmf.jobs.settings import Settings
from conicnmf.matrix import Matrix
from conicnmf.matrix.companions import blamed_on
from conicnmf.options import ChooseOptions, FactorizeOptions, Options

# W and H may hold this many times as many entries as V may. A full-rank square V needs 2.
FACTOR_MULTIPLE = 4
# A start may be a whole result, with V once more, W and H in floats and fractions, and a witness.
# Weights and fixed entries fit into the same room.
START_MULTIPLE = 4
# The levels that a job and its witness add to the nesting of plain rows.
START_DEPTH = 8
# The levels of a batch's list, and of the object that names a matrix in it.
BATCH_DEPTH = 2
# A choice with no ranks must have room for this many terms. It seldom goes further.
_LIKELY_RANK = 20
# Commas that a request needs beside its entries and labels.
SPARE_COMMAS = 100

_PLAIN_BYTES = bytes(set(range(256)) - set(b'"[]{},'))


async def limited_body(request: Request, settings: Settings, *, is_file: bool) -> bytes:
    limit = settings.file_limit if is_file else settings.max_body_bytes
    name = "BODY" if limit == settings.max_body_bytes else "FILE"
    too_large = HTTPException(413, f"the body is over {limit:,} bytes (CONICNMF_MAX_{name}_BYTES)")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "send the body without a Content-Encoding")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)


def check_json(body: bytes, settings: Settings, *, is_bulky: bool, is_batch: bool = False) -> None:
    """Bound the depth and the number of values from the punctuation alone, before parsing."""
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _PLAIN_BYTES), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens = (marks == ord("[")) | (marks == ord("{"))
    closes = (marks == ord("]")) | (marks == ord("}"))
    # Depth changes by one at a time, so it passes the limit long before 16 bits wrap around.
    depth = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int16)
    deepest = settings.max_depth + START_DEPTH * is_bulky + BATCH_DEPTH * is_batch
    if depth.max(initial=0) > deepest:
        raise InputError(
            f"the JSON is nested more than {settings.max_depth} deep (CONICNMF_MAX_DEPTH)",
            field="matrix",
        )
    # A matrix has at most one row and one label for each entry.
    room = settings.max_entries * (START_MULTIPLE if is_bulky else 1)
    commas, lists = np.count_nonzero(marks == ord(",")), np.count_nonzero(opens)
    # A sparse matrix has up to three numbers for each entry, and a batch many matrices.
    is_wide = is_batch or b'"shape"' in body
    room = max(room, settings.stored_limit) if is_wide else room
    if max(commas // (3 if is_wide else 2), lists) > room + SPARE_COMMAS:
        raise too_many_stored(settings, is_batch) if is_wide else too_many_entries(settings)


def too_many_entries(settings: Settings) -> InputError:
    return InputError(
        f"the matrix has more than {settings.max_entries:,} entries (CONICNMF_MAX_ENTRIES)",
        field="matrix",
    )


def too_many_stored(settings: Settings, is_batch: bool) -> InputError:
    holder = "the batch has in all" if is_batch else "the matrix has"
    return InputError(
        f"{holder} more than {settings.stored_limit:,} stored entries "
        "(CONICNMF_MAX_STORED_ENTRIES)",
        field="matrices" if is_batch else "matrix",
    )


def check_at_most(field: str, value: float | None, settings: Settings) -> None:
    limit = getattr(settings, f"max_{field}")
    if value is not None and value > limit:
        raise InputError(
            f"{field} is {value:,.10g}, and this server allows at most {limit:,.10g} "
            f"(CONICNMF_MAX_{field.upper()})",
            field=field,
        )


def check_options(options: Options, settings: Settings) -> None:
    for field in ("time_limit", "workers", "rank"):
        check_at_most(field, getattr(options, field, None), settings)
    if isinstance(options, ChooseOptions) and options.ranks:
        with blamed_on("ranks"):
            check_at_most("rank", options.ranks[-1], settings)


def check_search(options: Options, matrix: Matrix, settings: Settings) -> None:
    shape = matrix.shape
    is_fit = isinstance(options, ChooseOptions) or getattr(options, "goal", None) == "nearest"
    stays_sparse = is_fit and not options.symmetric
    if math.prod(shape) > settings.max_entries and not stays_sparse:
        raise InputError(
            "this search needs all of the {:,}×{:,} entries, ".format(*shape)
            + f"and this server allows {settings.max_entries:,} (CONICNMF_MAX_ENTRIES); "
            "only goal 'nearest' keeps a sparse matrix sparse",
            field="matrix",
        )
    if isinstance(options, ChooseOptions):
        last = options.ranks[-1] if options.ranks else min(*shape, _LIKELY_RANK)
        _check_factors(
            sum(shape) * last, settings, "ranks", "give smaller ranks, such as ranks=2-8"
        )
    if not isinstance(options, FactorizeOptions):
        return
    _check_factors(sum(shape) * options.rank, settings, "rank", "lower the rank")
    cones = math.prod(shape) * options.rank
    conic = options.method in ("soc", "exp") or options.goal in ("under", "over")
    if conic and cones > settings.max_cones:
        raise InputError(
            f"the conic model would have rows × columns × rank = {cones:,} cones, and this server "
            f"allows {settings.max_cones:,} (CONICNMF_MAX_CONES); "
            "method 'auto' with goal 'exact' has no such limit",
            field="goal" if options.goal in ("under", "over") else "method",
        )


def _check_factors(entries: int, settings: Settings, field: str, advice: str) -> None:
    if entries > (most := FACTOR_MULTIPLE * settings.max_entries):
        raise InputError(
            f"W and H would have {entries:,} entries, and this server allows {most:,} "
            f"({FACTOR_MULTIPLE} × CONICNMF_MAX_ENTRIES); {advice}",
            field=field,
        )
