"""Normaliz's input and output. It has the constant last, and a polytope may be a graded cone."""

import re
from itertools import takewhile
from typing import Any

from conicnmf.formats.reading.polytopes.constraints import add_constraints
from conicnmf.formats.reading.polytopes.parts import (
    COUNT,
    POINTS,
    Numbers,
    Parts,
    counted_rows,
    number,
    numbers,
)
from conicnmf.formats.reading.polytopes.sections import Section, sections
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix, signed_rows
from conicnmf.matrix.polyhedra import Meaning
from conicnmf.polytopes.conversion import unbounded
from conicnmf.polytopes.limits import check_coordinates
from conicnmf.polytopes.notation import variables

_GENERATORS = Meaning("rays", None)
# Each type of matrix, and how many more entries than `amb_space` its rows have.
_MATRICES = {
    "polytope": (POINTS, -1),
    "vertices(?: of polyhedron)?": (Meaning("points", "last"), 1),
    "cone(?:_and_lattice)?|integral_closure|normalization|extreme.rays": (_GENERATORS, 0),
    "(?:maximal_)?subspace": (Meaning("rays"), 0),
    "extreme rays of recession cone|basis elements of maximal subspace": (Meaning("rays"), 0),
    "inequalities|support_hyperplanes": (Meaning("inequalities", None), 0),
    "equations": (Meaning("equations", None), 0),
    "inhom_inequalities": (Meaning("inequalities", "last"), 1),
    "inhom_equations": (Meaning("equations", "last"), 1),
}
# Keywords that leave the polyhedron as it is, beside the goals, which start with a capital.
_ASIDES = "[A-Z].*|polynomial|expansion_degree|nr_coeff_quasipol|\\w+_bound|projection_coordinates"
_MODIFIERS = "auto|sparse|transpose|symbolic|unit_vector|sqrt"
_INPUT = re.compile(rf"\b(?!(?:{_MODIFIERS})\b)([A-Za-z]\w{{2,}}+)")
_OLD_MATRIX = re.compile(r"(?:\A\s*+|(?<=\n))([0-9]{1,9})(\s++)([0-9]{1,9})(\s[-\d\s/]*+)(\w*+)")
_OUTPUT = re.compile(r"^(?:[0-9]++ )?([^\W\d][^:\n]*+):[ \t]*+$", re.MULTILINE)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_SQUARE_ROOT = re.compile(
    r"(?:number_field\s++)?min_poly\s*+\(([a-z]) ?\^ ?2\s*+-\s*+([0-9]++)\)"
    r"\s*+embedding\s*+\[\s*+[0-9][^]]*+\]"
)


def read_input(text: str, source: Source) -> Matrix:
    found = sections(_plain(text), _INPUT, source)
    dimension = _dimension(found)
    parts = Parts(source)
    generators: Numbers = []
    grading = None
    for section in found[1:]:
        if kind := section.look_up(_MATRICES):
            meaning, extra = kind
            rows = _rows(section, dimension + extra, source)
            if meaning is _GENERATORS:
                generators += rows
            elif rows:
                parts.add(meaning, rows)
        elif section.keyword in ("grading", "dehomogenization", "total_degree"):
            grading = _vector(section, dimension, source)
        elif section.keyword in ("signs", "nonnegative"):
            _add_signs(_vector(section, dimension, source), section.line, parts)
        elif section.keyword == "constraints":
            _add_constraints(section, dimension, parts)
        elif re.fullmatch(_ASIDES, section.keyword):
            source.skip("a goal of the computation", section.line)
        else:
            raise fault(
                f"Normaliz's {quote(section.keyword)} is not read here; give the polytope by "
                "polytope, vertices, cone, inequalities, equations or constraints",
                section.line,
            )
    if generators or "points" in parts.tables:
        if parts.tables.keys() - {"points"}:
            raise fault("Normaliz intersects generators with constraints; give its output instead")
        return _of_generators(generators, grading, parts)
    if "inequalities" not in parts.tables:
        _add_signs([1] * dimension, 0, parts)
        source.notes.append("Added x ≥ 0, as Normaliz does where there are no inequalities.")
    if not any(row[0] for rows in parts.tables.values() for row in rows):
        parts.add(Meaning("equations"), [(0, [-1, *_required(grading, source)])])
    return parts.slack_matrix()


