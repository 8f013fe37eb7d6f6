"""A labelled table of numbers, as a terminal and a notebook show it."""

import html
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

WIDTH = 100
# A larger table is shown by its first and last rows and columns.
MOST_ROWS = 40
MOST_COLUMNS = 32
LONGEST_LABEL = 24
# A label that is cut shorter than this says nothing.
SHORTEST_CUT = 12
DIGITS = 6
UNKNOWN = "?"
# Notebooks typeset whatever stands between two dollar signs, but not inside this element.
VERBATIM_DIV = '<div class="tex2jax_ignore mathjax_ignore">'


@dataclass(frozen=True)
class Table:
    name: str
    # Nested lists, or a dense or sparse array. Only the cells that are shown are read.
    rows: Any
    row_labels: Sequence[str] | None
    column_labels: Sequence[str] | None
    # Whether its floats stand for integers, and so are shown in full.
    is_whole: bool = False
    # A sparse array with ones at the unknown entries.
    holes: Any = None

    @property
    def shape(self) -> tuple[int, int]:
        if hasattr(self.rows, "shape"):
            return self.rows.shape
        return len(self.rows), len(self.rows[0]) if len(self.rows) else 0

    @property
    def caption(self) -> str:
        return "{} ({}×{})".format(self.name, *self.shape)

    @property
    def is_shortened(self) -> bool:
        return self.shape[0] > MOST_ROWS or self.shape[1] > MOST_COLUMNS

    def lines(self, width: int = WIDTH) -> list[str]:
        """The table in columns, continued in further blocks where it is wider than `width`."""
        row_labels, column_labels, rows = self._cells()
        margin = max(map(_span, row_labels or [""]))
        labels = row_labels or [""] * len(rows)
        if column_labels:
            labels, rows = ["", *labels], [column_labels, *rows]
        starts = ["  " * bool(margin) + label + " " * (margin - _span(label)) for label in labels]
        blocks = [list(starts)]
        for n, column in enumerate(zip(*rows, strict=True)):
            size = max(map(_span, column)) + 2
            if n and _span(blocks[-1][0]) + size > width:
                blocks.append(list(starts))
            for f, cell in enumerate(column):
                blocks[-1][f] += " " * (size - _span(cell)) + cell
        lines = blocks[0]
        for block in blocks[1:]:
            lines += ["", f"{self.name}, further columns", *block]
        return lines

    def as_html(self, caption: str) -> str:
        row_labels, column_labels, rows = self._cells()
        names = [""] * bool(row_labels) + column_labels if column_labels else []
        head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
        body = [f"<tr>{head}</tr>"] if head else []
        for f, row in enumerate(rows):
            label = f"<th>{html.escape(row_labels[f])}</th>" if row_labels else ""
            cells = (
                '<td style="opacity:.35">0</td>' if cell == "0" else f"<td>{cell}</td>"
                for cell in row
            )
            body.append(f"<tr>{label}{''.join(cells)}</tr>")
        title = f"<caption>{html.escape(caption)}</caption>" * bool(caption)
        return f"<table>{title}{''.join(body)}</table>"

    def corner(self, size: int) -> list[list[str]]:
        """The entries of the first rows and columns."""
        rows, columns = (range(min(side, size)) for side in self.shape)
        return [[self._entry(f, n) for n in columns] for f in rows]

    def _cells(self) -> tuple[list[str], list[str], list[list[str]]]:
        """The row labels, column labels and entries to show."""
        rows = ends(range(self.shape[0]), MOST_ROWS, None)
        columns = ends(range(self.shape[1]), MOST_COLUMNS, None)
        row_labels, column_labels = (
            [shortened(label, LONGEST_LABEL) for label in ends(side or (), most, "…")]
            for side, most in ((self.row_labels, MOST_ROWS), (self.column_labels, MOST_COLUMNS))
        )
        return row_labels, column_labels, [[self._entry(f, n) for n in columns] for f in rows]

    def _entry(self, f: int | None, n: int | None) -> str:
        """None is the place of the rows or columns that are left out."""
        if f is None or n is None:
            return "…" if n is None else "⋮"
        if self.holes is not None and self.holes[f, n]:
            return UNKNOWN
        entry = self.rows[f, n] if hasattr(self.rows, "shape") else self.rows[f][n]
        if not isinstance(entry, float):
            return str(entry)
        return str(int(entry)) if self.is_whole else f"{entry:.{DIGITS}g}"


def ends(items: Sequence[Any], most: int, gap: Any) -> list[Any]:
    """All the items, or if there are more than `most`, the first and last around `gap`."""
    return list(items) if len(items) <= most else [*items[: most // 4], gap, *items[-most // 4 :]]


def printable(label: str) -> str:
    """A label on one line, without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() or char == "\u200d" else " " for char in label)


def shortened(label: str, longest: int) -> str:
    return printable(label if len(label) <= longest else label[: longest - 1] + "…")


def in_one_line(labels: Sequence[str], width: int) -> str:
    """As many of the first labels as fit in `width` columns. Long ones are cut, to fit two."""
    separator = " · "
    longest = max((width - len(separator)) // 2, SHORTEST_CUT)
    texts = [shortened(label, longest) for label in labels]
    while len(texts) > 1 and _span(separator.join(texts)) > width:
        texts.pop()
    return separator.join(texts)


def _span(text: str) -> int:
    """The columns that a text takes in a terminal."""
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(unicodedata.combining(char) > 0 for char in text)
