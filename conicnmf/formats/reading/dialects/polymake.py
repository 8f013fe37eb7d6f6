"""polymake's printouts: rows within `<` and `>`, sparse rows `(5) (0 1)`, index sets `{0 3}`."""

import re
from collections import Counter
from itertools import pairwise
from typing import Any

from conicnmf.formats.reading.dialect import Dialect, Reader, pattern
from conicnmf.formats.reading.grid import Row, to_matrix
from conicnmf.formats.reading.source import Source, fault, opening, quote
from conicnmf.formats.reading.tables.blocks import read_blocks
from conicnmf.formats.reading.tables.labels import is_index
from conicnmf.matrix import Matrix

_SPARSE = pattern(r"^[ \t]*+<?\((\d{1,9})\)((?: \(\d{1,9} [^\s()]++\))*+)[ \t]*+$")
_BRACKETED = pattern(r"^[ \t]*+<[-\d][-+\d./er \t]*+\n(?=[ \t]*+[-\d(>])")
_SETS = re.compile(r"\s*+[{<]?(?:\{[\d ]*+\} ?){2,}+[}>]?\s*+")
_NUMBERED = pattern(r"^(\d{1,9}):(?=[-\d({])")
_SET = pattern(r"^[ \t]*+<?\{((?:\d{1,9}+ ?)*+)\}[ \t]*+$")


def _in_lines(text: str) -> str:
    """Sets that share a line each get their own, and the rows' numbers are dropped."""
    if _SETS.fullmatch(text):
        return "\n".join(re.findall(r"\{[\d ]*\}", text))
    numbered = _NUMBERED.findall(text)
    # 0:30, 1:30 are times of day.
    if len(numbered) > 1 and is_index(numbered, (0,)) and re.search(r"^\d+:(?!\d\d\b)", text, re.M):
        text = _NUMBERED.sub("", text)
        return re.sub(r"(?m)^\d[\d ]*+$", r"{\g<0>}", text) if _are_bare_sets(text) else text
    return text


def _are_bare_sets(text: str) -> bool:
    """`rows_numbered` drops the braces. Sets rise, and each index is in two of them or more."""
    lines = re.findall(r"(?m)^(?:\d{1,9}+ *+)++$", text)
    rows = [list(map(int, line.split())) for line in lines]
    counts = Counter(index for row in rows for index in row)
    covers = len(rows) > 2 and all(counts[index] > 1 for index in range(len(counts)))
    return covers and all(a < b for row in rows for a, b in pairwise(row))


def _recognizes(text: str) -> bool:
    plain = _in_lines(text := opening(text))
    if _BRACKETED.search(text) or (plain != text and "{" not in plain):
        return True
    text = plain
    sets = [list(map(int, found.split())) for found in _SET.findall(text)]
    if len(sets) > 1 and all(a < b for members in sets for a, b in pairwise(members)):
        return True
    rows = _SPARSE.findall(text)
    # A lone (5) is a row of zeros, or the number of an equation.
    return any(pairs for _, pairs in rows) or any(
        re.search(rf"^(?:[\d/]++ ){{{int(size) - 1}}}[\d/]++$", text, re.MULTILINE)
        for size in {size for size, _ in rows[:5] if 2 < int(size) < 1000}
    )


def _read(text: str, source: Source) -> Matrix:
    rows, sets = [], set()
    for n, line in enumerate(_in_lines(text).split("\n"), 1):
        if members := _SET.match(line):
            sets.add(n)
            rows.append(Row(n, members[1].split()))
        else:
            rows.append(Row(n, cells_of(line, n, source)))
    # Its files hold a section for each property, under that property's name.
    return read_blocks(
        _with_incidences(rows, sets, source), source, lambda block: _matrix(block, sets, source)
    )


def cells_of(text: str, line: int, source: Source) -> list[str]:
    """One row, dense or sparse."""
    if not (sparse := _SPARSE.match(text)):
        return text.strip(" \t<>").split()
    pairs = re.findall(r"\((\d+) (\S+)\)", sparse[2])
    return dense([(int(place), value) for place, value in pairs], int(sparse[1]), line, source)


def dense(entries: list[tuple[int, Any]], width: int, line: int, source: Source) -> list[Any]:
    source.count_expanded(max(width, 0))
    cells, last = ["0"] * width, -1
    for place, value in entries:
        if not last < place < width:
            raise fault(f"the index {place} is out of order, or outside the row", line)
        cells[last := place] = value
    return cells


def _with_incidences(rows: list[Row], sets: set[int], source: Source) -> list[Row]:
    """Each run of sets as rows of zeros and ones."""
    run: list[Row] = []
    for row in [*rows, Row(0, [])]:
        if row.line in sets:
            run.append(row)
            continue
        width = 1 + max((int(cell) for one in run for cell in one.cells), default=0)
        source.count_expanded(len(run) * width)
        for one in run:
            members = set(map(int, one.cells))
            one.cells = ["1" if n in members else "0" for n in range(width)]
        run = []
    return rows


def _matrix(block: list[Row], sets: set[int], source: Source) -> Matrix:
    rows = [row for row in block if row.cells]
    while rows and re.match(r"[A-Za-z_#]", rows[0].cells[0]):
        source.skip("text above the table", rows.pop(0).line)
    kinds = {row.line in sets for row in rows}
    if len(kinds) > 1:
        row = next(row for row in rows if row.line not in sets)
        raise fault(f"{quote(' '.join(row.cells))} stands among sets of indices", row.line)
    if kinds == {True}:
        source.notes.append(
            "Read each {…} as the columns, counted from 0, where its row has a 1. This is an "
            "incidence matrix: a slack matrix has its zeros there."
        )
    return to_matrix(rows, source)


DIALECT = Dialect(
    prompt=r"(?:polytope|common|fan|topaz|graph|matroid|tropical) (?:\[\d+\])?>",
    printout=Reader(_recognizes, _read),
)
