"""From rows of cells to a matrix: the decimal mark, and errors that name the place."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any

from conicnmf.errors import InputError
from conicnmf.formats.reading.numbers import DOTS, is_unknown, parse_number, parse_plain_row
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import EXACT_FLOAT_LIMIT, Matrix, as_matrix
from conicnmf.matrix.building import POLYTOPE_OPTION, advising_on_signs
from conicnmf.matrix.holes import ADVICE
from conicnmf.matrix.precision import SAMPLE, precision_of
from conicnmf.matrix.sizes import SMALL
from conicnmf.matrix.sparse import is_sparse, may_need_fractions

# Values with more digits than this show their own rounding, whatever zeros they are padded with.
FEW_DIGITS = 3

_DECIMAL = re.compile(r"[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]{1,3})?")
ELLIPSIS = re.compile(r"\.{2,}|[…⋯⋮⋱]|<<\d+>>|\\[a-z]?dots")


@dataclass
class Row:
    """Cells are text, or numbers where the format stores them as such. Line 0 is no line."""

    line: int
    cells: list[Any]

    @property
    def length(self) -> int:
        """The number of cells, less the empty ones that trailing separators leave."""
        length = len(self.cells)
        while length and self.cells[length - 1] == "":
            length -= 1
        return length


def build(data: Any, source: Source, **labels: Any) -> Matrix:
    """The matrix that the file's numbers stand for. Every format ends here."""
    if side := source.options.side:
        from conicnmf.formats.reading.polytopes.parts import converted

        return converted({side: data}, source)
    labels["missing"] = source.options.missing
    with advising_on_signs(None if source.options.polytope else POLYTOPE_OPTION):
        if is_sparse(data) and may_need_fractions(data):
            source.check_shape(*data.shape)
        if source.options.exact_decimals and math.prod(getattr(data, "shape", ())) > SMALL:
            if (matrix := as_matrix(data, **labels)).is_exact:
                return matrix
            # Fractions are held for each cell, zeros included.
            source.check_shape(*data.shape)
        return as_matrix(data, exact_decimals=source.options.exact_decimals, **labels)


def to_matrix(
    rows: Sequence[Row],
    source: Source,
    *,
    decimal: str = "point",
    row_labels: Sequence[Any] | None = None,
    column_labels: Sequence[Any] | None = None,
) -> Matrix:
    source.check_shape(len(rows), max((len(row.cells) for row in rows), default=0))
    entries = [_entries(row, f, decimal, source) for f, row in enumerate(rows, 1)]
    _check_declared(rows, source)
    try:
        matrix = build(entries, source, row_labels=row_labels, column_labels=column_labels)
    except InputError as error:
        if error.row is None:
            raise
        line = rows[error.row - 1].line
        raise fault(str(error), line, row=error.row, column=error.column) from None
    if matrix.is_exact or matrix.polytope:
        return matrix
    if not matrix.notes and any(_is_rounded(entry) for row in entries for entry in row):
        source.notes.append(
            "Some entries are decimals, so the fractions and long integers were rounded to "
            "floats too. Set exact_decimals=true if the decimals are exact."
        )
    return _with_typed_precision(matrix, rows, decimal)


def dots_as_zeros(rows: Sequence[Row], source: Source) -> None:
    """Printouts of sparse matrices show zeros as dots. Elsewhere dots mark what is missing."""
    dotted = [row for row in rows if any(dot in row.cells for dot in DOTS)]
    if not dotted:
        return
    if source.declared is None:
        columns = zip(*(row.cells for row in rows), strict=False)
        lines = [*(row.cells for row in dotted), *columns]
        full_stops = any("." in row.cells for row in dotted)
        beside_zeros = full_stops and any("0" in row.cells for row in rows)
        if beside_zeros and source.options.missing:
            return
        if (
            beside_zeros
            or (full_stops and source.options.missing)
            or any(set(cells) <= set(DOTS) for cells in lines)
        ):
            raise fault(
                "the dots may be zeros, or entries that were left out; write 0 for a zero, or NA "
                "for an unknown entry and set missing=True",
                dotted[0].line,
            )
    for row in dotted:
        row.cells = ["0" if cell in DOTS else cell for cell in row.cells]
    source.notes.append("Read dots as zeros.")


def _check_declared(rows: Sequence[Row], source: Source) -> None:
    if source.declared and rows:
        line, F, N = source.declared
        if len(rows) != F or N not in (None, len(rows[0].cells)):
            stated = f"{F} rows" if N is None else f"{F}×{N}"
            raise fault(
                f"the size is given as {stated}, but {len(rows)}×{len(rows[0].cells)} entries are "
                "there; give all of the matrix",
                line,
            )


