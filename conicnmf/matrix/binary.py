"""A matrix in one compact run of bytes, for the store and for uploads.

After `SIGNATURE` come the length of a header in four bytes, the header, and the arrays' bytes. The
header is the matrix's JSON document, in which each array has its count of bytes for its base64.
"""

import json
from typing import Any

from conicnmf.errors import InputError
from conicnmf.matrix.documents import described, from_document
from conicnmf.matrix.entries import bad
from conicnmf.matrix.forms import to_form
from conicnmf.matrix.model import Matrix
from conicnmf.matrix.sizes import STORED_LIMIT

SIGNATURE = b"\x89conicnmf matrix 1\n"


def to_bytes(matrix: Matrix) -> bytes:
    """The whole matrix, with its labels, notes and polytope. Equal matrices give equal bytes."""
    entries = to_form(matrix, raw=True) if matrix._fractions is None else matrix.to_json()
    contents = []
    for array in _arrays(entries):
        contents.append(array.pop("base64"))
        array["bytes"] = len(contents[-1])
    header = json.dumps(described(matrix, entries), separators=(",", ":")).encode()
    return b"".join([SIGNATURE, len(header).to_bytes(4, "little"), header, *contents])


def from_bytes(data: bytes | memoryview, *, max_entries: int = STORED_LIMIT) -> Matrix:
    """The reverse of `to_bytes`. Any other bytes raise InputError.

    As in `from_document`, a polytope is taken on trust. `read_bytes` converts it anew.
    """
    try:
        return from_document(document_in(data), missing=True, max_entries=max_entries)
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise bad("the matrix's polytope is damaged") from None


def document_in(data: bytes | memoryview) -> dict[str, Any]:
    """The document for `from_document`. Its arrays are views of `data`."""
    view, at = memoryview(data).cast("B"), len(SIGNATURE) + 4
    if view[: len(SIGNATURE)] != SIGNATURE:
        raise bad("this is not a matrix in conicnmf's binary form")
    end = at + int.from_bytes(view[at - 4 : at], "little")
    try:
        document = json.loads(bytes(view[at:end]))
        for array in _arrays(document["matrix"]):
            at, end = end, end + max(array.pop("bytes"), 0)
            array["base64"] = view[at:end]
    except (LookupError, RecursionError, TypeError, ValueError):
        end = -1
    if end != len(view):
        raise bad("the binary matrix is damaged or cut short")
    return document


def _arrays(entries: Any) -> list[dict[str, Any]]:
    parts = entries.values() if isinstance(entries, dict) else ()
    return [part for part in parts if isinstance(part, dict)]
