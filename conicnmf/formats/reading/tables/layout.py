"""Finds the matrix in a table: titles above it, a header, a label column, totals and notes."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from conicnmf.formats.reading.grid import ELLIPSIS, Row, decimal_mark, dots_as_zeros, to_matrix
from conicnmf.formats.reading.numbers import is_value
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.formats.reading.tables.annotations import drop_annotations
from conicnmf.formats.reading.tables.blocks import read_blocks
from conicnmf.formats.reading.tables.gaps import ask_about_corner, fill_gaps
from conicnmf.formats.reading.tables.labels import (
    are_distinct,
    is_entry,
    is_header,
    is_index,
    is_text,
    take_row_labels,
)
from conicnmf.formats.reading.tables.levels import is_series, question_levels, remark_on_inner_level
from conicnmf.formats.reading.tables.size_line import without_size
from conicnmf.formats.reading.tables.totals import drop_totals
from conicnmf.matrix import Matrix
from conicnmf.matrix.holes import ADVICE

# The table's width is judged on this many last rows. No more are taken for titles or notes.
SAMPLE_ROWS = 200
# Group names, column names, units and the name of the index may stand above the entries.
HEADER_ROWS = 4

_TITLE = re.compile(r"\d+[×x]\d+ .*|.* (?:[Mm]atrix|array)")
_UNIT = re.compile(r"|\(.*\)|\[.*\]")


@dataclass(frozen=True)
class Markup:
    """What the text showed beyond its cells."""

    delimiter: str | None = None
    comments: Mapping[int, str] = field(default_factory=dict)
    # Lines that a rule or quotation marks show to be headers.
    headers: frozenset[int] = frozenset()


def read_table(rows: list[Row], source: Source, markup: Markup | None = None) -> Matrix:
    """The matrix in rows of cells."""
    shown = markup or Markup()
    if source.options.missing and shown.delimiter != " ":
        fill_gaps(rows, source, is_sheet=markup is None)
    return read_blocks(rows, source, lambda block: _read(block, source, shown), shown.comments)


def _read(rows: list[Row], source: Source, markup: Markup) -> Matrix:
    delimiter = markup.delimiter
    rows = without_size(rows, source, aligned=delimiter == " ")
    blank = {row.line for row in rows if not row.length}
    rows = [row for row in rows if row.length]
    numeric = [row for row in rows[-SAMPLE_ROWS:] if any(map(is_entry, row.cells))]
    if not numeric:
        if not rows:
            raise fault("there is no matrix: the text has only comments and empty cells")
        start = next(cell for cell in rows[-1].cells if cell != "")
        raise fault(f"found no row of numbers, only text such as {quote(start)}", rows[-1].line)
    lengths = Counter(row.length for row in numeric)
    width = max(lengths, key=lambda length: (lengths[length], length))
    _drop_footer(rows, width, blank, source)
    width -= _drop_margin(rows, width, source)
    marked = [f for f, row in enumerate(rows[:SAMPLE_ROWS]) if row.line in markup.headers]
    if marked and source.options.header is None and _is_marked_header(rows, marked[0], width):
        header, body = _split_marked(rows, marked[0], source)
    else:
        header, body = _split_top(rows, width, blank, delimiter, source)
    if not body:
        raise fault("there are no rows below the header", rows[-1].line)
    for line in blank:
        if body[0].line < line < body[-1].line:
            source.skip("an empty row", line)
    if delimiter and all(len(row.cells) > width for row in body) and delimiter != "|":
        source.notes.append("Skipped the empty column that trailing separators leave.")
    _square(header, body, width)
    if header and not any(type(cell) is not str or is_value(cell) for cell in body[0].cells):
        raise fault(
            "the row below the header has no numbers; remove it if it holds units"
            + f". {ADVICE}" * (body[0].length < 2 and not source.options.missing),
            body[0].line,
        )
    names = None if header is None else [str(cell) for cell in header.cells]
    if header is not None:
        source.notes.append(f"Read line {header.line} as column labels.")
        _refuse_second_header(names or [], body)
    drop_annotations(names, body, source)
    labels = take_row_labels(names, body, source)
    if len(body[0].cells) == width:
        question_levels(names, body, source)
    remark_on_inner_level(labels, body, source)
    if delimiter in (" ", "&"):
        dots_as_zeros(body, source)
    decimal = decimal_mark(body, source, delimiter)
    if names is not None and is_index(names, starts=(0,)):
        names = None
    matrix = to_matrix(body, source, decimal=decimal, row_labels=labels, column_labels=names)
    return drop_totals(matrix, source)


def _refuse_second_header(names: list[str], body: list[Row]) -> None:
    """Names that repeat are those of groups, and pandas writes the columns' own below them."""
    unlabelled = [row.cells[0] == "" for row in body]
    if not names[0] and not are_distinct(names) and unlabelled[0] and sum(unlabelled) == 1:
        raise fault(
            "this line has no label, and may be a second header; if so, set "
            f"skip_lines={body[0].line - 1} and header=true",
            body[0].line,
            option="skip_lines",
        )


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row.cells if cell != ""]


