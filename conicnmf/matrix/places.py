"""A matrix from a list of its entries, each with its row and column."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.matrix.building import ROUNDED_NOTE, as_matrix
from conicnmf.matrix.model import Matrix
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT


def from_places(
    shape: tuple[int, int],
    places: tuple[NDArray[Any], NDArray[Any]],
    entries: list[Any] | NDArray[Any],
    *,
    exact_decimals: bool,
    most_fractions: int,
    missing: bool = False,
) -> Matrix:
    """The rows and columns in `places` lie inside the matrix. Repeats add up.

    Only a dense matrix keeps fractions, so past `most_fractions` cells they are rounded.
    """
    from scipy.sparse import coo_array

    if not len(entries) or (isinstance(entries, np.ndarray) and not exact_decimals):
        return as_matrix(coo_array((entries, places), shape=shape), missing=missing)
    line = _as_one_row(entries, places, exact_decimals, missing)
    (fractions,) = line._fractions or [[]]
    loses = any(x.denominator > 1 or x >= EXACT_FLOAT_LIMIT for x in fractions)
    if loses and shape[0] * shape[1] <= most_fractions:
        table = np.zeros(shape, dtype=object)
        np.add.at(table, places, np.array(fractions, dtype=object))
        table[tuple(side[np.isnan(line.values[0])] for side in places)] = None
        return as_matrix(table, missing=missing)
    return replace(
        as_matrix(coo_array((line.values[0], places), shape=shape), missing=missing),
        notes=line.notes + (ROUNDED_NOTE,) * loses,
        _rounded=loses or not line.is_exact,
    )


def _as_one_row(
    entries: Any, places: tuple[Any, Any], exact_decimals: bool, missing: bool
) -> Matrix:
    """The entries, checked as those of any matrix. A fault is named by its true place."""
    row = entries[None] if isinstance(entries, np.ndarray) else [entries]
    try:
        return as_matrix(row, exact_decimals=exact_decimals, missing=missing)
    except InputError as error:
        if at := error.column:
            error.row, error.column = f, n = [int(side[at - 1]) + 1 for side in places]
            error.args = (str(error).replace(f"row 1, column {at}", f"row {f}, column {n}", 1),)
        raise
