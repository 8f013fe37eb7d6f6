"""Splits CSV, TSV, Markdown tables and aligned text into rows of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.numbers import is_number, is_value
from conicnmf.formats.reading.source import Source, fault
from conicnmf.formats.reading.tables import aligned, headers
from conicnmf.formats.reading.tables.layout import Markup, read_table
from conicnmf.formats.reading.tables.wrapped import unwrapped
from conicnmf.matrix import Matrix

# In order of preference: a decimal comma or a label's space must not be taken for the delimiter.
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
# Stands in for a comment or a rule, so that lines keep their numbers.
_GONE = "\0"
# The delimiter is judged on the first lines, and on this many characters of each.
SAMPLE_CHARACTERS = 2000

MARKDOWN = re.compile(r"^\|[^|\n]*+\|.*\|[ \t]*+\n\|[^|\n]*+\|.*\|[ \t]*+$", re.MULTILINE)
_EXCEL_HINT = re.compile(r'\A(\s*)"?sep=(.)"?[ \t]*$', re.MULTILINE)
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//)")
_BITS = re.compile(r"\s*+(?:[01]{2,}+ *+(?:\n\s*+|\Z))++")
_ROW_START = re.compile(r"(?:[0-9.]++[,;]){2,}+[^\W\d]")
_PADDED = re.compile(r",(?<=[0-9],)(0[0-9]{1,2})(?=,|$)")
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.;])\s++(?:#|% |//) ?[^\W\d][^\t]*$")


def read(text: str, source: Source) -> Matrix:
    delimiter = DELIMITERS.get(source.options.delimiter or "")
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = delimiter or hint[2], hint[1] + text[hint.end() :]
    if not delimiter and _are_bits(text):
        text = re.sub("(?<=[01])(?=[01])", " ", text)
        source.notes.append("Read each digit as an entry.")
    lines = text.split("\n")
    delimiter = delimiter or ("|" if MARKDOWN.search(text) else _detect(lines, source))
    if delimiter == "|" and (spaced := headers.without_margin_bar(lines, source)):
        lines, delimiter = spaced, " "
    marked = headers.ruled(lines, delimiter)
    comments: dict[int, str] = {}
    lines = [
        _GONE if n - 1 in marked else _without_comment(line, n, delimiter, comments, source)
        for n, line in enumerate(lines, 1)
    ]
    lines = unwrapped(lines, source) if delimiter == " " else lines
    kept = {n: line for n, line in enumerate(lines, 1) if line != _GONE}
    if delimiter == " ":
        rows, crossed = aligned.split(kept, source)
        marked |= crossed
    else:
        rows = split_delimited(lines, delimiter)
    if '"' in text:
        marked |= headers.quoted(kept, delimiter, source)
    if delimiter == "|" and ("**" in text or "$" in text):
        headers.strip_markdown(rows, source)
    if delimiter == "," and not (hint or source.options.delimiter):
        _refuse_split_numbers(lines)
    return read_table(rows, source, Markup(delimiter, comments, frozenset(marked)))


def _are_bits(text: str) -> bool:
    """Whether the lines are words such as 0110, which no one would mean as a column of numbers."""
    if not _BITS.fullmatch(text):
        return False
    words = text.split()
    padded = any(word[0] == "0" for word in words)
    return len(words) > 1 and len(set(map(len, words))) == 1 and (padded or len(words[0]) > 4)


def _detect(lines: list[str], source: Source) -> str:
    """The delimiter that leaves the fewest cells that are neither numbers nor labels."""
    numeric = (line[:SAMPLE_CHARACTERS] for line in reversed(lines) if re.search(r"\d", line))
    sample = list(islice(numeric, headers.SAMPLE_LINES))
    sample = [line for line in sample if not _COMMENT.match(line)] or sample
    marks = list(DELIMITERS.values())
    if source.options.decimal == "comma" and not any('"' in line for line in sample):
        marks.remove(",")
    covered, faults = Counter[str](), Counter[str]()
    for delimiter in marks:
        for line in sample:
            if delimiter != " " and delimiter not in line:
                continue
            cells = [
                cell
                for cell in _cells(line.removesuffix(_trailing_comment(line)), delimiter)
                if cell
            ]
            others = [cell for cell in cells if not is_value(cell)]
            if len(cells) > 1 and len(others) < len(cells):
                labelled = others[:1] == cells[:1] and re.search(r"[^\W\d]", cells[0])
                covered[delimiter] += 1
                faults[delimiter] += len(others) - bool(labelled)
                # In "1,2,gene 7", what stands before the space is a row and not a label.
                faults[delimiter] += 2 * bool(_ROW_START.match(cells[0]) and delimiter == " ")
    most = max(covered.values(), default=0)
    if 2 * most < len(sample) or not most:
        # One column, or no table at all: the marks that occur give the clearest error.
        return next((mark for mark in marks if any(mark in line for line in sample)), " ")
    likely = [delimiter for delimiter, count in covered.items() if 2 * count > most]
    return min(likely, key=lambda delimiter: faults[delimiter] / covered[delimiter])


def _refuse_split_numbers(lines: list[str]) -> None:
    """A cell such as 000 or 05 is more likely the end of a number with a comma in it."""
    for number, line in enumerate(lines, 1):
        if '"' not in line and (match := _PADDED.search(line)) and not re.match("0[0-9]", line):
            raise fault(
                f"the comma before {match[1]!r} may be part of a number; set delimiter=comma if "
                "it is not, or else decimal=comma, or save the file without thousands separators",
                number,
                option="delimiter",
            )


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return aligned.words(line)
    if delimiter == ",":
        line = line.rstrip().removesuffix(";")
    return [cell.strip() for cell in next(_reader(line, delimiter), [])]


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")


def _without_comment(
    line: str, number: int, delimiter: str, comments: dict[int, str], source: Source
) -> str:
    if headers.is_rule(line):
        # A plain line of dashes divides blocks as an empty one does.
        return _GONE if line.strip().strip("-=") else ""
    if marker := _COMMENT.match(line):
        rest = line[marker.end() :]
        # "#,a,b" and "#1,0,2" are rows whose label starts with the sign.
        if delimiter == " " or rest.startswith((" ", "#", "%")) or not _is_row(rest, delimiter):
            source.skip("a comment", number)
            comments[number] = line
            return _GONE
    # In "Run 1 #a,0,2" the sign is part of the label.
    elif (end := _trailing_comment(line)) and not _is_row(end, delimiter):
        source.skip("a comment after the numbers", number)
        line = line.removesuffix(end)
    return line.rstrip().removesuffix(";") if delimiter == "," else line


def _trailing_comment(line: str) -> str:
    match = ("#" in line or "%" in line or "//" in line) and _TRAILING_COMMENT.search(line)
    return match[0] if match else ""


def _is_row(text: str, delimiter: str) -> bool:
    first, *rest = text.split(delimiter)
    return delimiter != " " and any(rest) and (" " not in first or is_number(rest[-1].strip()))


def split_delimited(lines: list[str], delimiter: str) -> list[Row]:
    reader = _reader("\n".join(lines) + "\n", delimiter)
    rows, start = [], 1
    try:
        for cells in reader:
            if cells != [_GONE]:
                # An open quotation swallows the rest of the text, and the line end added above.
                if reader.line_num == len(lines) and cells and cells[-1].endswith("\n"):
                    raise csv.Error
                rows.append(Row(start, [cell.strip() for cell in cells]))
            start = reader.line_num + 1
    except csv.Error:
        raise fault("a quotation mark is never closed, or a cell is far too long", start) from None
    if delimiter == "|":
        for row in rows:
            if lines[row.line - 1].lstrip().startswith("|"):
                del row.cells[0]
    return rows