def _drop_footer(rows: list[Row], width: int, blank: set[int], source: Source) -> None:
    """Text below the table is a note if it stands apart, or cannot be one of its rows."""
    end = len(rows)
    least = max(end - SAMPLE_ROWS, 1)
    while end > least and is_text(_filled(rows[end - 1])[0]) and not _is_full(rows[end - 1], width):
        end -= 1
    if end == len(rows) or not any(map(is_entry, rows[end - 1].cells)):
        return
    labelled = is_text(_filled(rows[end - 1])[0])
    cells = _filled(rows[end])
    apart = rows[end].line - 1 in blank or bool(re.match(r"\w+: ", cells[0]))
    wordy = not any(map(is_entry, cells))
    if (apart and (wordy or not labelled or not is_entry(cells[-1]))) or (
        wordy and not labelled and len(cells) != width
    ):
        for row in rows[end:]:
            source.skip("text below the table", row.line)
        del rows[end:]


def _is_full(row: Row, width: int) -> bool:
    cells = _filled(row)
    return row.length == width and sum(map(is_entry, cells)) >= len(cells) / 2


def _drop_margin(rows: list[Row], width: int, source: Source) -> int:
    """Remove the empty columns at the left of a table, and return how many there were."""
    table = [row for row in rows if len(_filled(row)) > 1] or rows
    margin = min(next(n for n, cell in enumerate(row.cells) if cell != "") for row in table)
    margin = min(margin, width - 1)
    if margin:
        for row in rows:
            row.cells = row.cells[margin:] if not any(row.cells[:margin]) else _filled(row)
        source.notes.append(f"Skipped {margin} empty column{'s' * (margin > 1)} at the left.")
    return margin


def _is_marked_header(rows: list[Row], at: int, width: int) -> bool:
    """Headers of words need no marks, and may stand in several rows."""
    numbered = any(map(is_entry, rows[at].cells)) and rows[at].length >= width
    return numbered and not any(_starts_body(row, width) for row in rows[:at])


def _split_marked(rows: list[Row], at: int, source: Source) -> tuple[Row | None, list[Row]]:
    for row in rows[:at]:
        source.skip("text above the table", row.line)
    header = rows[at]
    if all(map(is_entry, header.cells[: header.length])):
        source.notes.append(f"If line {header.line} holds entries, set header=false.")
    return header, rows[at + 1 :]


