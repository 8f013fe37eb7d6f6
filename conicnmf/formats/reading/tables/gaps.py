"""With `missing`, the empty cells among a table's entries. Those around it are only layout."""

from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.numbers import is_number, is_unknown
from conicnmf.formats.reading.source import Source, fault
from conicnmf.formats.reading.tables.labels import is_entry, is_header, is_index, is_text, rises

# A header stands within this many rows of the top.
_TOP = 200


def fill_gaps(rows: list[Row], source: Source, *, is_sheet: bool) -> None:
    """Spell them out, so that a row with gaps is as wide as the others.

    The first cell of the first row is left empty, since it may be the corner of a header.
    """
    for row in rows:
        if "missing" in row.cells and any(map(_is_numeral, row.cells)):
            row.cells = ["NaN" if cell == "missing" else cell for cell in row.cells]
    width = max((row.length for row in rows), default=0)
    numeric = [f for f, row in enumerate(rows) if any(map(is_entry, row.cells))]
    if not numeric:
        return
    # A spreadsheet's table may start anywhere. So may one whose header shows where.
    header = _header(rows[: min(numeric[-1], _TOP)], width)
    table = [rows[f] for f in [*numeric, *([] if header is None else [header])]]
    has_margin = is_sheet or any(is_text(cell) for row in table[:_TOP] for cell in row.cells)
    left = min(map(_indent, table)) if has_margin or header is not None else 0
    numeric = [f for f in numeric if header is None or f > header]
    is_labelled = any(is_text(cell) for f in numeric for cell in rows[f].cells[left : left + 1])
    first = numeric[0] if header is None else header + 1
    # Below a title, an empty row only sets the table apart.
    if not (is_sheet or is_labelled) and all(_is_all_gaps(row, width) for row in rows[:first]):
        first = 0
    for f in range(first, numeric[-1] + 1):
        cells = rows[f].cells
        is_spacer = not rows[f].length and (is_labelled or is_sheet)
        start = left + (is_labelled or (f == first and header is None))
        if len(cells) >= width and not is_spacer and not _is_heading(cells, left, is_labelled):
            cells[start:width] = ["NaN" if cell == "" else cell for cell in cells[start:width]]
    for row in rows[numeric[-1] + 1 :]:
        if _is_all_gaps(row, width) and not is_sheet:
            source.skip("an empty row", row.line)


def ask_about_corner(rows: list[Row], source: Source) -> None:
    """An empty first cell may be an unknown entry, or the corner of labels that are numbers."""
    (corner, *names), firsts = rows[0].cells, [row.cells[0] for row in rows[1:]]
    if corner != "" or any(map(is_text, firsts)) or not any(map(_is_numeral, names)):
        return
    if _counts(names, firsts) or is_index(firsts, (0,)):
        return
    is_axis = len(names) > 2 and _is_ordered(names) and _is_ordered(firsts)
    if is_header(rows) or (is_axis and not all(_is_ordered(row.cells[1:]) for row in rows[1:])):
        raise fault(
            "the empty cell may be an unknown entry, or the corner of a header; set header=false "
            "if this row holds entries, and header=true if it holds labels",
            rows[0].line,
            option="header",
        )
    source.notes.append(f"If line {rows[0].line} holds labels, set header=true.")


def _header(rows: list[Row], width: int) -> int | None:
    """The first row of words that reaches across the table."""
    for f, row in enumerate(rows):
        words = sum(map(is_text, row.cells))
        spans = words > 1 or (words and row.cells[0] == "")
        if spans and row.length >= width - 1 and not any(map(is_entry, row.cells)):
            return f
    return None


def _counts(names: list[object], firsts: list[object]) -> bool:
    """Whether the lines are numbered as pandas or R numbers them."""
    return is_index(names, (0,)) or (is_index(names) and is_index(firsts))


def _is_numeral(cell: object) -> bool:
    return type(cell) is not str or (is_number(cell) and not is_unknown(cell))


def _is_ordered(cells: list[object]) -> bool:
    return rises(cells) or rises(cells[::-1])


def _indent(row: Row) -> int:
    return next(n for n, cell in enumerate(row.cells) if cell != "")


def _is_all_gaps(row: Row, width: int) -> bool:
    return not row.length and len(row.cells) >= max(width, 2)


def _is_heading(cells: list[object], left: int, is_labelled: bool) -> bool:
    """Whether the row has words where the others have entries, and no entry."""
    return any(map(is_text, cells[left + is_labelled :])) and not any(map(is_entry, cells))
