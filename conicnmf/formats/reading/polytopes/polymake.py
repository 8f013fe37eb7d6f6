"""polymake's polytopes, saved as text, as XML or as JSON: the same properties in each."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any
from xml.etree import ElementTree

from conicnmf.formats.reading.dialects.polymake import cells_of, dense
from conicnmf.formats.reading.polytopes.parts import Numbers, Parts, number
from conicnmf.formats.reading.polytopes.sections import sections
from conicnmf.formats.reading.source import Source, damaged_as, fault, quote
from conicnmf.matrix import Matrix
from conicnmf.matrix.polyhedra import Meaning

# Of each side's properties, the one without repeats comes first.
_POINTS, _LINES = ("VERTICES", "POINTS"), ("LINEALITY_SPACE", "INPUT_LINEALITY")
_INEQUALITIES, _EQUATIONS = ("FACETS", "INEQUALITIES"), ("AFFINE_HULL", "EQUATIONS")
# Tropical polytopes, cones and point configurations have some of the same properties.
_POLYTOPE = re.compile(r"(?:polytope::)?(?!Tropical)\w*Polytope\b")
_HEADING = re.compile(r"^[ \t]*+([A-Z][A-Z_0-9.]*+(?=[ \t]*+$)|_[a-z]++|type(?=: ))", re.MULTILINE)


def read_text(text: str, source: Source) -> Matrix | None:
    found = {one.keyword: one for one in sections(re.sub("#.*", "", text), _HEADING, source)}
    stated = {name: one.lines[0][1].lstrip(": ") for name, one in found.items() if one.lines}
    kind = stated.get("_type") or stated.get("type")

    def rows(name: str) -> Numbers:
        return [
            (line, [number(cell, line) for cell in cells_of(content, line, source)])
            for line, content in found[name].lines
        ]

    # Other programs write POINTS above plain coordinates, and VERTICES too.
    if not kind and any(row[:1] != [1] for name in found.keys() & _POINTS for _, row in rows(name)):
        return None
    application = stated.get("_application", "polytope")
    return _read(f"{application}::{kind or 'Polytope'}", found, rows, source)


def read_json(document: dict[str, Any], source: Source) -> Matrix | None:
    # Oscar keeps polymake's own document inside its own.
    inner = document.get("data")
    document = inner if isinstance(inner, dict) and "_type" in inner else document

    def rows(name: str) -> Numbers:
        with damaged_as("polymake"):
            given = list(document[name])
            has_width = given and isinstance(given[-1], dict) and "cols" in given[-1]
            width = given.pop()["cols"] if has_width else 0
            return [(0, _entries(row, width, source)) for row in given]

    return _read(str(document.get("_type")), document, rows, source)


def read_xml(text: str, source: Source) -> Matrix | None:
    if "<!DOCTYPE" in text:
        raise fault("a polymake file has no DOCTYPE, and entities are never expanded")
    with damaged_as("polymake"):
        root = ElementTree.fromstring(re.sub(r"\A\s*+<\?xml[^>]*+>", "", text))
    found = {one.get("name", ""): one for one in root.iterfind("{*}property")}

    def entry(element: ElementTree.Element) -> Any:
        words = "".join(element.itertext()).split()
        return words if len(words) > 1 else words[0]

    def row(vector: ElementTree.Element) -> Any:
        if not len(vector):
            return (vector.text or "").split() or {}
        return {one.get("i", place): entry(one) for place, one in enumerate(vector)}

    def rows(name: str) -> Numbers:
        with damaged_as("polymake"):
            (table,) = found[name]
            widths = (int(table.get("cols") or one.get("dim") or len(one)) for one in table)
            pairs = zip(table, widths, strict=True)
            return [(0, _entries(row(one), width, source)) for one, width in pairs]

    return _read(root.get("type", ""), found, rows, source)


def _entries(row: Any, width: int, source: Source) -> list[Any]:
    """A row is dense, or maps places to entries. An entry a, b, r stands for a + b√r."""
    if isinstance(row, dict):
        row = dense(sorted((int(place), x) for place, x in row.items()), int(width), 0, source)
    elif not isinstance(row, list):
        raise fault(f"{quote(row)} is not a row of numbers")
    spelled = ("{}+({})*sqrt({})".format(*x) if isinstance(x, list) else str(x) for x in row)
    return [number(text.removesuffix("+(0)*sqrt(0)"), 0) for text in spelled]


def _are_exact(rows: Numbers) -> bool:
    return all(isinstance(entry, int | Fraction) for _, row in rows for entry in row)


def _read(
    kind: str, found: Mapping[str, Any], rows: Callable[[str], Numbers], source: Source
) -> Matrix | None:
    """None for another kind of object, or if one of the properties is asked for by name."""
    points = next((name for name in _POINTS if name in found), None)
    inequalities = next((name for name in _INEQUALITIES if name in found), None)
    if not _POLYTOPE.match(kind) or not (points or inequalities) or source.wanted in found:
        return None
    meanings: dict[str, Meaning] = {}
    if points:
        meanings |= {points: Meaning("points"), **dict.fromkeys(_LINES, Meaning("rays"))}
    # Both sides keep the file's order, and the shorter one is converted. Floats may not agree.
    has_both = points and found.keys() >= {"FACETS", "AFFINE_HULL"}
    if inequalities and (not points or (has_both and _are_exact(rows(points) + rows("FACETS")))):
        meanings[inequalities] = Meaning("inequalities")
        meanings |= dict.fromkeys(_EQUATIONS, Meaning("equations"))
    parts, used = Parts(source), []
    for name, meaning in meanings.items():
        if name in found and (given := rows(name)):
            used.append(name)
            parts.add(meaning, given)
    source.notes.append(f"Read polymake's {', '.join(used)}, and no other property.")
    return parts.slack_matrix()