def _split_top(
    rows: list[Row], width: int, blank: set[int], delimiter: str | None, source: Source
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of entries."""
    wanted, aligned = source.options.header, delimiter == " "
    top = rows[:SAMPLE_ROWS]
    first = next((f for f, row in enumerate(top) if _starts_body(row, width)), None)
    if first is None:
        raise fault(
            f"found no full row of {width} cells from here on; if a long text stands above the "
            "matrix, set skip_lines=COUNT",
            rows[0].line,
            option="skip_lines",
        )
    above, body = rows[:first], rows[first:]
    named = [
        row for row in above[-HEADER_ROWS:] if _names_columns(row, body, width, aligned, wanted)
    ]
    if named and wanted is False:
        return None, rows[rows.index(named[-1]) :]
    header = named[-1] if named else None
    if len(named) > 1 and all(_UNIT.fullmatch(str(cell)) for cell in named[-1].cells[1:]):
        header = named[-2]
    elif len(named) > 1 and not aligned and len(set(_filled(named[-2]))) >= max(width, 2):
        raise fault(
            f"this line and line {named[-2].line} both look like a header; remove one, or set "
            f"skip_lines={named[-2].line}",
            named[-1].line,
            option="skip_lines",
        )
    for row in above:
        if row is not header:
            shielded = header is not None and row.line < header.line
            # pandas gives the name of its index a row of its own.
            names_index = header is not None and not header.cells[0] and row.length == 1
            if not shielded and row not in named and not (names_index and delimiter == "&"):
                _check_title(row, body, width, blank, aligned, header is not None)
            source.skip("text above the table", row.line)
    if header is None and wanted is None and source.options.missing:
        ask_about_corner(body, source)
    if header is None and (wanted or (wanted is None and is_header(body))):
        header, body = body[0], body[1:]
    if header is not None and len(_filled(header)) == header.length == width - 1:
        header.cells.insert(0, "")
    return header, body


def _starts_body(row: Row, width: int) -> bool:
    cells = _filled(row)
    if is_entry(cells[0]):
        # A title may start with a number, as in "6 by 6 slack matrix".
        return row.length == width or sum(map(is_text, cells)) < len(cells) / 2
    return row.length == width and any(map(is_entry, cells))


def _names_columns(
    row: Row, body: list[Row], width: int, aligned: bool, wanted: bool | None
) -> bool:
    cells, length = _filled(row), row.length
    if any(map(is_entry, cells)) or cells[-1].endswith(("=", ":")):
        return False
    if aligned and _TITLE.fullmatch(" ".join(cells)) and not wanted:
        return False
    if width < length <= min(len(cells) + 1, len(body[0].cells)):
        return True  # its last column is empty, which `_square` leaves to be reported
    if length == width:
        return len(cells) >= width - 1 or (not aligned and len(cells) > width / 2)
    if wanted or len(cells) < 2 or length != width - 1:
        return bool(wanted) and length == width - 1
    # R writes no cell above its row names, and the last column may have lost its name.
    firsts = [other.cells[0] for other in body]
    return (is_text(firsts[0]) or is_index(firsts)) and (not aligned or is_series(cells))


def _check_title(
    row: Row, body: list[Row], width: int, blank: set[int], aligned: bool, has_header: bool
) -> None:
    """Refuse to skip a line that may be a damaged row or header."""
    cells = _filled(row)
    numbers = sum(map(is_entry, cells))
    apart = row.line + 1 in blank or str(cells[0]).endswith(":")
    labelled = is_text(body[0].cells[0])
    short_row = labelled and numbers == len(cells) - 1 > 0 and is_text(cells[0])
    full_row = numbers > 1 and all(map(is_entry, cells[-max(width - 1, 2) :]))
    one_off = len(cells) > 1 and abs(row.length - width) == 1 and not numbers
    firsts = [other.cells[0] for other in body]
    lacks_corner = one_off and row.length < width and are_distinct(firsts)
    if aligned:
        counted = len(body) > 2 and is_index(firsts) and not _TITLE.fullmatch(" ".join(cells))
        odd_header = lacks_corner and (counted or is_series(cells))
    else:
        odd_header = one_off and not any(" " in cell for cell in cells)
    if (has_header and not aligned) or (not apart and (short_row or full_row or odd_header)):
        raise fault(
            f"this line does not match the {width} cells of the rows below; complete it, or "
            f"set skip_lines={row.line} if it is a title"
            + ", or header=true if the rows start with labels" * lacks_corner
            + ". If its empty cells are unknown entries, set missing=True"
            * (len(row.cells) >= width > row.length and not aligned),
            row.line,
            option="skip_lines",
        )


def _square(header: Row | None, body: list[Row], width: int) -> None:
    """Give every row `width` cells. A row that the file itself leaves short is an error."""
    rows = [*body, header] if header else body
    longest = max(row.length for row in rows)
    if all(len(row.cells) >= longest for row in body):
        width = longest  # the shorter rows end in empty cells, and are reported as that
    for f, row in enumerate(rows, 1):
        length = row.length
        if length > width or (len(row.cells) < width and row is not header):
            if row.cells and ELLIPSIS.fullmatch(str(row.cells[0])):
                raise fault("the matrix was shortened for display; give all of it", row.line)
            raise fault(
                f"this row has {length} cell{'s' * (length != 1)}, but the others have {width}",
                row.line,
                row=None if row is header else f,
            )
        row.cells = (row.cells + [""] * width)[:width]
