"""From a user's numbers to a `Matrix`, with every entry checked."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.matrix import containers, entries
from conicnmf.matrix.containers import check_size
from conicnmf.matrix.entries import Radical, Rounded
from conicnmf.matrix.model import Array, Matrix, look_whole
from conicnmf.matrix.precision import Precision, without_negative_noise
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

_INFINITY = np.float64(np.inf).view(np.uint64).item()

POLYTOPE_OPTION = "set polytope=points or polytope=inequalities"


class _Negative(InputError):
    pass


@contextmanager
def advising_on_signs(advice: str | None) -> Iterator[None]:
    """Negative entries often belong to a polytope. The caller knows how its user says so."""
    try:
        yield
    except _Negative as error:
        if advice:
            error.args = (f"{error}. If the rows describe a polytope, {advice}",)
        raise


def as_matrix(
    data: Any,
    *,
    row_labels: Iterable[Any] | None = None,
    column_labels: Iterable[Any] | None = None,
    exact_decimals: bool = False,
) -> Matrix:
    """Check an array, nested lists, a DataFrame, or a sparse or symbolic matrix, and copy it.

    With `exact_decimals`, a float stands for its shortest decimal form: 0.1 is 1/10.
    """
    if type(data) is not np.ndarray:
        if isinstance(held := getattr(data, "matrix", None), Matrix) and isinstance(data, tuple):
            data = held  # an example of the gallery
        elif isinstance(data, Polytope):
            data = _slack_matrix(data)
        elif containers.is_frame(data):
            row_labels = row_labels or _axis_labels(data.index)
            column_labels = column_labels or _axis_labels(data.columns)
    matrix = data if isinstance(data, Matrix) else _read(data, exact_decimals)
    if row_labels is not None:
        matrix = replace(matrix, row_labels=_labels(row_labels, matrix.shape[0], "row"))
    if column_labels is not None:
        matrix = replace(matrix, column_labels=_labels(column_labels, matrix.shape[1], "column"))
    return matrix


def signed_rows(data: Any, *, exact_decimals: bool = False) -> list[list[Fraction | float]]:
    """Any table that `as_matrix` takes, with finite entries of either sign.

    An entry is a Fraction where it is exact. A float is never exact, even if it is whole.
    """
    table = containers.unpack(data.to_json() if isinstance(data, Matrix) else data)
    rows = entries.convert(table, exact_decimals)
    _check_range(np.array(rows, dtype=np.float64), signed=True)
    return rows


def _slack_matrix(polytope: Polytope) -> Matrix:
    check_size(len(polytope.inequalities), len(polytope.vertices))
    return replace(
        _read(polytope.slack(), exact_decimals=False),
        row_labels=polytope.row_labels,
        column_labels=polytope.column_labels,
        notes=polytope.notes,
        polytope=polytope,
        _rounded=not polytope.is_exact,
    )


def _read(data: Any, exact_decimals: bool) -> Matrix:
    table = containers.unpack(data)
    if isinstance(table, np.ndarray):
        kind = table.dtype.kind
        if kind == "f" and table.itemsize <= 8 and not exact_decimals:
            return _from_floats(table)
        if kind == "b" or (kind in "iu" and table.max() < EXACT_FLOAT_LIMIT):
            return _from_floats(table)
    elif not exact_decimals and all(
        type(entry) is float or (type(entry) is int and abs(entry) < EXACT_FLOAT_LIMIT)
        for row in table
        for entry in row
    ):
        return _from_floats(np.array(table, dtype=np.float64))
    return _from_entries(entries.convert(table, exact_decimals))


def _from_floats(given: NDArray[Any]) -> Matrix:
    values = np.array(given, dtype=np.float64, order="C")
    # One quick pass: read as integers, only floats that are finite and have no sign lie below ∞.
    words = values.view(np.uint64)
    if given.itemsize == 8 and words.item(words.argmax()) < _INFINITY:
        return Matrix(values)
    values += 0.0  # turns −0 into 0
    notes: tuple[str, ...] = ()
    largest = values.max()
    if not (values.min() >= 0 and largest < math.inf):
        notes = without_negative_noise(values, given.dtype)
        _check_range(values)
    if given.dtype.kind != "f" or given.itemsize == 8:
        return Matrix(values, notes=notes, _rounded=bool(notes))
    # A narrow type holds every whole number only up to 2**bits.
    bits = np.finfo(given.dtype).nmant + 1
    rounded = bool(notes or largest >= 2**bits)
    # The values show float32 themselves, and also the decimals that it may have been made from.
    shown = given.dtype == np.float32 and not (rounded and look_whole(values))
    stated = None if shown or (not rounded and look_whole(values)) else Precision(bits, "bits")
    return Matrix(values, notes=notes, _rounded=rounded, _precision=stated)


def _from_entries(rows: list[list[Any]]) -> Matrix:
    values = np.array(rows, dtype=np.float64)
    kinds = {type(entry) for row in rows for entry in row}
    for f, n in np.argwhere(values < 0).tolist():
        # An exact entry has no rounding error to excuse its sign.
        if type(rows[f][n]) is Fraction:
            raise _out_of_range(values, f, n)
    matrix = _from_floats(values)
    if kinds == {Fraction}:
        return replace(matrix, _fractions=rows)
    notes = matrix.notes
    if Radical in kinds:
        notes += ("Irrational entries were rounded to floats, so the matrix is not exact.",)
    return replace(
        matrix, notes=notes, _rounded=matrix._rounded or bool(kinds & {Rounded, Radical})
    )


def _check_range(values: Array, *, signed: bool = False) -> None:
    wrong = ~np.isfinite(values) if signed else ~((values >= 0) & (values < math.inf))
    if wrong.any():
        raise _out_of_range(values, *divmod(int(wrong.argmax()), values.shape[1]), signed=signed)


def _out_of_range(values: Array, f: int, n: int, *, signed: bool = False) -> InputError:
    entry = values[f, n]
    fault = "NaN" if math.isnan(entry) else "infinite" if math.isinf(entry) else "negative"
    shown = f" ({entry:g})" if fault == "negative" else ""
    rule = "finite" if signed else "finite and ≥ 0"
    message = f"row {f + 1}, column {n + 1} is {fault}{shown}; entries must be {rule}"
    kind = _Negative if fault == "negative" else InputError
    return kind(message, field="matrix", row=f + 1, column=n + 1)


def _axis_labels(axis: Any) -> list[Any] | None:
    labels = list(axis)
    return None if labels == list(range(len(labels))) else labels


def _labels(labels: Iterable[Any], count: int, side: str) -> tuple[str, ...]:
    field = f"{side}_labels"
    if not containers.is_sequence(labels):
        raise InputError(f"{field} must be a list", field=field)
    texts = tuple(str(label) for label in labels)
    if len(texts) != count:
        raise InputError(f"{field} has {len(texts)} labels for {count} {side}s", field=field)
    return texts
