"""A result as LaTeX that needs only amsmath."""

import re
from fractions import Fraction
from typing import Any

from conicnmf.formats.findings import Findings
from conicnmf.formats.writing.curve import curve_of
from conicnmf.formats.writing.latex_text import as_latex_text
from conicnmf.formats.writing.tables import factor_tables
from conicnmf.formats.writing.wording import accuracy, formulation_summary, headline
from conicnmf.matrix.documents import is_listed
from conicnmf.matrix.tables import UNKNOWN, Table, printable
from conicnmf.polytopes.formulation import Formulation

# Enough for the printed factors to multiply back within the default tolerance.
DIGITS = 8
# amsmath's pmatrix stops at this many columns.
PMATRIX_COLUMNS = 10
# TeX stops at a box of 16,384 points, about 2,000 characters, and when its memory is full.
WIDEST, TALLEST, MOST_CELLS = 1500, 800, 30_000
# An equation goes on in a new line after this many terms.
TERMS_IN_A_LINE = 6


def as_latex(result: Findings) -> str:
    matrix = result.matrix
    lines = [f"% {headline(result)}.", f"% {printable(result.message)}"]
    rounded = f", before the entries are rounded to {DIGITS} digits" * (not result.rational)
    lines.append(f"% {accuracy(result)}{rounded}.")
    if result.formulation:
        lines += _formulation(result.formulation)
    if curve := curve_of(result):
        lines += [f"% {line}" for line in (curve.name, *curve.table().lines())]
    tables = factor_tables(result)
    if is_listed(matrix):
        rows = matrix.exact or matrix.values.tolist()
        tables.insert(0, Table("V", rows, matrix.row_labels, matrix.column_labels))
    else:
        lines.append("% V is too large for TeX, and is left out.")
    for table in tables:
        display = [r"\[", f"{table.name} = {_environment(table)}", r"\]"]
        if _is_too_large(table):
            display = [
                f"% {table.name} is too large for TeX, which skips it.",
                r"\iffalse",
                *display,
                r"\fi",
            ]
        lines += display
    return "\n".join(lines) + "\n"


def _formulation(formulation: Formulation) -> list[str]:
    names = tuple(f"{name[0]}_{{{name[1:]}}}" for name in formulation.variables)
    lines = []
    for row in formulation.equations:
        left, right = formulation.sides(row, names, _entry)
        *above, last = _broken(left)
        first, *below = _broken(right)
        lines += [*(f"{part} &" for part in above), f"{last} &= {first}"]
        lines += [rf"&\qquad {part}" for part in below]
    lines.append(rf"y_k &\ge 0, \quad k = 1, \dots, {formulation.size}")
    return [
        f"% {formulation_summary(formulation)}. The polytope is its projection onto x.",
        r"{\allowdisplaybreaks",
        r"\begin{align*}",
        " \\\\\n".join(f"  {line}" for line in lines),
        r"\end{align*}}",
    ]


def _broken(terms: list[str]) -> list[str]:
    starts = range(0, len(terms), TERMS_IN_A_LINE)
    return [" ".join(terms[start : start + TERMS_IN_A_LINE]) for start in starts]


def _is_too_large(table: Table) -> bool:
    rows, columns = table.shape
    if rows > TALLEST or rows * columns > MOST_CELLS:
        return True
    cells = [
        [f"{x:.{DIGITS}g}" if isinstance(x, float) else str(x) for x in row] for row in table.rows
    ]
    widths = (
        max(map(len, column)) + 2
        for column in zip(*cells, table.column_labels or cells[0], strict=True)
    )
    return sum(widths) + max(map(len, table.row_labels or [""])) > WIDEST


def _environment(table: Table) -> str:
    rows = [[_entry(entry) for entry in row] for row in table.rows]
    columns = "c" * max(table.shape[1], 1)
    if table.row_labels:
        rows = [
            [as_latex_text(label), *row] for label, row in zip(table.row_labels, rows, strict=True)
        ]
    body = " \\\\\n".join("  " + " & ".join(row) for row in rows)
    if table.column_labels:
        names = [""] * bool(table.row_labels) + [
            as_latex_text(label) for label in table.column_labels
        ]
        body = f"  {' & '.join(names)} \\\\ \\hline\n{body}"
    if table.row_labels or table.column_labels:
        columns = "l|" * bool(table.row_labels) + columns
        return f"\\begin{{array}}{{{columns}}}\n{body}\n\\end{{array}}"
    if len(columns) > PMATRIX_COLUMNS:
        return f"\\left(\\begin{{array}}{{{columns}}}\n{body}\n\\end{{array}}\\right)"
    return f"\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}"


def _entry(entry: Any) -> str:
    if entry is None or entry != entry:
        return UNKNOWN
    if isinstance(entry, Fraction | int):
        whole = entry.denominator == 1
        return str(entry) if whole else rf"\frac{{{entry.numerator}}}{{{entry.denominator}}}"
    digits = f"{entry:.{DIGITS}g}"
    if match := re.fullmatch(r"(.*)e([+-]\d+)", digits):
        return rf"{float(match[1])} \cdot 10^{{{int(match[2])}}}"
    return digits
