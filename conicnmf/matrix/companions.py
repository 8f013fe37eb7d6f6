"""The tables that come with a matrix: its weights, and the fixed entries of its factors."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from conicnmf.errors import InputError
from conicnmf.matrix import containers, holes
from conicnmf.matrix.building import as_matrix
from conicnmf.matrix.documents import from_document
from conicnmf.matrix.model import Matrix
from conicnmf.matrix.sizes import STORED_LIMIT

Labels = tuple[str, ...] | None

# Which sides of each table are sides of V. The other side of a factor has its terms.
_SHARED = {"weights": (0, 1), "fixed_W": (0,), "fixed_H": (1,)}
_SIDES = "row", "column"
# Fewer numbers than this may equal V's labels by chance.
_FEWEST_FOUND = 4


def as_companion(name: str, data: Any, max_entries: int = STORED_LIMIT) -> Matrix:
    """Whatever `as_matrix` takes, or a matrix's JSON. One line of numbers is one fixed term."""
    with blamed_on(name):
        if isinstance(data, Mapping):
            document = {key: data.get(key) for key in ("row_labels", "column_labels")}
            document["matrix"] = data.get("matrix", data)
            return from_document(document, missing=True, max_entries=max_entries)
        if name == "weights" or not _is_one_line(data):
            return as_matrix(data, missing=True)
        if hasattr(data, "to_frame"):
            column = as_matrix(data.to_frame(), missing=True)
        else:
            column = as_matrix(
                data.reshape(-1, 1) if hasattr(data, "reshape") else [[x] for x in data],
                missing=True,
            )
        return column if name == "fixed_W" else _transposed(column)


def aligned(name: str, table: Matrix, matrix: Matrix) -> Matrix:
    """`weights` (F×N), `fixed_W` (F×m) or `fixed_H` (m×N), with its lines in the matrix's order.

    Lines are matched by their labels where both have some, and else by their places. Aligned
    weights have no holes and no labels. A factor has the matrix's labels, and its terms' names.
    """
    with blamed_on(name):
        sides, wanted = _SHARED[name], _labels(matrix)
        for side in sides:
            table = _with_found_labels(table, wanted[side])
        if _is_transposed(table, matrix, sides):
            table = _transposed(table)
        stored, free, labels = table.stored, table.holes, list(_labels(table))
        for side in sides:
            if (order := _order(labels[side], wanted[side], _SIDES[side])) is not None:
                stored, free = _lines(stored, side, order), _lines(free, side, order)
            labels[side] = wanted[side]
        if any(stored.shape[side] != matrix.shape[side] for side in sides):
            needed = " and ".join(f"{matrix.shape[side]} {_SIDES[side]}s" for side in sides)
            raise InputError(
                "the table is {}×{}, ".format(*table.shape) + f"but like V it must have {needed}"
            )
        free = free if free is not None and free.nnz else None
        if name != "weights":
            return Matrix(stored, None, labels[0], labels[1], holes=free, _rounded=table._rounded)
        if free is not None:
            _require_within(free, matrix.holes)
        return Matrix(stored, _rounded=table._rounded)


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{name}: {error}", field=name, row=error.row, column=error.column
        ) from None


def _is_one_line(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and not any(map(containers.is_sequence, data))
    return getattr(data, "ndim", None) == 1


def _labels(matrix: Matrix) -> tuple[Labels, Labels]:
    return matrix.row_labels, matrix.column_labels


def _with_found_labels(table: Matrix, wanted: Labels) -> Matrix:
    """Labels such as wavelengths are read as entries. A first line with all of V's is that."""
    keys = _keys(wanted)
    if len(keys) < _FEWEST_FOUND or keys == set(map(str, range(1, len(keys) + 1))):
        return table
    for side, labels in enumerate(_labels(table)):
        if labels or table.sparse is not None or table.shape[1 - side] < 2:
            continue
        first = table.values[0] if side else table.values[:, 0]
        found = tuple(_key(repr(x)) for x in first.tolist())
        if keys <= set(found):
            other = _labels(table)[1 - side]
            names = (found, other and other[1:])[:: -1 if side else 1]
            rest = np.delete(table.values, 0, axis=1 - side)
            return as_matrix(rest, row_labels=names[0], column_labels=names[1], missing=True)
    return table


def _is_transposed(table: Matrix, matrix: Matrix, sides: Sequence[int]) -> bool:
    """Whether more of V's labels are found that way. One unlabelled line may lie either way."""
    given, wanted = _labels(table), _labels(matrix)
    straight, crossed = (
        sum(len(_keys(wanted[side]) & _keys(labels[side])) for side in sides)
        for labels in (given, given[::-1])
    )
    # A table that fits by its places is not turned for a few labels that happen to agree.
    is_complete = all(_keys(wanted[side]) <= _keys(given[1 - side]) for side in sides)
    fits = all(table.shape[side] == matrix.shape[side] for side in sides)
    if crossed > straight and (is_complete or not fits):
        return True
    side = sides[0]
    is_one_line = table.shape[side] == 1 < table.shape[1 - side] == matrix.shape[side]
    return len(sides) == 1 and is_one_line


def _transposed(table: Matrix) -> Matrix:
    stored = table.stored.T
    return replace(
        table,
        stored=np.ascontiguousarray(stored) if isinstance(stored, np.ndarray) else stored.tocsr(),
        holes=None if table.holes is None else table.holes.T.tocsr(),
        row_labels=table.column_labels,
        column_labels=table.row_labels,
        _fractions=None,
        _rounded=table._rounded or table._fractions is not None,
        polytope=None,
    )


def _key(label: str) -> str:
    """One program writes a wavelength as 400, and another as 400.0."""
    whole, _, decimals = label.strip().partition(".")
    if whole.isdigit() and decimals.isdigit():
        return f"{whole}.{decimals.rstrip('0')}".removesuffix(".")
    return label.strip()


def _keys(labels: Labels) -> set[str]:
    return set(map(_key, labels or ()))


def _order(given: Labels, wanted: Labels, side: str) -> list[int] | None:
    """Where each wanted label is among the given ones, or None if the places count."""
    if not given or not wanted:
        return None
    keys, needed = list(map(_key, given)), list(map(_key, wanted))
    if keys == needed:
        return None
    in_table, in_matrix = Counter(keys), Counter(needed)
    for label, key in zip(wanted, needed, strict=True):
        if not in_table[key]:
            raise InputError(f"V has a {side} {label[:40]!r}, and the table has none of that name")
        if in_table[key] > 1 or in_matrix[key] > 1:
            owner = "the table" if in_table[key] > 1 else "V"
            raise InputError(
                f"{owner} has several {side}s named {label[:40]!r}, so they cannot be matched"
            )
    places = {key: place for place, key in enumerate(keys)}
    return [places[key] for key in needed]


def _lines(stored: Any, side: int, order: list[int]) -> Any:
    if stored is None or isinstance(stored, np.ndarray):
        return None if stored is None else stored.take(order, axis=side)
    taken = stored[:, order] if side else stored[order]
    taken.sort_indices()
    return taken


def _require_within(unknown: Any, allowed: Any) -> None:
    stray = unknown if allowed is None else unknown > allowed
    if stray.nnz:
        f, n = holes.first(stray)
        raise InputError(
            f"V's entry in row {f}, column {n} is known, but its weight is not; "
            "a weight of 0 leaves an entry out",
            row=f,
            column=n,
        )