def read_old_input(text: str, source: Source) -> Matrix:
    """Before version 3, each matrix stood between its size and its type."""

    def modern(old: re.Match[str]) -> str:
        count, gap, width, rows, keyword = old.groups()
        kind = Section(keyword, 0, []).look_up(_MATRICES)
        space = "" if old.start() else f"amb_space {int(width) - (kind[1] if kind else 0)} "
        return f"{space}{keyword} {count if kind else ''}{gap}{rows}"

    return read_input(_OLD_MATRIX.sub(modern, text), source)


def read_output(text: str, source: Source) -> Matrix:
    parts = Parts(source)
    generators: Numbers = []
    grading = None
    for section in sections(_plain(text), _OUTPUT, source.fresh()):
        meaning, _ = section.look_up(_MATRICES) or (None, 0)
        if section.keyword == "grading" and section.lines:
            grading = numbers(section.lines[0][1], section.line + 1)
        elif meaning and meaning.part in ("points", "rays"):
            table = takewhile(lambda one: not re.match(r"[*A-Za-z]", one[1]), section.lines)
            rows = [(line, numbers(content, line)) for line, content in table]
            if meaning is _GENERATORS:
                generators = rows
            elif rows:
                parts.add(meaning, rows)
    source.notes.append("Read the vertices or extreme rays of Normaliz's output, and nothing else.")
    return _of_generators(generators, grading, parts)


def _plain(text: str) -> str:
    """Without comments, and with each number of a field ℚ(√n) as one word that has a root."""
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    if not (field := _SQUARE_ROOT.search(text)):
        return text
    text = text.replace(field[0], "\n" * field[0].count("\n"))
    text = re.sub(r"\([^()\n]*+\)", lambda entry: re.sub(r" |~[^)]*+", "", entry[0]), text)
    return re.sub(rf"(?<![A-Za-z_]){field[1]}\b", f"sqrt({field[2]})", text)


def _dimension(found: list[Section]) -> int:
    stated = _text(found[0]) if found and found[0].keyword == "amb_space" else ""
    if stated == "auto":
        for section in found:
            if first := re.search(r"\[([^][]++)\]", _text(section)):
                _, extra = section.look_up(_MATRICES) or (None, 0)
                stated = str(len(first[1].replace(",", " ").split()) - extra)
                break
    if not COUNT.fullmatch(stated):
        raise fault("a Normaliz file starts with the number of variables, as in amb_space 3")
    check_coordinates(int(stated))
    return int(stated)


def _text(section: Section) -> str:
    return " ".join(content for _, content in section.lines)


def _rows(section: Section, width: int, source: Source, count: int | None = None) -> Numbers:
    """A matrix in any of its forms: plain, in brackets, sparse, or transposed."""
    text, line = _text(section), section.line
    head = re.match(r"(transpose\s*+)?([0-9]{1,9}+\b)?\s*+(sparse)?", text) if not count else None
    if head and not head[2] and "[" not in text:
        raise fault(f"{section.keyword} needs the number of its rows", line)
    count = int(head[2]) if head and head[2] else count
    text = text[head.end() :] if head else text
    is_transposed = bool(head and head[1])
    if "[" in text:
        inner = re.findall(r"\[([^][]*+)\]", text)
        rows = [numbers(re.sub("[,;]", " ", row), line) for row in inner]
    else:
        height, length = (width, count or 0) if is_transposed else (count or 0, width)
        source.check_shape(height, length)
        if ":" in text or ";" in text:
            rows = [_sparse(row, length, line, source) for row in text.split(";")[:-1]]
        else:
            flat = [(line, word) for word in text.split()]
            rows = [row for _, row in counted_rows(flat, height, length, line)]
    if is_transposed and len(set(map(len, rows))) == 1:
        rows = list(map(list, zip(*rows, strict=True)))
    if any(len(row) != width for row in rows) or count not in (None, len(rows)):
        raise fault(f"{section.keyword} needs {count or 'its'} rows of {width} entries", line)
    return [(line, row) for row in rows]


