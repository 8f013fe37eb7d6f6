"""Labels that only their markup tells from entries: by a rule, by quotation marks, or in bold."""

import re
from itertools import groupby

from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.source import Source
from conicnmf.formats.reading.tex import plain_cell

# The delimiter and quotation marks are judged on this many lines.
SAMPLE_LINES = 60

_RULE = re.compile(r"(?=.*?(?:---|===|───|_ +_|___|--:?\||-\+-))[-=─_+┼|:\s]*+")
_MARKDOWN_RULE = re.compile(r"\s*+\|?(?: *+:?-++:? *+(?:\||$))++\s*+")
_QUOTED_NUMBER = re.compile(r'"[0-9]{1,9}(?:\.[0-9]+)?"')
_BOLD = re.compile(r"\*\*(.+)\*\*")


def is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line))


def ruled(lines: list[str], delimiter: str) -> set[int]:
    """The first line of a table is its header if a rule stands below it, and below no other."""
    if delimiter not in "| ":
        return set()
    is_part = re.compile(r"\||\+-|-\+" if delimiter == "|" else r"\S").search
    headers = set()
    for _, group in groupby(enumerate(lines, 1), lambda pair: bool(is_part(pair[1]))):
        table = dict(group)
        markdown = {
            n for n, line in table.items() if "|" in line and _MARKDOWN_RULE.fullmatch(line)
        }
        rules = markdown | {n for n, line in table.items() if is_rule(line)}
        rows = [n for n in table if n not in rules]
        inner = sorted(n for n in rules if rows and rows[0] < n < rows[-1])
        alone = len(inner) == 1 and len(rows) > 2
        if inner and inner[0] == rows[0] + 1 and (inner[0] in markdown or alone):
            headers.add(rows[0])
    return headers


def without_margin_bar(lines: list[str], source: Source) -> list[str] | None:
    """A table with one bar, after its labels, and one rule, below its header, as aligned text."""
    if len(headers := ruled(lines, "|")) != 1:
        return None
    parts = [
        line.split("|") for line in lines[min(headers) - 1 :] if "|" in line and not is_rule(line)
    ]
    if not all(
        len(sides) == 2 and len(sides[0].split()) < 2 < len(sides[1].split()) + 1 for sides in parts
    ):
        return None
    source.assume(label_column=True)
    return [line.replace("|", " ") for line in lines]


def quoted(lines: dict[int, str], delimiter: str, source: Source) -> set[int]:
    """R quotes its labels and not its entries. Returns the header's line, if it is so shown."""
    sample = [(n, line) for n, line in lines.items() if line.strip()][:SAMPLE_LINES]
    if len(sample) < 2:
        return set()
    rows = [
        [cell.strip() for cell in line.split(delimiter.strip(" ") or None)] for _, line in sample
    ]
    top = int(all(cell.startswith('"') or cell.endswith('"') or not cell for cell in rows[0]))
    if any(len(cells) < 2 or '"' in "".join(cells[1:]) for cells in rows[top:]):
        return set()
    if all(_QUOTED_NUMBER.fullmatch(cells[0]) for cells in rows[top:]):
        source.assume(label_column=True)
    return {sample[0][0]} if top and any(map(_QUOTED_NUMBER.fullmatch, rows[0])) else set()


def strip_markdown(rows: list[Row], source: Source) -> None:
    """Remove bold and $…$ from the cells. A first column that alone is bold holds labels."""
    body = [row.cells for row in rows if row.length > 1][1:]
    if body and all(
        _BOLD.fullmatch(cells[0]) and not all(map(_BOLD.fullmatch, cells[1:2])) for cells in body
    ):
        source.assume(label_column=True)
    for row in rows:
        cells = (bold[1] if (bold := _BOLD.fullmatch(cell)) else cell for cell in row.cells)
        row.cells = [plain_cell(cell) if cell[:1] == cell[-1:] == "$" else cell for cell in cells]
