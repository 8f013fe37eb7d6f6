"""GCT 1.2 and 1.3: a table of expression values that states how many annotations it has."""

import re

from conicnmf.formats.reading.grid import Row, decimal_mark, to_matrix
from conicnmf.formats.reading.source import Source, fault, listing, quote
from conicnmf.formats.reading.tables.delimited import split_delimited
from conicnmf.matrix import Matrix

# The version, then the numbers of rows and samples, and in 1.3 those of their annotations.
_TOP = re.compile(r'\s*+"?#1\.[23][ \t,;"]*+\n(?:[ \t,;"]*+[0-9]{1,9}+){2,4}[ \t,;"]*+\n(\D.*)')


def recognizes(text: str) -> bool:
    return bool(_TOP.match(text))


def read(text: str, source: Source) -> Matrix:
    top = _TOP.match(text)
    delimiter = next((mark for mark in "\t;," if top and mark in top[1]), " ")
    return read_rows(split_delimited(text.split("\n"), delimiter), source, delimiter)


def read_rows(rows: list[Row], source: Source, delimiter: str | None = None) -> Matrix:
    """Rows whose text passes `recognizes`."""
    _, size, *rows = (row for row in rows if row.length)
    F, N, *extra = map(int, re.findall("[0-9]+", " ".join(map(str, size.cells))))
    # Version 1.2 has one annotation of each row, its description.
    of_rows, of_samples = extra if len(extra) == 2 else (1, 0)
    header, *rows = rows or [size]
    left = 1 + of_rows
    if header.length != left + N:
        raise fault(f"the header does not have the {N} samples of line {size.line}", header.line)
    source.declared = size.line, F, N
    if skipped := [*header.cells[1:left], *(row.cells[0] for row in rows[:of_samples])]:
        source.notes.append(f"Skipped the annotations {listing(map(quote, skipped))}.")
    rows = rows[of_samples:]
    body = [Row(row.line, row.cells[left : max(row.length, left + N)]) for row in rows]
    return to_matrix(
        body,
        source,
        decimal=decimal_mark(body, source, delimiter),
        row_labels=[row.cells[0] for row in rows],
        column_labels=header.cells[left : left + N],
    )