def _sparse(text: str, width: int, line: int, source: Source) -> list[Any]:
    """Entries such as 3:1, or 1..4:1 for several places."""
    source.count_expanded(width)
    row: list[Any] = [0] * width
    for word in text.replace("sparse", "").split():
        entry = re.fullmatch(r"([0-9]{1,9})(?:\.\.([0-9]{1,9}))?:(.+)", word)
        first, last = (int(entry[1]), int(entry[2] or entry[1])) if entry else (0, 0)
        if not entry or not 1 <= first <= last <= width:
            raise fault(f"{quote(word)} is not a place up to {width} and an entry, as in 3:1", line)
        row[first - 1 : last] = [number(entry[3], line)] * (last - first + 1)
    return row


def _vector(section: Section, width: int, source: Source) -> list[Any]:
    if section.keyword in ("total_degree", "nonnegative"):
        return [1] * width
    if unit := re.fullmatch(r"unit_vector\s++(\S++)", _text(section)):
        return _sparse(f"{unit[1]}:1", width, section.line, source)
    return _rows(section, width, source, count=1)[0][1]


def _add_signs(signs: list[Any], line: int, parts: Parts) -> None:
    rows = [[sign * (i == j) for j in range(len(signs))] for i, sign in enumerate(signs) if sign]
    parts.add(Meaning("inequalities", None), [(line, row) for row in rows])


def _add_constraints(section: Section, dimension: int, parts: Parts) -> None:
    count, _, text = _text(section).partition(" ")
    if text.startswith("symbolic"):
        text = re.sub(r"x\[([0-9]+)\]", r"x\1", text.removeprefix("symbolic"))
    else:
        text = re.sub(r"[<>=~]++\s*+\S*+", r"\g<0>;", text)
    *rows, rest = text.split(";")
    if count != str(len(rows)) or rest.strip():
        raise fault(f"{quote(count)} is not the number of whole constraints below", section.line)
    add_constraints([(section.line, row) for row in rows], variables("x", dimension), parts)


def _of_generators(generators: Numbers, grading: list[Any] | None, parts: Parts) -> Matrix:
    """Beside points, generators are rays. Alone, each stands for its multiple of degree 1."""
    if parts.tables.get("points") or not generators:
        parts.add(_GENERATORS, generators)
        return parts.slack_matrix()
    exact = parts.source.options.exact_decimals
    rows = signed_rows([row for _, row in generators], exact_decimals=exact)
    (degrees,) = signed_rows([_required(grading or _evident(rows), parts.source)])
    for (line, _), row in zip(generators, rows, strict=True):
        degree = sum(a * x for a, x in zip(degrees, row, strict=False))
        parts.add(Meaning("points") if degree > 0 else _GENERATORS, [(line, [degree, *row])])
    return parts.slack_matrix()


def _evident(rows: list[list[Any]]) -> list[int] | None:
    """The last coordinate or the sum, if it is the same for all generators."""
    width = len(rows[0])
    if len({row[-1] for row in rows}) == 1 and rows[0][-1] > 0:
        return [0] * (width - 1) + [1]
    return [1] * width if len(set(map(sum, rows))) == 1 else None


def _required(grading: list[Any] | None, source: Source) -> list[Any]:
    if grading is None:
        raise unbounded("it is a cone, and the file has no grading that cuts a polytope from it")
    source.notes.append("Took the points of the cone that have degree 1.")
    return grading
