"""Tells one table from several: blocks of rows with titles, comments or empty rows between."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise

from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.source import Found, Source, fault, quote
from conicnmf.formats.reading.tables.labels import is_entry, is_text
from conicnmf.matrix import Matrix

# The value of `select` that stacks blocks which comments divide.
ALL = "all"

_NAME = re.compile(r"[#%/\s]*+(?:[Mm]atrix )?(\w{1,30}+)\s*+(?::?=|:)?")


@dataclass
class _Run:
    """Rows of entries that have one width and follow each other, as places in the list of rows."""

    start: int
    end: int
    width: int


@dataclass
class _Gap:
    """What stands between two runs."""

    rows: list[Row]
    is_blank: bool
    comments: list[str]
    # Whether a comment also stands above the first run.
    follows_comment: bool


def read_blocks(
    rows: list[Row],
    source: Source,
    read: Callable[[list[Row]], Matrix],
    comments: Mapping[int, str] | None = None,
) -> Matrix:
    """Hand `read` the rows of one matrix. `comments` are the lines that were dropped as such."""
    comments = comments or {}
    if source.each and not comments and len(blocks := _bare_blocks(rows)) > 1:
        return source.take_slice(len(blocks), lambda at: read(blocks[at]))
    runs = _runs(rows, comments)
    if len(runs) < 2:
        return read(rows)
    first_comment = min(comments, default=rows[-1].line)
    titled, spaced, stackable = [], [], True
    for above, below in pairwise(runs):
        between = rows[above.end : below.start]
        lines = range(rows[above.end - 1].line + 1, rows[below.start].line)
        gap = _Gap(
            [row for row in between if row.length],
            any(not row.length for row in between),
            [comments[line] for line in lines if line in comments],
            first_comment < rows[runs[0].start].line,
        )
        if _divides(gap, above, below, rows):
            titled.append(_cut(rows, above, below))
            stackable = stackable and not gap.rows and above.width == below.width
        elif (gap.is_blank or gap.comments) and not gap.rows:
            spaced.append(below.start)
    if source.each and (titled or spaced):
        return _pick(rows, runs, sorted(titled + spaced), source, read, comments, False)
    if titled and not (stackable and source.wanted == ALL):
        return _pick(rows, runs, titled, source, read, comments, stackable)
    if titled:
        source.choose({ALL: ""})
    elif spaced:
        header = rows[: runs[0].start]
        blocks = [rows[a:b] for a, b in pairwise([runs[0].start, *spaced, len(rows)])]
        rows = header + take_block(blocks, source)
    return read(rows)


def take_block(blocks: list[list[Row]], source: Source) -> list[Row]:
    """Blocks that only empty rows divide are one matrix, unless `select` takes one of them."""
    heights = [sum(row.length > 0 for row in block) for block in blocks]
    if source.wanted not in (None, ALL):
        names = {str(n): f"{height} rows" for n, height in enumerate(heights, 1)}
        return blocks[int(source.choose(names)) - 1]
    if sum(height > 1 for height in heights) > 1:
        source.notes.append(
            f"Read {len(blocks)} blocks of rows as one matrix. If each is a matrix of its own, "
            "take one by its number, as in select=1."
        )
    return [row for block in blocks for row in block]


def _bare_blocks(rows: list[Row]) -> list[list[Row]]:
    """Those between empty rows, if all cells are numbers. Even one row or column is a matrix."""
    if not all(is_entry(cell) for row in rows for cell in row.cells[: row.length]):
        return []
    return [list(block) for is_filled, block in groupby(rows, lambda r: r.length > 0) if is_filled]


def _runs(rows: list[Row], comments: Mapping[int, str]) -> list[_Run]:
    """Those of two rows or more: a single row of numbers may be a title or a header."""
    runs: list[_Run] = []
    for at, row in enumerate(rows):
        if not _is_data(row):
            continue
        follows = runs and runs[-1].end == at and row.line - 1 not in comments
        if follows and runs[-1].width == row.length and not _has_corner(rows[at - 1], row):
            runs[-1].end += 1
        else:
            runs.append(_Run(at, at + 1, row.length))
    return [run for run in runs if run.end - run.start > 1]


def _is_data(row: Row) -> bool:
    cells = row.cells[: row.length]
    if len(cells) < 2 or str(cells[0]).endswith(":"):
        return False
    return all(map(is_entry, cells[-2:])) or all(map(is_entry, cells[:2]))


def _has_corner(header: Row, row: Row) -> bool:
    return header.cells[0] == "" != row.cells[0] and header.length == row.length


def _divides(gap: _Gap, above: _Run, below: _Run, rows: list[Row]) -> bool:
    """Whether a new matrix starts. A gap that looks like a damaged row is left to be reported."""
    top = rows[above.start - 1] if above.start else Row(0, [])
    has_header = top.length >= above.width - 1
    apart = gap.is_blank or bool(gap.comments)
    if not gap.rows:
        if above.width != below.width:
            return apart
        # A lone comment among the rows is a remark.
        return bool(gap.comments) and (gap.is_blank or gap.follows_comment) and not has_header
    last, first = gap.rows[-1], rows[below.start]
    cells = [str(cell) for cell in last.cells[: last.length]]
    if cells == [str(below.end - below.start), str(below.width)]:
        return True
    is_header = _has_corner(last, first) or (
        len(cells) >= below.width - 1 and not any(map(is_entry, cells))
    )
    if is_header and (apart or has_header):
        return True
    titles = [row for row in gap.rows if any(map(is_text, row.cells)) and not _is_data(row)]
    if apart:
        return bool(titles)
    # Among labelled rows, a label alone is a row that has lost its entries.
    is_short_row = is_text(first.cells[0]) and len(last.cells) >= below.width
    return len(titles) == len(gap.rows) and bool(top.length) and not is_short_row


def _cut(rows: list[Row], above: _Run, below: _Run) -> int:
    """Numbers that follow a block before an empty row belong to it, and text to the next."""
    blank = next((at for at in range(above.end, below.start) if not rows[at].length), above.end)
    trailing = rows[above.end : blank]
    return blank if any(_is_data(row) or is_entry(row.cells[0]) for row in trailing) else above.end


def _pick(
    rows: list[Row],
    runs: list[_Run],
    cuts: list[int],
    source: Source,
    read: Callable[[list[Row]], Matrix],
    comments: Mapping[int, str],
    stackable: bool,
) -> Matrix:
    found = []
    later = iter(runs)
    for start, end in pairwise([0, *cuts, len(rows)]):
        run = next(run for run in later if run.start >= start)
        top = rows[start : run.start]
        lines = range(rows[start - 1].line + 1 if start else 1, rows[run.start].line)
        titles = [comments[line] for line in lines if line in comments]
        titles += [
            " ".join(map(str, row.cells)).strip() for row in top if row.length < run.width + 2
        ]
        titles = [title for title in titles if re.search(r"[^\W\d]", title)]
        named = _NAME.fullmatch(titles[0]) if len(titles) == 1 else None
        description = f"line {rows[run.start].line}"
        description += f", {quote(titles[0])}" if titles and not named else ""
        found.append(
            Found(
                named and named[1],
                description,
                partial(_read_titled, rows[start:end], len(top), source, read),
            )
        )
    if stackable and source.wanted is None:
        raise fault(
            f"comments divide the rows into {len(found)} matrices; pick one by its name or number, "
            f"as in select={found[0].name or 1}, or set select={ALL} if they are one",
            rows[cuts[0]].line,
            option="select",
        )
    return source.pick(found)


def _read_titled(
    rows: list[Row], above: int, source: Source, read: Callable[[list[Row]], Matrix]
) -> Matrix:
    """A title such as "Case 1" could pass for a row, were it not for the empty row below it."""
    blank = max((at for at in range(above) if not rows[at].length), default=0)
    if any(_is_data(row) and row.length == rows[above].length for row in rows[:blank]):
        return read(rows)
    for row in rows[:blank]:
        if row.length:
            source.skip("text above the table", row.line)
    return read(rows[blank:])
