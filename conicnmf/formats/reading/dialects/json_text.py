"""JSON: a list of rows, a request or a result of ours, named matrices, or pandas' `to_json`."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from conicnmf.errors import InputError
from conicnmf.formats.reading.grid import Row, build, to_matrix
from conicnmf.formats.reading.numbers import parse_number
from conicnmf.formats.reading.polytopes import polymake
from conicnmf.formats.reading.polytopes.parts import converted, number
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix, Precision, from_document

# Smaller nested lists go to the reader of brackets, which is slower but names the line of a fault.
LARGE = 100_000

_PARTS = {"vertices": "points"} | {name: name for name in ("points", "inequalities", "equations")}
_OBJECT = re.compile(r'\s*+(?://.*+\s*+)*+(?:\[\s*+)?\{\s*+"(?![-+.\d/]++"\s*+[,}])')


def load(text: str, source: Source) -> Any:
    """The document, or None if the text is not meant as JSON."""
    is_object = bool(_OBJECT.match(text))
    expected = source.suffix == ".json" or len(text) > LARGE or source.each
    if not is_object and not (expected and text.lstrip().startswith("[")):
        return None
    try:
        # Decimals stay text until they are entries, so that 1e-999 is not read as 0.
        return json.loads(text, parse_float=str, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if not is_object:
            return None
        hint = (
            ""
            if text.isascii() or "Invalid" not in error.msg
            else "; if the file is not UTF-8, set encoding=NAME"
        )
        reason = f"invalid JSON at column {error.colno}: {error.msg}{hint}"
        raise fault(reason, error.lineno) from None
    except RecursionError:
        raise fault("the JSON nests too deep") from None
    except ValueError as error:
        raise fault(f"invalid JSON: {str(error).partition(':')[0]}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {quote(key)} is repeated")
        document[key] = value
    return document


def read(document: Any, source: Source) -> Matrix:
    if isinstance(document, list):
        listed = sum(map(_is_matrix, document[:2]))
        if listed == 2 or (listed and (source.each or source.wanted)):
            return source.take_slice(len(document), lambda at: _read_item(document[at], source))
        if document and all(isinstance(record, dict) for record in document):
            names = list(dict.fromkeys(key for record in document for key in record))
            source.check_shape(len(document), len(names))
            rows = [[record.get(name) for name in names] for record in document]
            return _matrix(rows, source, None, names)
        return _matrix(document, source)
    may_be_polytope = source.options.polytope != "no"
    if may_be_polytope and (matrix := polymake.read_json(document, source)):
        return matrix
    if re.search("Set|Incidence", str(document.get("_type"))):
        raise fault("this polymake file holds sets of indices; save a Matrix<Rational>")
    if isinstance(document.get("result"), dict) and "matrix" in document["result"]:
        document = document["result"]
    has_polytope = may_be_polytope and isinstance(document.get("polytope"), dict)
    if has_polytope and source.options.select in (None, "polytope"):
        if len(document) > 1:
            source.notes.append(
                "Read 'polytope', and skipped the other keys; or set select=matrix."
            )
        return _polytope(document["polytope"], source)
    if "matrix" in document and source.options.select in (None, "matrix"):
        if document.keys() - {"matrix", "row_labels", "column_labels", "precision"}:
            source.notes.append("Read 'matrix' and its labels, and skipped the other keys.")
        source.words = "matrix"
        if "format_version" in document or document.get("missing") is True:
            source.options = source.options.model_copy(update={"missing": True})
        if isinstance(document["matrix"], dict):
            return _read_arrays(document, source)
        labels = document.get("row_labels"), document.get("column_labels")
        return _with_precision(_matrix(document["matrix"], source, *labels), document)
    if document.keys() >= {"data", "columns"}:
        return _matrix(document["data"], source, document.get("index"), document["columns"])
    found = {name: rows for name, rows in document.items() if _is_rows(rows)}
    if may_be_polytope and not source.wanted and len(found) > 1 and found.keys() <= _PARTS.keys():
        return _polytope(found, source)
    columns = list(document.values())
    if not found and all(isinstance(column, dict) for column in columns):
        index = list(dict.fromkeys(key for column in columns for key in column))
        source.check_shape(len(index), len(columns))
        source.notes.append("Read the outer keys as columns, as pandas writes them.")
        rows = [[column.get(key) for column in columns] for key in index]
        return _matrix(rows, source, index, list(document))
    sizes = {name: f"{len(rows)}×{len(rows[0])}" for name, rows in found.items()}
    return source.take(sizes, lambda name: read(found[name], source))


def _read_arrays(document: dict[str, Any], source: Source) -> Matrix:
    """A sparse or very large matrix, in the form that our results and requests have."""
    form = document["matrix"]
    if isinstance(data := form.get("data"), list):
        form = form | {"data": list(map(_parsed, data))}
    labels = {name: labels_in(document.get(name)) for name in ("row_labels", "column_labels")}
    reading = source.options.model_dump(include={"exact_decimals", "missing"})
    matrix = from_document({"matrix": form, **labels}, max_entries=source.max_entries, **reading)
    return build(matrix, source) if source.options.side else _with_precision(matrix, document)


def _parsed(entry: Any) -> Any:
    """What is no number stays as it is, to be refused with its place."""
    value = parse_number(entry) if type(entry) is str else None
    return entry if value is None else value


def _polytope(parts: dict[str, Any], source: Source) -> Matrix:
    """As a result holds it, or either side alone. Both sides together keep their order."""
    tables = {}
    for name, rows in parts.items():
        if name not in _PARTS or _PARTS[name] in tables:
            raise fault("'polytope' takes vertices, inequalities and equations, once each")
        if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
            raise fault(f"the polytope's {name} must be a list of rows")
        tables[_PARTS[name]] = [
            [number(x, 0) if type(x) is str else x for x in row] for row in rows
        ]
    return converted(tables, source)


def _with_precision(matrix: Matrix, document: dict[str, Any]) -> Matrix:
    # Other programs' files may use the key for something else.
    with suppress(InputError):
        if not matrix.polytope:
            return replace(matrix, _precision=Precision.from_json(document.get("precision")))
    return matrix


def _read_item(item: Any, source: Source) -> Matrix:
    return read(item, source) if isinstance(item, dict) else _matrix(item, source)


def _is_matrix(value: Any) -> bool:
    return _is_rows(value) or (isinstance(value, dict) and any(map(_is_rows, value.values())))


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _matrix(rows: Any, source: Source, row_labels: Any = None, column_labels: Any = None) -> Matrix:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise fault("the matrix must be a list of rows, such as [[1, 2], [3, 4]]")
    grid = [Row(0, [cell.strip() if type(cell) is str else cell for cell in row]) for row in rows]
    return to_matrix(
        grid, source, row_labels=labels_in(row_labels), column_labels=labels_in(column_labels)
    )


def labels_in(labels: Any) -> Any:
    if not isinstance(labels, list):
        return labels
    texts = [str(label).encode(errors="replace").decode() for label in labels]
    return None if texts == [str(n) for n in range(len(texts))] else texts
