"""What the unknown entries of a matrix, or its weights of zero, leave of each row and column."""

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.matrix import Matrix

_SIDES = "row", "column"


def known_counts(matrix: Matrix, side: int, weights: Matrix | None = None) -> NDArray[np.int64]:
    """For each row, or with side 1 each column."""
    holes, across = matrix.holes, 1 - side
    if weights is None:
        counts = np.full(matrix.shape[side], matrix.shape[across])
        return counts if holes is None else counts - holes.count_nonzero(axis=across)
    counted = weights.stored > 0
    hidden = 0 if holes is None else (holes * counted).sum(axis=across).astype(int)
    return counted.sum(axis=across) - hidden


def require_known_lines(
    matrix: Matrix, weights: Matrix | None = None, sides: tuple[int, ...] = (0, 1)
) -> None:
    if matrix.holes is None and weights is None:
        return
    for side in sides:
        if len(empty := np.flatnonzero(known_counts(matrix, side, weights) == 0)):
            lacks = "known entry" if weights is None else "known entry with a weight above 0"
            verb = "has" if len(empty) == 1 else "have"
            raise InputError(
                f"{_named(matrix, side, empty)} {verb} no {lacks}; leave it out",
                field="matrix" if weights is None else "weights",
                **{_SIDES[side]: int(empty[0]) + 1},
            )


def undetermined(
    matrix: Matrix, K: int, weights: Matrix | None = None, sides: tuple[int, ...] = (0, 1)
) -> str:
    """Sentences, each after a space, about the lines that have fewer known entries than terms."""
    if matrix.holes is None and weights is None:
        return ""
    remarks = ""
    for side in sides:
        if len(few := np.flatnonzero(known_counts(matrix, side, weights) < K)):
            name, (verb, whose) = _named(matrix, side, few), _GRAMMAR[len(few) > 1]
            remarks += (
                f" {name[0].upper()}{name[1:]} {verb} fewer known entries than the {K} terms, so "
                f"{whose} part of {'WH'[side]} is not determined."
            )
    return remarks


_GRAMMAR = ("has", "its"), ("have", "their")


def _named(matrix: Matrix, side: int, lines: NDArray[np.intp]) -> str:
    labels = (matrix.row_labels, matrix.column_labels)[side]
    label = f" ({labels[lines[0]][:40]!r})" if labels else ""
    return f"{_SIDES[side]} {lines[0] + 1}{label}" + f" and {len(lines) - 1:,} more" * (
        len(lines) > 1
    )
