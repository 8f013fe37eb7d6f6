"""Rows of signed numbers: their shortest whole multiples, exact algebra, and their JSON form."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = list[list[Any]]

# Floats hold every whole number below this. So a whole float below it is taken as that integer,
# and JSON writes larger integers as text.
EXACT_FLOAT_LIMIT = 2**53
# Sums of products below this fit in 64 bits, with room for adding two of them.
MACHINE_LIMIT = 2**62


def primitive(row: Sequence[Any]) -> list[int]:
    """The shortest whole row that is a positive multiple of this one."""
    whole, _ = _over_one_denominator(row)
    divisor = math.gcd(*whole) or 1
    return [entry // divisor for entry in whole]


def quotient(numerator: int, denominator: int) -> int | Fraction:
    whole, rest = divmod(numerator, denominator)
    return Fraction(numerator, denominator) if rest else whole


def largest(M: NDArray[Any]) -> int:
    return int(np.abs(M).max(initial=0))


def compact(M: Any) -> NDArray[Any]:
    """Whole numbers as 64-bit integers if they fit, and else as Python's."""
    M = M if isinstance(M, np.ndarray) else np.array(M, dtype=object)
    return M.astype(np.int64 if largest(M) < MACHINE_LIMIT else object, copy=False)


def whole_product(A: NDArray[Any], B: NDArray[Any]) -> NDArray[Any]:
    """ABᵀ for whole numbers of any size."""
    if A.dtype == B.dtype == np.int64 and largest(A) * largest(B) * A.shape[1] < MACHINE_LIMIT:
        return A @ B.T
    return compact(A.astype(object) @ B.T.astype(object))


def exact_product(A: Rows, B: Rows) -> NDArray[Any]:
    """ABᵀ for integers and fractions."""
    (left, below_left), (right, below_right) = (
        zip(*map(_over_one_denominator, rows), strict=True) for rows in (A, B)
    )
    above = whole_product(compact(left), compact(right))
    below = whole_product(compact(below_left)[:, None], compact(below_right)[:, None])
    if not (above % below).any():
        return compact(above // below)
    fractions: NDArray[Any] = np.frompyfunc(quotient, 2, 1)(above, below)
    return fractions


def independent(rows: Sequence[Sequence[int]]) -> list[int]:
    """The positions of the whole rows that are no combinations of earlier ones."""
    return _echelon([list(column) for column in zip(*rows, strict=True)])[2]


def null_space(
    rows: Sequence[Sequence[int]], width: int, most: int | None = None
) -> list[list[int]]:
    """A basis of the whole x with row·x = 0: one for each column that depends on earlier ones."""
    echelon, denominator, pivots = _echelon(rows)
    basis = []
    for free in sorted(set(range(width)) - set(pivots))[:most]:
        vector = [denominator * (column == free) for column in range(width)]
        for row, pivot in enumerate(pivots):
            vector[pivot] = -int(echelon[row, free])
        if denominator < 0:
            vector = [-entry for entry in vector]
        basis.append(primitive(vector))
    return basis


def rows_to_json(rows: Rows) -> Rows:
    """Fractions and large integers become strings, as in a result's matrix."""
    return [[_json_entry(entry) for entry in row] for row in rows]


def rows_from_json(*tables: Rows) -> list[Rows]:
    """One float makes all floats, since JavaScript writes 1.0 as 1."""
    floats = any(isinstance(entry, float) for rows in tables for row in rows for entry in row)
    read: Any = float if floats else lambda entry: quotient(*Fraction(entry).as_integer_ratio())
    return [[list(map(read, row)) for row in rows] for rows in tables]


def _json_entry(entry: Any) -> Any:
    if isinstance(entry, float):
        return entry
    return int(entry) if entry.denominator == 1 and abs(entry) < EXACT_FLOAT_LIMIT else str(entry)


def _over_one_denominator(row: Sequence[Any]) -> tuple[list[int], int]:
    denominator = math.lcm(*(entry.denominator for entry in row))
    return [entry.numerator * (denominator // entry.denominator) for entry in row], denominator


def _echelon(rows: Sequence[Sequence[int]]) -> tuple[Any, int, list[int]]:
    """The reduced echelon form times a denominator, that denominator, and the pivots' columns."""
    from flint import fmpz_mat

    if not rows:
        return None, 1, []
    echelon, denominator, rank = fmpz_mat([list(row) for row in rows]).rref()
    columns = iter(range(echelon.ncols()))
    return (
        echelon,
        int(denominator),
        [next(j for j in columns if echelon[i, j]) for i in range(rank)],
    )
