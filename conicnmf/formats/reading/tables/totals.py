"""A last row or column that is the sum of the others: dropped if so labelled, else remarked on."""

import re
from dataclasses import replace

import numpy as np

from conicnmf.formats.reading.source import Source, quote
from conicnmf.matrix import Array, Matrix, as_matrix

# Totals are printed with fewer digits than they are computed with.
TOLERANCE = 1e-3

TOTALS_NOTE = "The last "

_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt|all):?", re.IGNORECASE)


def drop_totals(matrix: Matrix, source: Source) -> Matrix:
    if matrix.polytope:
        return matrix
    V = matrix.values
    sides = {"row": (V, matrix.row_labels), "column": (V.T, matrix.column_labels)}
    dropped = []
    for side, (values, labels) in sides.items():
        labelled = labels and _TOTAL.fullmatch(labels[-1])
        if labelled and _ends_in_sums(values, TOLERANCE, matrix):
            dropped.append(side)
        elif values.shape[1] > 1 and _ends_in_sums(
            values, 1e-12 if matrix.is_exact else TOLERANCE, matrix
        ):
            name = f", {quote(labels[-1])}," if labels else ""
            source.notes.append(
                f"{TOTALS_NOTE}{side}{name} is the sum of the others, and was read as entries. "
                "If it holds totals, remove it or label it Total."
            )
    if not dropped:
        return matrix
    source.notes.append(f"Skipped the last {' and '.join(dropped)}: totals of the others.")
    F, N = len(V) - ("row" in dropped), len(V.T) - ("column" in dropped)
    fractions = matrix._fractions and matrix.exact
    return replace(
        as_matrix([row[:N] for row in fractions[:F]] if fractions else V[:F, :N], missing=True),
        row_labels=matrix.row_labels and matrix.row_labels[:F],
        column_labels=matrix.column_labels and matrix.column_labels[:N],
        notes=matrix.notes,
        _rounded=matrix._rounded,
        _precision=matrix._precision,
    )


def _ends_in_sums(V: Array, tolerance: float, matrix: Matrix) -> bool:
    if matrix.holes is not None:
        # A total either leaves out the unknown entries, or is unknown itself.
        V = np.nan_to_num(V[:, ~np.isnan(V[-1])])
    if len(V) < 3 or not V[-1].any():
        return False
    with np.errstate(all="ignore"):
        sums = V[:-1].sum(axis=0)
        # Rounded terms need not add up to their rounded sum, though they come close.
        if matrix.is_exact or not np.allclose(sums, V[-1], rtol=0.05, atol=0):
            return np.allclose(sums, V[-1], rtol=tolerance, atol=0)
        slack = matrix.precision.absolute * len(V) if matrix.precision else 0
        return np.allclose(sums, V[-1], rtol=tolerance, atol=slack)
