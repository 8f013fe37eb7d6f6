"""The files of cdd and lrs, a table between `begin` and `end` amid options; and those of LattE."""

import re
from dataclasses import dataclass, field

from conicnmf.formats.reading.polytopes.parts import COUNT, Numbers, Parts, counted_rows, lines_of
from conicnmf.formats.reading.source import Source, fault, line_at, quote
from conicnmf.matrix import Matrix
from conicnmf.matrix.polyhedra import cdd_meaning

_FLAGS = re.IGNORECASE | re.MULTILINE
# lrs writes stars for the number of rows, which it does not know yet.
_SIZE = r"([0-9]{1,9}|\*+)\s+([0-9]{1,9})\s+(?:integer|rational|real)\b"
BEGIN = rf"^[ \t]*begin\s+(?:[*#][^\n]*\n\s*){{0,20}}?{_SIZE}"
_BEGIN = re.compile(BEGIN, _FLAGS)
_END = re.compile(r"(?<!\S)end(?!\S)", _FLAGS)
# With printcobasis or incidence, lrs puts a line such as "V#1 R#0 B#1 …" above each row.
_COMMENT = re.compile(r"(?:^|(?<=\s))(?:[*#%]|[VF]#[0-9]).*")
# When its numbers overflow, lrs leaves the table open and starts again below a remark.
_RESTART = re.compile(r"\*lrs:")
_TOTAL = re.compile(r"\*Totals: (?:vertices|facets)=([0-9]{1,9})")
_SIDES = {"h-representation": "inequalities", "v-representation": "points", "hull": "points"}
_LINEARITY = "linearity", "equality", "partial_enum"
# These make cdd or lrs work on another polyhedron than the table's.
_TRANSFORMING = "project", "eliminate", "voronoi", "strict_inequality"


@dataclass
class _Options:
    sides: set[str] = field(default_factory=set)
    # Each row that is an equation, counted from 1, with the line that says so.
    linear: dict[int, int] = field(default_factory=dict)
    # The variables that are at least 0, counted from 1. An empty list stands for all.
    nonnegative: list[int] | None = None


def read(text: str, source: Source) -> Matrix:
    whole, text = text, _last_attempt(text, source)
    if not (begin := _BEGIN.search(text)):
        raise fault("a cdd file needs `begin`, and then a line like `8 4 rational`")
    if second := _BEGIN.search(text, begin.end()):
        line = line_at(text, second.start())
        raise fault("a second polyhedron begins here; keep one in the file", line)
    first, rest = line_at(text, begin.end()), _COMMENT.sub("", text[begin.end() :])
    if not (end := _END.search(rest)):
        raise fault("the table that begins here has no `end`; is the file cut short?", first)
    table = rest[: end.start()]
    count = int(begin[1]) if begin[1].isdigit() else None
    rows = counted_rows(lines_of(table, first), count, int(begin[2]), first)
    if text is not whole and (total := _TOTAL.search(text)) and int(total[1]) > len(rows):
        raise fault(f"lrs found {total[1]} rows, but wrote {len(rows)} after its restart", first)
    options = _Options()
    _read_options(text[: begin.start()], 1, options, source)
    _read_options(rest[end.end() :], first + table.count("\n"), options, source)
    return _slack_matrix(rows, options, source)


def read_latte(text: str, source: Source) -> Matrix:
    """A size, the inequalities, and then cdd's options."""
    (first, size), *lines = lines_of(text)
    count, width = map(int, size.split())
    table = [one for one in lines if not one[1][0].isalpha()][:count]
    last = table[-1][0] if table else first
    options = _Options(sides={"inequalities"})
    _read_options("\n".join(text.split("\n")[last:]), last + 1, options, source)
    return _slack_matrix(counted_rows(table, count, width, first), options, source)


def _last_attempt(text: str, source: Source) -> str:
    """The text from the last start of lrs that left a table open. Lines keep their numbers."""
    begins = list(_BEGIN.finditer(text))
    if len(begins) < 2:
        return text
    remarks = list(_RESTART.finditer(text, begins[-2].end(), begins[-1].start()))
    start = remarks[-1].start() if remarks else 0
    if not start or _END.search(_COMMENT.sub("", text[begins[0].end() : start])):
        return text
    line = line_at(text, start)
    source.notes.append(f"Read from line {line}, where lrs started again with longer numbers.")
    return "\n" * (line - 1) + text[start:]


def _read_options(text: str, first: int, options: _Options, source: Source) -> None:
    lines = enumerate(text.split("\n"), first)
    for line, content in lines:
        name, *words = _COMMENT.sub("", content).lower().split() or [""]
        if name in _SIDES and (name != "hull" or not words):
            options.sides.add(_SIDES[name])
        elif name in _LINEARITY or (name == "nonnegative" and _are_counts(words)):
            while _is_unfinished(words) and (further := next(lines, None)):
                words += _COMMENT.sub("", further[1]).split()
            if not _are_counts(words) or int(words[0]) != len(words) - 1:
                raise fault(f"{name} needs a count, and then that many numbers", line)
            if name in _LINEARITY:
                options.linear |= dict.fromkeys(map(int, words[1:]), line)
            else:
                options.nonnegative = list(map(int, words[1:])) or None
        elif name == "nonnegative" and not words:
            options.nonnegative = []
        elif name in _TRANSFORMING and (not words or _are_counts(words)):
            raise fault(
                f"the option {quote(name)} asks for another polyhedron than the table's; "
                "run cdd or lrs on the file first, or delete this line",
                line,
            )
        elif name:
            source.skip("a title" if first == 1 else "what follows the table", line)


def _are_counts(words: list[str]) -> bool:
    return bool(words) and all(map(COUNT.fullmatch, words))


def _is_unfinished(words: list[str]) -> bool:
    return not words or (_are_counts([words[0], words[-1]]) and len(words) <= int(words[0]))


def _slack_matrix(rows: Numbers, options: _Options, source: Source) -> Matrix:
    for row, line in options.linear.items():
        if not 1 <= row <= len(rows):
            raise fault(f"linearity names row {row}, but there are {len(rows)} rows", line)
    parts, of_points = Parts(source), _side(options, source) == "points"
    for is_linear in (False, True):
        chosen = [row for at, row in enumerate(rows, 1) if (at in options.linear) == is_linear]
        parts.add(cdd_meaning(of_points, is_linear), chosen)
    width = len(rows[0][1]) if rows else 0
    if of_points and rows and not parts.tables["points"]:
        parts.tables["points"].append([0] * (width - 1))  # to cdd, rays alone start at the origin
    if options.nonnegative is not None and not of_points:
        source.check_shape(width, width)
        places = options.nonnegative or range(1, width)
        parts.tables["inequalities"] += [[int(i == j) for j in range(width)] for i in places]
        source.notes.append("Added x ≥ 0, as the option nonnegative asks.")
    return parts.slack_matrix()


def _side(options: _Options, source: Source) -> str:
    if len(options.sides) > 1:
        raise fault("the file says that it holds both points and inequalities")
    if options.sides:
        return options.sides.pop()
    if source.options.side:
        return source.options.side
    side, other = ("points", "inequalities")[:: 1 if source.suffix == ".ext" else -1]
    source.notes.append(f"Took the rows as {side}; if they are not, set polytope={other}.")
    return side
