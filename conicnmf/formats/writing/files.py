"""Results as files: JSON, CSV, NumPy's .npz, MATLAB's .mat, LaTeX, and formulations."""

import csv
import io
import json
import math
import os
import re
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from conicnmf.errors import InputError
from conicnmf.formats.findings import Findings, facts
from conicnmf.formats.writing.formulations import as_ine, as_lp, require_polytope
from conicnmf.formats.writing.latex import as_latex
from conicnmf.formats.writing.matlab import as_mat
from conicnmf.formats.writing.tables import factor_tables
from conicnmf.matrix import DENSE_LIMIT, Matrix
from conicnmf.matrix.documents import is_listed
from conicnmf.matrix.sizes import PIECE
from conicnmf.options import TABLES

# A spreadsheet runs a cell that starts like this as a formula.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")


@dataclass(frozen=True)
class Format:
    media_type: str
    suffix: str
    write: Callable[[Findings], bytes]
    is_formulation: bool = False


def render(result: Findings, format: str) -> bytes:
    if format not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}", field="format")
    return FORMATS[format].write(result)


def save(result: Findings, path: str | os.PathLike[str]) -> None:
    """Write a result in the format that the name's ending stands for."""
    format = format_of(path)
    pieces = (
        _json_pieces(result._document(raw=True)) if format == "json" else [render(result, format)]
    )
    with open(path, "wb") as file:
        file.writelines(pieces)


def format_of(path: str | os.PathLike[str], matrix: Matrix | None = None) -> str:
    """Given the matrix, a format that none of its results could have is refused."""
    names = {format.suffix: name for name, format in FORMATS.items()}
    suffix = Path(path).suffix.lower()
    if suffix not in names:
        raise InputError(
            f"cannot tell the format of {os.fspath(path)!r}: end the name in {', '.join(names)}",
            field="output",
        )
    if matrix is not None and FORMATS[names[suffix]].is_formulation:
        require_polytope(matrix)
    return names[suffix]


def _json(result: Findings) -> bytes:
    stream = io.BytesIO()
    stream.writelines(_json_pieces(result._document(raw=True)))
    return stream.getvalue()


def _json_pieces(document: dict[str, Any]) -> Iterator[bytes]:
    """One line for each field, and for each row of a table."""
    for place, (name, item) in enumerate(document.items()):
        yield f'{"," if place else "{"}\n  "{name}": '.encode()
        if isinstance(item, list) and item and isinstance(item[0], list):
            for f, row in enumerate(item):
                yield f"{',' if f else '['}\n    {json.dumps(row)}".encode()
            yield b"\n  ]"
        else:
            yield from (
                _form_pieces(item) if name in ("matrix", *TABLES) else [json.dumps(item).encode()]
            )
    yield b"\n}\n"


def _form_pieces(item: Any) -> Iterator[bytes]:
    """A large matrix's raw form, whose base64 is never held whole."""
    if isinstance(item, dict):
        for place, (name, part) in enumerate(item.items()):
            yield f'{", " if place else "{"}"{name}": '.encode()
            yield from _form_pieces(part)
        yield b"}"
    elif isinstance(item, memoryview):
        # Base64 turns three bytes into four, so these pieces join without padding.
        pieces = (item[start : start + 3 * PIECE] for start in range(0, len(item), 3 * PIECE))
        yield from chain([b'"'], map(b64encode, pieces), [b'"'])
    else:
        yield json.dumps(item).encode()


def _csv(result: Findings) -> bytes:
    rows: list[list[Any]] = [[name, as_cell(value)] for name, value in facts(result).items()]
    if curve := _curve(result):
        rows += [[], list(curve), *map(list, zip(*curve.values(), strict=True))]
    for exact in (False, True) if result.rational else (False,):
        for table in factor_tables(result, exact=exact):
            F, N = table.shape
            names = _labels(table.column_labels, N, "term" if table.name == "W" else "column")
            labels = _labels(table.row_labels, F, "row" if table.name == "W" else "term")
            rows += [[], [table.name + "_rational" * exact, *names]]
            rows += [[label, *row] for label, row in zip(labels, table.rows, strict=True)]
    return as_csv(rows)


def _curve(result: Findings) -> dict[str, list[Any]]:
    """The lists of a choice of the rank."""
    names = ("ranks", "held_out_errors", "held_out_spread") * (result.kind == "choice")
    return {name: getattr(result, name) for name in names}


def as_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """Pass a user's text through `as_cell` first."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _labels(labels: Iterable[str] | None, count: int, word: str) -> list[Any]:
    return [as_cell(label) for label in labels or (f"{word} {n + 1}" for n in range(count))]


def as_cell(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def _variables(result: Findings) -> dict[str, Any]:
    texts: dict[str, Any] = {"row_labels": result.row_labels, "column_labels": result.column_labels}
    texts["term_labels"] = result.term_labels
    if result.rational:
        texts |= {f"{name}_rational": rows for name, rows in result.rational.to_dict().items()}
    V = result.matrix
    arrays = {"V": V.marked if V.stored.size <= DENSE_LIMIT else None, "W": result.W, "H": result.H}
    for name in TABLES:
        if (table := getattr(result, name, None)) and math.prod(table.shape) <= DENSE_LIMIT:
            arrays[name] = table.values
    arrays |= {name: np.array(values) for name, values in _curve(result).items()}
    arrays |= {name: np.array(text, dtype=str) for name, text in texts.items() if text}
    return {name: array for name, array in arrays.items() if array is not None} | facts(result)


def _npz(result: Findings) -> bytes:
    stream, variables = io.BytesIO(), _variables(result)
    if result.matrix.sparse is not None and (V := variables.pop("V", None)) is not None:
        # Under these names, scipy.sparse.load_npz finds V in the same file.
        variables |= {name: getattr(V, name) for name in ("shape", "indptr", "indices", "data")}
        variables |= {"format": b"csr", "_is_array": True}
    # Compressing a large matrix would take longer than its search.
    (np.savez_compressed if is_listed(result.matrix) else np.savez)(stream, **variables)
    return stream.getvalue()


def _mat(result: Findings) -> bytes:
    return as_mat(_variables(result), compress=is_listed(result.matrix))


FORMATS = {
    "json": Format("application/json", ".json", _json),
    "csv": Format("text/csv; charset=utf-8", ".csv", _csv),
    "npz": Format("application/zip", ".npz", _npz),
    "mat": Format("application/x-matlab-data", ".mat", _mat),
    "latex": Format(
        "application/x-tex", ".tex", lambda result: as_latex(result).encode(errors="replace")
    ),
    "ine": Format("text/plain; charset=utf-8", ".ine", as_ine, is_formulation=True),
    "lp": Format("text/plain; charset=utf-8", ".lp", as_lp, is_formulation=True),
}
