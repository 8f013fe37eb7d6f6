"""A matrix with its labels, notes and polytope, in plain JSON values and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from conicnmf.errors import InputError
from conicnmf.matrix.building import as_matrix, whole_matrix
from conicnmf.matrix.forms import from_form, to_form
from conicnmf.matrix.model import Matrix
from conicnmf.matrix.precision import Precision
from conicnmf.matrix.sizes import STORED_LIMIT, check_size
from conicnmf.polytopes.polytope import Polytope

DOCUMENT_KEYS = ("matrix", "row_labels", "column_labels", "matrix_notes", "precision", "polytope")

# A dense matrix of up to 2000×2000 is written as rows, which every release reads.
_MOST_LISTED = 4_000_000


def is_listed(matrix: Matrix) -> bool:
    """Whether a document holds this matrix as a list of rows, and not as an object of arrays."""
    is_small = matrix.sparse is None and matrix.stored.size <= _MOST_LISTED
    return is_small or matrix._fractions is not None or matrix.polytope is not None


def to_document(matrix: Matrix, *, raw: bool = False) -> dict[str, Any]:
    """The whole matrix in plain JSON values. Only the first three keys are always there.

    With `raw`, a large matrix has views of its bytes in place of base64.
    """
    return described(matrix, matrix.to_json() if is_listed(matrix) else to_form(matrix, raw=raw))


def to_packed_document(matrix: Matrix) -> dict[str, Any]:
    """The same with its floats in base64 at any size, which is shorter and quicker to read."""
    return described(matrix, to_form(matrix, raw=False))


def described(matrix: Matrix, entries: Any) -> dict[str, Any]:
    """The document of a matrix whose entries have been written."""
    optional = {
        "matrix_notes": list(matrix.notes),
        "precision": matrix._precision and matrix._precision.to_json(),
        "polytope": matrix.polytope and matrix.polytope.to_json(),
    }
    return {
        "row_labels": matrix.row_labels and list(matrix.row_labels),
        "column_labels": matrix.column_labels and list(matrix.column_labels),
        "matrix": entries,
        **{key: value for key, value in optional.items() if value},
    }


def from_document(
    document: Mapping[str, Any],
    *,
    exact_decimals: bool = False,
    missing: bool = False,
    max_entries: int = STORED_LIMIT,
) -> Matrix:
    """The reverse of `to_document`. Other keys are ignored, and the polytope is taken on trust.

    Unknown entries are refused without `missing`.
    """
    entries = document["matrix"]
    if isinstance(entries, Mapping):
        entries = from_form(entries, max_entries, exact_decimals=exact_decimals, missing=missing)
    elif type(entries) is list and entries and type(entries[0]) is list:
        check_size(len(entries), len(entries[0]), limit=max_entries)
    matrix = as_matrix(
        entries,
        row_labels=document.get("row_labels"),
        column_labels=document.get("column_labels"),
        exact_decimals=exact_decimals,
        missing=missing,
    )
    notes = document.get("matrix_notes") or []
    if not isinstance(notes, list) or not all(isinstance(note, str) for note in notes):
        raise InputError("matrix_notes must be a list of texts", field="matrix_notes")
    polytope, stated = document.get("polytope"), document.get("precision")
    if polytope is not None:
        whole_matrix(matrix, "a polytope")
    return replace(
        matrix,
        notes=(*(note.encode(errors="replace").decode() for note in notes), *matrix.notes),
        polytope=None if polytope is None else Polytope.from_json(polytope),
        _precision=None if stated is None else Precision.from_json(stated),
    )
