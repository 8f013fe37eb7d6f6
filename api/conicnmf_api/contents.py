"""What a body holds: the matrix or polytope, a start, tables, and the options."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from fastapi import HTTPException

from conicnmf._slack_matrix import slack_matrix_within
from conicnmf.errors import InputError
from conicnmf.formats.reading.files import read_bytes, read_companion
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.jobs.settings import Settings
from conicnmf.matrix import DOCUMENT_KEYS, Matrix, from_document, parse_float
from conicnmf.matrix.building import POLYTOPE_OPTION, advising_on_signs
from conicnmf.matrix.companions import as_companion
from conicnmf.options import BULKY
from conicnmf.polytopes.limits import Limits
from conicnmf.start import read_start
from conicnmf_api.bodies import JSON_READ_OPTIONS, READ_OPTIONS, File, Upload, once_each
from conicnmf_api.limits import check_json, too_many_entries

# A result says "vertices", and `slack_matrix` says "points".
POLYTOPE_PARTS = ("points", "vertices", "inequalities", "equations")

_SURROGATE = re.compile("[\ud800-\udfff]")


def read_upload(
    upload: Upload, settings: Settings, limits: Limits
) -> tuple[Matrix, dict[str, Any]]:
    """The matrix, and the options that are left for the search."""
    require_content(upload)
    with naming_the_setting(settings):
        if upload.is_json_request:
            fields = json_fields(upload, settings)
            return take_matrix(fields, settings, limits), fields
        fields = dict(upload.fields)
        return read_file(upload.files[0], take_reading(fields), settings, limits), fields


def require_content(upload: Upload) -> None:
    if len(upload.files) == 1 and (not upload.data or upload.data.isspace()):
        raise InputError("no matrix was sent: post JSON with 'matrix', or a file", field="matrix")


def take_reading(fields: dict[str, Any], names: Iterable[str] = READ_OPTIONS) -> ReadOptions:
    """`missing` is an option of the search too, and so it stays."""
    options = ReadOptions.parse(take(fields, *names))
    if options.missing:
        fields["missing"] = True
    return options


def read_file(file: File, options: ReadOptions, settings: Settings, limits: Limits) -> Matrix:
    return read_bytes(file.data, filename=file.name, options=options, **bounds(settings, limits))


def bounds(settings: Settings, limits: Limits) -> dict[str, Any]:
    """For the readers of files."""
    return {
        "max_entries": settings.stored_limit,
        "max_cells": settings.max_entries,
        "limits": limits,
    }


def start_in(value: Any, settings: Settings) -> Any:
    """A start as JSON values. Text is its JSON, and never the name of a file on the server."""
    if isinstance(value, str):
        value = File(value.encode(errors="replace"), "start.json")
    if not isinstance(value, File):
        # Its claims are checked before they are used, so floats serve for long decimals.
        return json.loads(json.dumps(value, default=float))
    if value.data.lstrip()[:1] in b"{[":
        check_json(value.data, settings, is_bulky=True)
    with naming_the_setting(settings):
        return read_start(value.data, value.name or "start", max_entries=settings.max_entries)


def table_in(name: str, value: Any, settings: Settings) -> Matrix:
    """Weights or fixed entries. Text is a file's content, and never the name of one."""
    if isinstance(value, str):
        value = File(value.encode(errors="replace"))
    with naming_the_setting(settings):
        if isinstance(value, File):
            return read_companion(
                name, lambda options: read_file(value, options, settings, Limits())
            )
        rows = value.get("matrix", value) if isinstance(value, dict) else value
        return as_companion(
            name, {"matrix": value} if _is_rows(value) else value, _most(rows, settings)
        )


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(row, list) for row in value)


def _most(rows: Any, settings: Settings) -> int:
    """The limit on the entries of a matrix in JSON."""
    is_sparse = isinstance(rows, dict) and not rows.keys().isdisjoint({"row", "indptr"})
    return settings.stored_limit if is_sparse else settings.max_entries


@contextmanager
def naming_the_setting(settings: Settings) -> Iterator[None]:
    """The readers know the limit that they were given, but not where it was set."""
    try:
        yield
    except InputError as error:
        if limit := re.search(r"limit of ([0-9,]+) (entries|bytes)$", str(error)):
            is_stored = limit[1] == f"{settings.stored_limit:,}" != f"{settings.max_entries:,}"
            error.args = (f"{error} (CONICNMF_MAX_{'STORED_' * is_stored}ENTRIES)",)
        raise


def take(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: fields.pop(name) for name in names if name in fields}


def json_fields(upload: Upload, settings: Settings, *, is_batch: bool = False) -> dict[str, Any]:
    is_bulky = any(f'"{name}"'.encode() in upload.data for name in BULKY)
    check_json(upload.data, settings, is_bulky=is_bulky, is_batch=is_batch)
    try:
        text = upload.data.decode("utf-8-sig")
        document = json.loads(text, object_pairs_hook=once_each, parse_float=parse_float)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise HTTPException(400, f"the body is not valid JSON at {place}: {error.msg}") from None
    except UnicodeDecodeError:
        raise HTTPException(400, "a JSON body must be in UTF-8") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the body holds a number with too many digits", field="matrix") from None
    if not isinstance(document, dict):
        document = {"matrices" if is_batch else "matrix": document}
    return once_each([*upload.fields.items(), *document.items()])


def take_matrix(fields: dict[str, Any], settings: Settings, limits: Limits) -> Matrix:
    parts = fields.pop("polytope") if isinstance(fields.get("polytope"), dict) else None
    options = take_reading(fields, JSON_READ_OPTIONS)
    document = take(fields, *DOCUMENT_KEYS)
    if "matrix" not in document and parts is None:
        raise InputError("matrix is required", field="matrix")
    rows = document.get("matrix")
    if isinstance(rows, list):
        entries = sum(len(row) for row in rows if type(row) is list)
        if entries > settings.max_entries:
            raise too_many_entries(settings)
    for name in ("row_labels", "column_labels"):
        _check_labels(name, document.get(name))
    if options.side:
        parts = {options.side: document.pop("matrix")}
    if parts is None:
        with advising_on_signs(None if options.polytope else POLYTOPE_OPTION):
            reading = options.model_dump(include={"exact_decimals", "missing"})
            return from_document(document, max_entries=_most(rows, settings), **reading)
    return _slack_matrix(parts, document, options.exact_decimals, limits)


def _slack_matrix(
    parts: dict[str, Any], document: dict[str, Any], exact_decimals: bool, limits: Limits
) -> Matrix:
    """Converted again even if both sides are given: one missing facet would make a false claim."""
    if not parts or parts.keys() - POLYTOPE_PARTS or parts.keys() >= {"points", "vertices"}:
        raise InputError("polytope takes points, inequalities and equations", field="polytope")
    tables = {"points" if name == "vertices" else name: rows for name, rows in parts.items()}
    slack = slack_matrix_within(limits, **tables, exact_decimals=exact_decimals)
    rows = slack.to_json()
    given = from_document({"matrix": rows, **document})
    if "matrix" in document and given.to_json() != rows:
        raise InputError("matrix is not this polytope's slack matrix; leave it out", field="matrix")
    return replace(
        slack,
        row_labels=given.row_labels or slack.row_labels,
        column_labels=given.column_labels or slack.column_labels,
        notes=given.notes or slack.notes,
    )


def _check_labels(field: str, labels: Any) -> None:
    for position, label in enumerate(labels if isinstance(labels, list) else (), 1):
        if not isinstance(label, str | int | float | Decimal) or _SURROGATE.search(str(label)):
            raise InputError(f"{field}: label {position} is not valid text", field=field)
