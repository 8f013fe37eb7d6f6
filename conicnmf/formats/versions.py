"""The `format_version` of a result's document: the lowest whose readers understand all of it."""

from collections.abc import Mapping
from typing import Any

from conicnmf.errors import InputError
from conicnmf.options import TABLES

LATEST = 3

# What version 1 knows of a rank's witness. This never changes: a new bound is simply not here.
_FIRST_TOLERANCES = {"rank": 1e-12, "zero": 1e-13, "positive": 1e-4, "polygon": 1e-8}
_FIRST_FIELDS = {"bound", "value", "check", "rows", "columns", "row_exponents", "column_exponents"}
_FIRST_BOUNDS = {
    "rank": set(),
    "fooling set": set(),
    "antichain": {"side"},
    "nested polygons": {"vertices"},
    "rectangle covering": {"fixed", "pairs"},
    "refined rectangle covering": {"fixed", "pairs"},
}


def version_needed(document: Mapping[str, Any], has_holes: bool = False) -> int:
    if has_holes or document["kind"] == "choice" or any(name in document for name in TABLES):
        return 3
    if isinstance(document["matrix"], Mapping) or document.get("loss", "frobenius") != "frobenius":
        return 3
    if (
        document["symmetric"]
        or document.get("polytope") is not None
        or _is_marked(document["matrix"])
    ):
        return 2
    if document["kind"] == "rank":
        is_new = document["tol"] is not None or not _is_first_witness(document["witness"])
    else:
        # With the status infeasible, a witness adds nothing that could be taken the wrong way.
        rules_out = document["witness"] is not None and document["status"] != "infeasible"
        is_new = document["goal"] == "nearest" or rules_out
    return 2 if is_new else 1


def require_readable(document: Mapping[str, Any]) -> None:
    version = document.get("format_version", 1)
    if type(version) is not int or not 1 <= version <= LATEST:
        raise InputError(
            f"the result has format_version {str(version)[:20]}, and this release of conicnmf "
            f"reads 1 to {LATEST}; upgrade conicnmf",
            field="format_version",
        )


def _is_marked(rows: list[list[Any]]) -> bool:
    """Whether an entry like "~3" says that the floats are rounded, though they look whole."""
    return any(type(entry) is str and entry[0] == "~" for row in rows for entry in row)


def _is_first_witness(witness: Mapping[str, Any]) -> bool:
    return (
        set(witness) == {"tolerances", "blocks"}
        and witness["tolerances"] in (None, _FIRST_TOLERANCES)
        and all(
            block["bound"] in _FIRST_BOUNDS
            and set(block) - _FIRST_FIELDS == _FIRST_BOUNDS[block["bound"]]
            for block in witness["blocks"]
        )
    )
