"""What every polytope format shares: rows of numbers, gathered by what they stand for."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from conicnmf._slack_matrix import CONVENTION, slack_matrix_within
from conicnmf.formats.reading.numbers import parse_number
from conicnmf.formats.reading.source import Source, fault, listing, quote
from conicnmf.matrix import Matrix
from conicnmf.matrix.polyhedra import Meaning, Tables
from conicnmf.polytopes.notation import variables

# Texts and rows of numbers, each with its line. Line 0 is no line.
Lines = list[tuple[int, str]]
Numbers = list[tuple[int, list[Any]]]

POINTS = Meaning("points", constant=None)
COUNT = re.compile("[0-9]{1,9}")


class Parts:
    """The points, inequalities and equations that one file has given so far."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tables: Tables = {}
        # How the rows were read, for the error that an empty or unbounded polyhedron gets.
        self.convention = ""

    def add(self, meaning: Meaning, rows: Numbers) -> None:
        self.tables.setdefault(meaning.table, [])
        width = len(rows[0][1]) if rows else 0
        self.source.check_shape(len(rows), width)
        for line, row in rows:
            if len(row) != width or not row:
                raise fault(f"this row has {len(row)} entries, but the first has {width}", line)
            meaning.add(self.tables, row, line, self.source.options.exact_decimals)

    def name_variables(self, names: Sequence[str]) -> None:
        own = variables("x", len(names))
        if tuple(names) != own:
            pairs = (f"{ours} is {quote(name)}" for ours, name in zip(own, names, strict=True))
            self.source.notes.append(f"Renamed the variables: {listing(pairs)}.")

    def slack_matrix(self) -> Matrix:
        return converted(self.tables, self.source, self.convention)


def converted(tables: Tables, source: Source, convention: str = CONVENTION) -> Matrix:
    """`tables` are the arguments of `slack_matrix`."""
    if not tables:
        raise fault("the file gives neither points nor inequalities")
    side = "points" if "points" in tables else "inequalities"
    if source.options.side not in (None, side, *tables):
        raise fault(f"the file says that it holds {side}; leave out polytope", option="polytope")
    return slack_matrix_within(
        source.limits, **tables, exact_decimals=source.options.exact_decimals, convention=convention
    )


def number(word: str, line: int) -> Any:
    if (value := parse_number(word)) is None:
        raise fault(f"{quote(word)} is not a number", line)
    return value


def numbers(text: str, line: int) -> list[Any]:
    # PORTA pads its fractions, as in "1/ 2".
    words = "/".join(part.strip() for part in text.split("/")).split()
    return [number(word, line) for word in words]


def lines_of(text: str, first: int = 1) -> Lines:
    """The lines that are not empty."""
    stripped = enumerate(map(str.strip, text.split("\n")), first)
    return [(line, content) for line, content in stripped if content]


def counted_rows(
    lines: Iterable[tuple[int, str]], count: int | None, width: int, stated_on: int
) -> Numbers:
    """Rows of a stated size. A row may run over several lines, but must end with one."""
    if width < 1:
        raise fault("a row needs at least one entry", stated_on)
    misfit = f"this row does not have the {width} entries that line {stated_on} says"
    rows: Numbers = []
    for line, content in lines:
        entries = numbers(content, line)
        missing = -len(rows[-1][1]) % width if rows else 0
        overflow = len(entries) - missing
        if overflow > 0 and (missing or overflow > width) and overflow % width:
            raise fault(misfit, rows[-1][0] if missing else line)
        if missing:
            rows[-1][1].extend(entries[:missing])
        rows += [(line, entries[at : at + width]) for at in range(missing, len(entries), width)]
    if rows and len(rows[-1][1]) < width:
        raise fault(misfit, rows[-1][0])
    if count is not None and count != len(rows):
        raise fault(f"this says {count} rows, but {len(rows)} follow", stated_on)
    return rows
