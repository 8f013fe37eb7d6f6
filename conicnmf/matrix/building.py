"""From a user's numbers to a `Matrix`, with every entry checked."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.matrix import containers, entries, holes, sparse
from conicnmf.matrix.entries import Radical, Rounded, UnknownEntry
from conicnmf.matrix.model import Array, Matrix, look_whole
from conicnmf.matrix.precision import Precision, without_negative_noise
from conicnmf.matrix.sizes import DENSE_LIMIT, check_size
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

_INFINITY = np.float64(np.inf).view(np.uint64).item()

ROUNDED_NOTE = "Entries that floats cannot hold were rounded, so this large matrix is not exact."

POLYTOPE_OPTION = "set polytope=points or polytope=inequalities"


class _Negative(InputError):
    pass


@contextmanager
def advising_on_layers(names: Iterable[str], how: str) -> Iterator[None]:
    """Single-cell data is often scaled to a mean of 0, with the counts kept beside it."""
    try:
        yield
    except _Negative as error:
        shown = ", ".join(repr(name[:40]) for name in islice(names, 8))
        advice = f"{how} one of {shown}" if shown else "use the counts from before that"
        message = f"{error}. If the data was scaled, {advice}"
        raise InputError(message, field="matrix", row=error.row, column=error.column) from None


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
    missing: bool = False,
) -> Matrix:
    """Check an array, nested lists, a DataFrame, an AnnData, or a sparse or symbolic matrix.

    It is copied, unless it stores over 25 million doubles in a form that can be used as it is.
    With `exact_decimals`, a float stands for its shortest decimal form: 0.1 is 1/10.
    With `missing`, NaN, None and pandas' NA are unknown entries, as masked ones always are.
    """
    if type(data) is not np.ndarray:
        if isinstance(held := getattr(data, "matrix", None), Matrix) and isinstance(data, tuple):
            data = held  # an example of the gallery
        elif isinstance(data, Polytope):
            data = _slack_matrix(data)
        elif containers.is_frame(data):
            row_labels = row_labels or _axis_labels(data.index)
            column_labels = column_labels or _axis_labels(data.columns)
        elif containers.is_annotated(data):
            row_labels = row_labels or _axis_labels(data.obs_names, str)
            column_labels = column_labels or _axis_labels(data.var_names, str)
            others = [*filter(None, data.layers), *["raw"] * (data.raw is not None)]
            with advising_on_layers(others, "pass"):
                data = _read(data, exact_decimals, missing)
        elif isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
            data = _from_masked(data, exact_decimals, missing)
    matrix = data if isinstance(data, Matrix) else _read(data, exact_decimals, missing)
    if row_labels is not None:
        matrix = replace(matrix, row_labels=_labels(row_labels, matrix.shape[0], "row"))
    if column_labels is not None:
        matrix = replace(matrix, column_labels=_labels(column_labels, matrix.shape[1], "column"))
    return matrix


def whole_matrix(data: Any, purpose: str) -> Matrix:
    """`as_matrix`, for a purpose that cannot do with unknown entries."""
    matrix = as_matrix(data, missing=True)
    if matrix.holes is not None:
        f, n = holes.first(matrix.holes)
        raise entries.bad(
            f"row {f}, column {n} is NaN or missing, and {purpose} needs every entry", f, n
        )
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
    check_size(len(polytope.inequalities), len(polytope.vertices), limit=DENSE_LIMIT)
    return replace(
        _read(polytope.slack(), exact_decimals=False),
        row_labels=polytope.row_labels,
        column_labels=polytope.column_labels,
        notes=polytope.notes,
        polytope=polytope,
        _rounded=not polytope.is_exact,
    )


def _from_masked(data: Any, exact_decimals: bool, missing: bool) -> Matrix:
    matrix = _read(data.filled(0), exact_decimals, missing)
    masked = holes.ones_at(np.ma.getmaskarray(data))
    return replace(matrix, holes=masked if matrix.holes is None else masked + matrix.holes)


def _read(data: Any, exact_decimals: bool, missing: bool = False) -> Matrix:
    table, unknown = containers.unpack_as_stored(data), None
    if missing:
        table, unknown = holes.filled(table)
    try:
        matrix = _from_table(table, exact_decimals)
    except UnknownEntry as error:
        error.args = (f"{error}. {holes.ADVICE}",)
        raise
    return matrix if unknown is None else replace(matrix, holes=unknown)


def _from_table(table: Any, exact_decimals: bool) -> Matrix:
    if isinstance(table, np.ndarray):
        kind = table.dtype.kind
        if kind == "f" and table.itemsize <= 8 and not exact_decimals:
            return _from_floats(table)
        if kind == "b" or (kind in "iu" and table.max() < EXACT_FLOAT_LIMIT):
            return _from_floats(table)
    elif not isinstance(table, list):
        matrix = _from_sparse(table)
        if matrix.is_exact or not (exact_decimals or sparse.may_need_fractions(table)):
            return matrix
    elif not exact_decimals and all(
        type(entry) is float or (type(entry) is int and abs(entry) < EXACT_FLOAT_LIMIT)
        for row in table
        for entry in row
    ):
        return _from_floats(np.array(table, dtype=np.float64))
    return _from_entries(entries.convert(_for_fractions(table), exact_decimals))


def _for_fractions(table: Any) -> Any:
    if not isinstance(table, list) and math.prod(table.shape) > DENSE_LIMIT:
        raise entries.bad(
            "a {}×{} matrix is too large to be held in fractions, ".format(*table.shape)
            + f"whose limit is {DENSE_LIMIT:,} entries; give floats, and no exact_decimals"
        )
    return table if isinstance(table, list) else containers.unpack(table)


def _from_floats(given: NDArray[Any]) -> Matrix:
    if given.size <= DENSE_LIMIT:
        values = np.array(given, dtype=np.float64, order="C")
        # One quick pass: read as integers, only finite floats without a sign lie below ∞.
        words = values.view(np.uint64)
        if given.itemsize == 8 and words.item(words.argmax()) < _INFINITY:
            return Matrix(values)
        values += 0.0  # turns −0 into 0
    else:
        values = np.asarray(given, dtype=np.float64, order="F" if given.flags.f_contiguous else "C")
    notes: tuple[str, ...] = ()
    if not (values.min() >= 0 and values.max() < math.inf):
        values = values.copy(order="K") if np.may_share_memory(values, given) else values
        notes = without_negative_noise(values, given.dtype)
        _check_range(values)
    return _held(values, given.dtype, notes)


def _from_sparse(given: Any) -> Matrix:
    dtype = given.dtype
    if dtype.kind not in "biuf":
        raise entries.bad(f"the sparse matrix holds {dtype.name}, not real numbers")
    with np.errstate(over="ignore", under="ignore"):
        held = sparse.canonical(given)
    notes: tuple[str, ...] = ()
    largest = held.data.max(initial=0)
    if not (held.data.min(initial=1) > 0 and largest < math.inf):
        held = sparse.own(held, given)
        if not ((held.data >= 0) & (held.data < math.inf)).all():
            notes = without_negative_noise(held, dtype)
        for place in np.flatnonzero(~((held.data >= 0) & (held.data < math.inf)))[:1]:
            f = int(np.searchsorted(held.indptr, place, "right")) - 1
            raise _out_of_range(held, f, int(held.indices[place]))
        held.eliminate_zeros()
    if dtype.kind == "i" and given.data.min(initial=0) < 0:
        # Repeats of both signs may have cancelled, after their sum was rounded.
        largest = sparse.canonical(given, magnitudes=True).data.max(initial=0)
    is_long = dtype.kind in "iu" and largest >= EXACT_FLOAT_LIMIT
    is_wide = dtype.itemsize > 8 and (given.data != given.data.astype(np.float64)).any()
    return _held(held, dtype, notes + (ROUNDED_NOTE,) * bool(is_long or is_wide))


def _held(stored: Any, dtype: np.dtype[Any], notes: tuple[str, ...]) -> Matrix:
    """Checked doubles, which were given in this type. Any notes say that they were changed."""
    if dtype.kind != "f" or dtype.itemsize >= 8:
        return Matrix(stored, notes=notes, _rounded=bool(notes))
    values = stored if isinstance(stored, np.ndarray) else stored.data
    # A narrow type holds every whole number only up to 2**bits.
    bits = np.finfo(dtype).nmant + 1
    rounded = bool(notes or values.max(initial=0) >= 2**bits)
    # The values show float32 themselves, and also the decimals that it may have been made from.
    shown = dtype == np.float32 and not (rounded and look_whole(values))
    stated = None if shown or (not rounded and look_whole(values)) else Precision(bits, "bits")
    return Matrix(stored, notes=notes, _rounded=rounded, _precision=stated)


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


def _out_of_range(values: Any, f: int, n: int, *, signed: bool = False) -> InputError:
    entry = values[f, n]
    fault = "NaN" if math.isnan(entry) else "infinite" if math.isinf(entry) else "negative"
    shown = f" ({entry:g})" if fault == "negative" else ""
    rule = "finite" if signed else "finite and ≥ 0"
    message = f"row {f + 1}, column {n + 1} is {fault}{shown}; entries must be {rule}"
    kind = {"negative": _Negative, "NaN": UnknownEntry}.get(fault, InputError)
    return kind(message, field="matrix", row=f + 1, column=n + 1)


def _axis_labels(axis: Any, numbered: type = int) -> list[Any] | None:
    """None for the labels 0, 1, 2, … that a library gives to lines without a name."""
    labels = list(axis)
    return None if labels == list(map(numbered, range(len(labels)))) else labels


def _labels(labels: Iterable[Any], count: int, side: str) -> tuple[str, ...]:
    field = f"{side}_labels"
    if not containers.is_sequence(labels):
        raise InputError(f"{field} must be a list", field=field)
    texts = tuple(str(label) for label in labels)
    if len(texts) != count:
        raise InputError(f"{field} has {len(texts)} labels for {count} {side}s", field=field)
    return texts