def _with_typed_precision(matrix: Matrix, rows: Sequence[Row], decimal: str) -> Matrix:
    """0.2500 was rounded to four places, though its value shows only two."""
    if not (matrix.precision and matrix.precision.is_within(FEW_DIGITS, matrix.stored)):
        return matrix
    cells = islice((cell for row in rows for cell in row.cells if type(cell) is str), SAMPLE)
    texts = (cell.replace(",", ".") if decimal == "comma" else cell for cell in cells)
    forms = [form for text in texts if _DECIMAL.fullmatch(text) and (form := Decimal(text))]
    typed = precision_of(forms) if forms else matrix.precision
    finer = typed.tol(matrix.stored) < matrix.precision.tol(matrix.stored)
    return replace(matrix, _precision=typed) if finer else matrix


def _is_rounded(entry: Any) -> bool:
    return type(entry) is Fraction or (type(entry) is int and entry > EXACT_FLOAT_LIMIT)


def _entries(row: Row, f: int, decimal: str, source: Source) -> list[Any]:
    exact = source.options.exact_decimals
    if not exact and (plain := parse_plain_row(row.cells, decimal)):
        return plain
    entries = [parse_number(cell, decimal) if type(cell) is str else cell for cell in row.cells]
    for n in (n for n, entry in enumerate(entries) if entry is None or entry != entry):
        entries[n] = _unknown(row.cells[n], f, n + 1, row.line, source)
    # A typed 1e22 is as exact as a typed 0.1.
    return [Decimal(repr(x)) if type(x) is float else x for x in entries] if exact else entries


def parse_entry(cell: str, f: int, n: int, source: Source, *, line: int = 0) -> Any:
    """The number in row `f` and column `n`, which count from 1."""
    number = parse_number(cell)
    return _unknown(cell, f, n, line, source) if number is None or number != number else number


def _unknown(cell: Any, f: int, n: int, line: int, source: Source) -> float:
    """NaN for a cell that holds no number, if it may stand for an unknown entry."""
    is_nan = str(cell).lower().lstrip("+-") == "nan"
    if is_nan or (source.options.missing and is_unknown(cell) and not source.options.side):
        return math.nan
    if not cell:
        reason = "is empty"
    elif re.fullmatch(r"[0-9]+/0+", cell):
        reason = "divides by zero"
    elif ELLIPSIS.fullmatch(cell):
        reason = f"is {quote(cell)}: the matrix was shortened for display; give all of it"
    else:
        reason = f"is not a number: {quote(cell)}"
    advice = f". {ADVICE}" * (is_unknown(cell) and not source.options.side)
    raise fault(f"row {f}, column {n} {reason}{advice}", line, row=f, column=n)


def decimal_mark(rows: Sequence[Row], source: Source, delimiter: str | None) -> str:
    """The mark that the cells themselves show. 1,234 alone shows nothing, and is refused."""
    if source.options.decimal:
        return source.options.decimal
    shown: dict[str, tuple[str, int]] = {}
    for row in rows:
        # A row of plain numbers with the mark that is already certain says nothing new.
        if any(mark in shown and parse_plain_row(row.cells, mark) for mark in ("point", "comma")):
            continue
        for cell in row.cells:
            if type(cell) is str and ("," in cell or ("point" not in shown and "." in cell)):
                marks = [
                    mark for mark in ("point", "comma") if parse_number(cell, mark) is not None
                ]
                if len(marks) == 1:
                    shown.setdefault(marks[0], (cell, row.line))
                elif (
                    marks
                    and "either" not in shown
                    and ("," in cell or _may_group(cell, row, delimiter))
                ):
                    shown.setdefault("either", (cell, row.line))
    if "point" in shown and "comma" in shown:
        (point, point_line), (comma, line) = shown["point"], shown["comma"]
        raise fault(
            f"{quote(comma)} has a decimal comma, but {quote(point)} on line {point_line} has a "
            "decimal point; use one mark throughout",
            line,
        )
    if "comma" in shown:
        source.notes.append("Read commas as decimal marks.")
        return "comma"
    if "either" in shown and "point" not in shown:
        cell, line = shown["either"]
        raise fault(
            f"the mark in {quote(cell)} may be a decimal mark or a thousands separator; "
            "set decimal=point or decimal=comma",
            line,
            option="decimal",
        )
    return "point"


def _may_group(cell: str, row: Row, delimiter: str | None) -> bool:
    """Whether the point in 1.500 is in doubt: among semicolons, or padded beside plain integers."""
    if delimiter in (",", ";"):
        return delimiter == ";"
    plain = (str(other) for other in row.cells)
    return cell.endswith("0") and any(text.isdigit() and text != "0" for text in plain)
