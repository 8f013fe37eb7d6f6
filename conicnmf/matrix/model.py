"""The matrix as it is held: floats to compute with, exact entries to prove with."""

import html
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix.holes import with_nans
from conicnmf.matrix.precision import Precision, infer_precision
from conicnmf.matrix.sizes import PIECE, pieces, require_dense_size
from conicnmf.matrix.tables import VERBATIM_DIV, Table, printable
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[np.float64]
Fractions = list[list[Fraction]]

# Decimals with more digits than a person types were computed, and so are rounded.
SHORT_DIGITS = 9


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """A finite nonnegative matrix. Build one with `as_matrix` or `read_matrix`.

    `notes` say what a reader skipped or assumed. A slack matrix holds its `polytope`.
    `stored` is the array or the sparse matrix that holds the entries, and must not be changed.

    `holes` has ones at the unknown entries, as sorted CSR, or is None if all are known. There
    `stored` has zeros, `values` and `dense_rows` have NaN, and `exact` has None.
    """

    stored: "Array | csr_array"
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
    holes: "csr_array | None" = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.stored.shape[0], self.stored.shape[1]

    @property
    def sparse(self) -> "csr_array | None":
        """The entries as sorted CSR with no repeats and no zeros, or None for a dense matrix."""
        return None if isinstance(self.stored, np.ndarray) else self.stored

    @property
    def values(self) -> Array:
        """The entries as a dense array. Raises InputError for a sparse matrix too large for one."""
        is_plain = self.holes is None and isinstance(self.stored, np.ndarray)
        return self.stored if is_plain else self._expanded

    @property
    def marked(self) -> "Array | csr_array":
        """`stored`, or if there are holes a copy with NaN there."""
        return self.stored if self.holes is None else with_nans(self.stored, self.holes)

    @cached_property
    def _expanded(self) -> Array:
        if self.sparse is not None:
            require_dense_size(self.shape)
        return self.dense_rows(slice(None))

    @property
    def _numbers(self) -> Array:
        """All entries that are not zero, and perhaps the zeros too."""
        return self.stored if isinstance(self.stored, np.ndarray) else self.stored.data

    def dense_rows(self, rows: slice) -> Array:
        """Some rows as a dense array, however large the matrix is."""
        part = self.stored[rows]
        part = part if isinstance(part, np.ndarray) else part.toarray()
        return part if self.holes is None else with_nans(part, self.holes[rows])

    @cached_property
    def is_exact(self) -> bool:
        """Whether every known entry is an integer or a fraction, held just as it was given."""
        return self._fractions is not None or (not self._rounded and look_whole(self._numbers))

    @cached_property
    def exact(self) -> Fractions | None:
        """The entries as fractions, or None for a matrix of floats."""
        if self._fractions is not None:
            return self._with_nones(self._fractions)
        if not self.is_exact:
            return None
        require_dense_size(self.shape)
        shared = {value: Fraction(int(value)) for value in np.unique(self._filled).tolist()}
        return self._with_nones([[shared[entry] for entry in row.tolist()] for row in self._filled])

    @property
    def _filled(self) -> Array:
        """`values`, with zeros at the holes."""
        return self.values if self.holes is None else np.nan_to_num(self.values)

    def _with_nones(self, rows: list[list[Any]]) -> list[list[Any]]:
        if self.holes is not None:
            rows = [list(row) for row in rows]
            for f, n in np.transpose(self.holes.nonzero()).tolist():
                rows[f][n] = None
        return rows

    @cached_property
    def precision(self) -> Precision | None:
        """How finely the entries were given, or None for exact ones."""
        return None if self.is_exact else self._precision or infer_precision(self._numbers)

    @cached_property
    def has_short_decimals(self) -> bool:
        """Whether the entries are floats that `exact_decimals` would make short fractions."""
        if self.is_exact or look_whole(self._numbers):
            return False
        return infer_precision(self._numbers).is_within(SHORT_DIGITS, self._numbers)

    def to_json(self) -> list[list[Any]]:
        """Rows that `as_matrix` reads back whole: fractions and large integers are strings.

        Whole floats stand for integers. So if rounded entries all look whole, the largest is
        written like "~16777216", which marks the matrix as not exact. An unknown entry is None.
        """
        if self._fractions is not None:
            return self._with_nones([list(map(_json_entry, row)) for row in self._fractions])
        values = self._filled
        rows = (values.astype(np.int64) if self.is_exact else values).tolist()
        if self._rounded and look_whole(values):
            f, n = divmod(int(np.nan_to_num(self.values, nan=-1).argmax()), self.shape[1])
            rows[f][n] = f"~{int(rows[f][n])}"
        return self._with_nones(rows)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return "\n".join(
            [f"A {describe(self)}", *map(printable, self.notes), *as_table(self).lines()]
        )

    def _repr_html_(self) -> str:
        notes = "".join(f"<br><small>{html.escape(note)}</small>" for note in self.notes)
        return f"{VERBATIM_DIV}<p>A {describe(self)}{notes}</p>{as_table(self).as_html('')}</div>"


def as_table(matrix: Matrix) -> Table:
    entries = matrix._fractions or matrix.stored
    labels = matrix.row_labels, matrix.column_labels
    return Table("V", entries, *labels, matrix.is_exact, matrix.holes)


def describe(matrix: Matrix) -> str:
    entries = "exact entries" if matrix.is_exact else "floats"
    text = "{}×{} matrix of {}".format(*matrix.shape, entries)
    if matrix.sparse is not None:
        text = f"sparse {text}, with {matrix.sparse.nnz:,} nonzeros"
    return text if matrix.holes is None else f"{text}, {matrix.holes.nnz:,} unknown"


def look_whole(values: Array) -> bool:
    if values.size > PIECE:
        return all(map(look_whole, pieces(values)))
    return not values.size or bool(
        values.max() < EXACT_FLOAT_LIMIT and (np.rint(values) == values).all()
    )


def _json_entry(entry: Fraction) -> int | str:
    return int(entry) if entry.denominator == 1 and entry < EXACT_FLOAT_LIMIT else str(entry)
