"""Tells labels from entries: a header made of numbers, and the label column."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.numbers import is_number, is_unknown, parse_number
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix.holes import ADVICE

YEARS = range(1800, 2101)

# Not numbers, but standing for one: skipping them as labels would change the matrix.
_PLACEHOLDER = re.compile(
    r"(?-i:NA|na)|n/a|null|none|true|false|[-–—?.…⋯⋮·⋅∙]+|#N/A|#[A-Z/0]+[!?]|\d+/0+|[-\d.*/+]*(?:sqrt|√).*",
    re.IGNORECASE,
)
# A corner such as n\k names the rows and the columns.
_BOTH_AXES = re.compile(r"[^\W\d]\w* ?\\+(?:backslash)? ?[^\W\d]\w*|[^\W\d] ?/ ?[^\W\d]")
INDEX_NAME = re.compile(r"|#|id|idx|index|label|name|no\.?|row|unnamed: 0", re.IGNORECASE)


def is_entry(cell: Any) -> bool:
    return type(cell) is not str or is_number(cell) or bool(_PLACEHOLDER.fullmatch(cell))


def is_text(cell: Any) -> bool:
    return cell != "" and not is_entry(cell)


def is_index(cells: Sequence[Any], starts: Sequence[int] = (0, 1)) -> bool:
    """Whether the cells count up from one of `starts`."""
    texts = [str(cell) for cell in cells]
    return any(texts == [str(n) for n in range(start, start + len(texts))] for start in starts)


def is_header(rows: list[Row]) -> bool:
    """Whether a first row with numbers in it names the columns, as `,0,1,2` or `city,2023,2024`."""
    if len(rows) < 2:
        return False
    corner, *names = rows[0].cells
    names = [str(name) for name in names if name != ""]
    firsts = [row.cells[0] for row in rows[1:]]
    labelled = any(map(is_text, firsts)) and not is_entry(firsts[0])
    if corner == "":
        if labelled or any(map(is_text, names)):
            return True
        counted = len(names) > 1 and (is_index(firsts) or len(names) > 2)
        return (
            (is_index(names, (0,)) and (counted or is_index(firsts, (0,))))
            or (is_index(names, (1,)) and len(names) > 1 and is_index(firsts, (1,)))
            or (len(names) > 1 and names == [str(first) for first in firsts])
        )
    if not is_text(corner):
        # pandas without its index writes 0,1,2 above floats, and gives every float a point.
        floats = all("." in str(cell) or is_unknown(cell) for row in rows[1:] for cell in row.cells)
        counts = floats and len(names) > 0 and is_index([corner, *names], (0,))
        padded = any(str(cell).endswith(".0") for row in rows[1:] for cell in row.cells)
        if counts and len(names) == 1 and not padded:
            raise fault(
                "0 and 1 may number the columns; set header=true if they do, and header=false if "
                "they are entries",
                rows[0].line,
                option="header",
            )
        return counts
    if _BOTH_AXES.fullmatch(corner):
        return True
    if INDEX_NAME.fullmatch(corner) and corner not in firsts:
        return labelled or is_index(firsts)
    return labelled and are_years(names) and not are_years(rows[1].cells[1:])


def are_years(cells: Sequence[Any]) -> bool:
    texts = [str(cell) for cell in cells if not is_text(cell)]
    known = all(re.fullmatch("[0-9]{4}", text) and int(text) in YEARS for text in texts)
    return known and len(texts) > 1 and texts in (sorted(set(texts)), sorted(set(texts))[::-1])


def take_row_labels(names: list[str] | None, body: list[Row], source: Source) -> list[str] | None:
    """Remove the columns of text from `names` and `body`, and return the row labels."""
    wanted = source.options.label_column
    width = len(body[0].cells)
    if wanted is False:
        return None
    left = 0
    while left < width - 1 and is_text_column(body, left):
        left += 1
    if not left and (wanted or _is_named_index(names, body)):
        left = 1
    elif left == 1 and width > 2 and names is None and _is_numbered_word(body):
        left = 2
    right = width
    while names and right - 1 > left and is_text_column(body, right - 1):
        right -= 1
    if not left and right == width:
        _refuse_mixed_column(names, body, source.options.missing)
        return None
    kept = slice(0, left) if left else slice(width - 1, width)
    labels = [" ".join(str(cell) for cell in row.cells[kept]).strip() for row in body]
    where = "the last column" if not left else "column 1" if left == 1 else f"columns 1 to {left}"
    source.notes.append(f"Read {where} as row labels.")
    for name in (names or [])[right : width - (not left)]:
        source.notes.append(f"Skipped the column of text {quote(name)}.")
    for cells in [row.cells for row in body] + ([names] if names else []):
        cells[:] = cells[left:right]
    return None if is_index(labels, (0,)) else labels


def is_text_column(body: list[Row], n: int) -> bool:
    cells = [row.cells[n] for row in body]
    worded = sum(map(is_text, cells))
    # Among words, "NA" and "None" are labels too; a number is not.
    return worded > len(cells) / 2 and not any(
        type(cell) is not str or (is_number(cell) and not (cell.isalpha() or is_unknown(cell)))
        for cell in cells
    )


def _is_numbered_word(body: list[Row]) -> bool:
    """Whether the rows start like Facet 1, Facet 2, Facet 3."""
    words, numbers = zip(*(row.cells[:2] for row in body), strict=True)
    return len(words) > 1 and len(set(words)) == 1 and is_index(numbers)


def _is_named_index(names: list[str] | None, body: list[Row]) -> bool:
    if names and _BOTH_AXES.fullmatch(names[0]):
        return True
    if names is None or len(names) < 2 or not INDEX_NAME.fullmatch(names[0]):
        return False
    return not names[0] or are_distinct([row.cells[0] for row in body])


def are_distinct(cells: Sequence[Any]) -> bool:
    return len(set(cells)) == len(cells)


def rises(cells: Sequence[Any]) -> bool:
    numbers: list[Any] = [parse_number(cell) if type(cell) is str else cell for cell in cells]
    return None not in numbers and len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))


def _refuse_mixed_column(names: list[str] | None, body: list[Row], missing: bool) -> None:
    """Where a label or a header may explain a cell that is not a number, name the option."""
    for f, row in enumerate(body, 1):
        cells = row.cells if f == 1 and names is None else row.cells[:1]
        for n, cell in enumerate(cells, 1):
            if is_text(cell) or (cell == "" and f == n == 1 and not missing):
                reason = f"is not a number: {quote(cell)}" if cell else "is empty"
                hints = ["header=true if this row holds labels"] * (f == 1 and names is None)
                hints += ["label_column=true if this column holds labels"] * (n == 1)
                raise fault(
                    f"row {f}, column {n} {reason}; correct it, or set {' and '.join(hints)}"
                    + f". {ADVICE}" * (is_unknown(cell) and not missing),
                    row.line,
                    row=f,
                    column=n,
                )
