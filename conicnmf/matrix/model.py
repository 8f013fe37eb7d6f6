"""The matrix as it is held: floats to compute with, exact entries to prove with."""

import html
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix.precision import Precision, infer_precision
from conicnmf.matrix.tables import Table, printable
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

Array = NDArray[np.float64]
Fractions = list[list[Fraction]]

# Decimals with more digits than a person types were computed, and so are rounded.
SHORT_DIGITS = 9


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """A finite nonnegative matrix. Build one with `as_matrix` or `read_matrix`.

    `notes` say what a reader skipped or assumed. A slack matrix holds its `polytope`.
    """

    values: Array
    # Kept only where the floats would lose something: fractions and large integers.
    _fractions: Fractions | None = None
    row_labels: tuple[str, ...] | None = None
    column_labels: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    polytope: Polytope | None = None
    # Set where `values` are not the numbers that were meant, even if they all look whole.
    _rounded: bool = False
    # Set where the source shows what the values cannot, such as trailing zeros.
    _precision: Precision | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @cached_property
    def is_exact(self) -> bool:
        """Whether every entry is an integer or a fraction, held just as it was given."""
        return self._fractions is not None or (not self._rounded and look_whole(self.values))

    @cached_property
    def exact(self) -> Fractions | None:
        """The entries as fractions, or None for a matrix of floats."""
        if self._fractions is not None or not self.is_exact:
            return self._fractions
        shared = {value: Fraction(int(value)) for value in np.unique(self.values).tolist()}
        return [[shared[entry] for entry in row.tolist()] for row in self.values]

    @cached_property
    def precision(self) -> Precision | None:
        """How finely the entries were given, or None for exact ones."""
        return None if self.is_exact else self._precision or infer_precision(self.values)

    @cached_property
    def has_short_decimals(self) -> bool:
        """Whether the entries are floats that `exact_decimals` would make short fractions."""
        if self.is_exact or look_whole(self.values):
            return False
        return infer_precision(self.values).is_within(SHORT_DIGITS, self.values)

    def to_json(self) -> list[list[Any]]:
        """Rows that `as_matrix` reads back whole: fractions and large integers are strings.

        Whole floats stand for integers. So if rounded entries all look whole, the largest is
        written like "~16777216", which marks the matrix as not exact.
        """
        if self._fractions is not None:
            return [[_json_entry(entry) for entry in row] for row in self._fractions]
        rows = (self.values.astype(np.int64) if self.is_exact else self.values).tolist()
        if self._rounded and look_whole(self.values):
            f, n = divmod(int(self.values.argmax()), self.shape[1])
            rows[f][n] = f"~{int(rows[f][n])}"
        return rows

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return "\n".join(
            [f"A {describe(self)}", *map(printable, self.notes), *self._table().lines()]
        )

    def _repr_html_(self) -> str:
        notes = "".join(f"<br><small>{html.escape(note)}</small>" for note in self.notes)
        return f"<div><p>A {describe(self)}{notes}</p>{self._table().as_html('')}</div>"

    def _table(self) -> Table:
        rows = self._fractions or (self.values.astype(np.int64) if self.is_exact else self.values)
        return Table("V", rows, self.row_labels, self.column_labels)


def describe(matrix: Matrix) -> str:
    entries = "exact entries" if matrix.is_exact else "floats"
    return "{}×{} matrix of {}".format(*matrix.shape, entries)


def look_whole(values: Array) -> bool:
    return bool(values.max() < EXACT_FLOAT_LIMIT and (np.rint(values) == values).all())


def _json_entry(entry: Fraction) -> int | str:
    return int(entry) if entry.denominator == 1 and entry < EXACT_FLOAT_LIMIT else str(entry)
