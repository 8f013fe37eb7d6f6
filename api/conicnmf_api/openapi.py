"""The parts of the OpenAPI document that FastAPI cannot work out from the routes."""

from typing import Any

from conicnmf.formats.reading.options import ReadOptions
from conicnmf.options import TABLES, FactorizeOptions, Options
from conicnmf_api.contents import POLYTOPE_PARTS
from conicnmf_api.problems import MEDIA_TYPE
from conicnmf_api.schemas import Batch, Job, Problem

# The smallest matrix whose nonnegative rank (4) is above its rank (3).
EXAMPLE = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]]

PROBLEMS: dict[int | str, dict[str, Any]] = {
    codes: {
        "description": meaning,
        "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}},
    }
    for codes, meaning in (("4XX", "Refused."), ("5XX", "Unavailable: see Retry-After."))
}

UNCHANGED: dict[int | str, dict[str, Any]] = {
    304: {"description": "It has ended, and If-None-Match holds its ETag."}
}

_ENTRY = {
    "anyOf": [
        {"type": "number", "minimum": 0},
        {"type": "string", "pattern": "^[0-9]+(/[0-9]+)?$"},
        {"type": "null", "description": "Unknown. It needs the option missing."},
    ]
}
_DENSE = {
    "type": "array",
    "minItems": 1,
    "items": {"type": "array", "minItems": 1, "items": _ENTRY},
}
_PACKED = {
    "type": "object",
    "properties": {
        "type": {"enum": ["uint8", "uint16", "uint32", "float32", "float64"]},
        "base64": {"type": "string"},
    },
    "required": ["type", "base64"],
}
_PLACES = {"anyOf": [{"type": "array", "items": {"type": "integer", "minimum": 0}}, _PACKED]}
_SIDE = {"type": "integer", "minimum": 1}
_SPARSE = {
    "type": "object",
    "properties": {
        "shape": {"type": "array", "minItems": 2, "maxItems": 2, "items": _SIDE},
        **dict.fromkeys(("row", "col", "indptr", "indices"), _PLACES),
        "data": {"anyOf": [{"type": "array", "items": _ENTRY}, _PACKED]},
        "rounded": {"type": "boolean"},
    },
    "required": ["shape", "data"],
}
_MATRIX = {
    "description": 'The rows of V. Write a fraction as "3/7". A sparse V is an object with shape, '
    "data, and row and col or indptr and indices, as in SciPy.",
    "anyOf": [_DENSE, _SPARSE],
}
_LABELS = {"type": ["array", "null"], "items": {"type": ["string", "number"]}}
_ROWS = {"type": "array", "items": {"type": "array", "items": {"type": ["number", "string"]}}}
_POLYTOPE = {
    "description": "What the rows of matrix are. Or, in place of matrix, the polytope itself.",
    "anyOf": [
        {"enum": ["points", "inequalities"]},
        {"type": "object", "properties": dict.fromkeys(POLYTOPE_PARTS, _ROWS)},
    ],
}
_KNOWN = {
    "row_labels": {**_LABELS, "description": "They come back on the rows of W."},
    "column_labels": {**_LABELS, "description": "They come back on the columns of H."},
    "matrix_notes": {
        "type": "array",
        "items": {"type": "string"},
        "description": "As in a result.",
    },
    "precision": {"type": "object", "description": "How finely V was given, as in a result."},
}
_FILE = {"type": "string", "format": "binary", "description": "A matrix in any readable format."}
_EACH = {"type": "boolean", "description": "Take every matrix that a file holds."}
_MEMBERS = (
    "Each is a matrix, or an object with a name and what a single request says of its matrix."
)


def search_route(options: type[Options], *, is_batch: bool = False) -> dict[str, Any]:
    """The description of a route that takes its matrix, or its matrices, in any of three ways."""
    schema = options.model_json_schema()
    search, required = schema["properties"], schema.get("required", [])
    reading = ReadOptions.model_json_schema()["properties"]
    files = {
        name: _FILE | {"description": search[name]["description"]}
        for name in TABLES
        if name in search
    }
    if "start" in search:
        files["start"] = {
            **_FILE,
            "description": "A result saved as JSON, or a file that holds W and H.",
        }
    beside_rows = {"exact_decimals": reading["exact_decimals"], "polytope": _POLYTOPE}
    in_json: dict[str, Any] = {"matrix": _MATRIX, **beside_rows, **_KNOWN}
    in_form: dict[str, Any] = {"file": _FILE}
    example: dict[str, Any] = {"matrix": EXAMPLE}
    if is_batch:
        member = _object({"name": {"type": ["string", "null"]}, **in_json}, [])
        matrices = {"type": "array", "minItems": 1, "items": {"anyOf": [_DENSE, _SPARSE, member]}}
        in_json = {"matrices": {"description": _MEMBERS, **matrices}, **beside_rows}
        in_form = {"file": {"type": "array", "minItems": 1, "items": _FILE}, "each": _EACH}
        example = {"matrices": [EXAMPLE, {"name": "small", "matrix": [[1, 2], [2, 4]]}]}
    content = {
        "application/json": {
            "schema": _object(in_json | search, [*required, *["matrices"] * is_batch]),
            "example": example | ({"rank": 4} if options is FactorizeOptions else {}),
        },
        "multipart/form-data": {
            "schema": _object(in_form | search | reading | files, ["file", *required])
        },
        "application/octet-stream": {"schema": _FILE},
    }
    description = "JSON, a form with a file, or the file alone with the options in the query."
    model, name = (Batch, "batch") if is_batch else (Job, "job")
    return {
        "status_code": 202,
        "response_model": model,
        "response_description": f"The {name} is stored, and has not ended yet.",
        "responses": {200: {"model": model, "description": f"The {name} has ended."}},
        "openapi_extra": {
            "requestBody": {"description": description, "required": True, "content": content}
        },
    }


def _object(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    closed = {"type": "object", "additionalProperties": False}
    return {**closed, "properties": properties, "required": required}
