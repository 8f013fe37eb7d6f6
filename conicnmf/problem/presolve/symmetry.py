"""What a search for WWᵀ asks of its matrix."""

import numpy as np

from conicnmf.errors import InputError
from conicnmf.matrix import Matrix

# Mirrored floats may differ by this share, as the order of a sum makes them.
_ROUNDING = 1e-14


def require_symmetric(matrix: Matrix) -> None:
    V, (F, N) = matrix.stored, matrix.shape
    if F != N:
        raise InputError(f"symmetric needs a square matrix, got {F}×{N}", field="matrix")
    entries = V if matrix._fractions is None else np.array(matrix._fractions, dtype=object)
    rows, columns = (entries != entries.T).nonzero()
    if len(rows) and not matrix.is_exact:
        roots, here = np.sqrt(V.diagonal()), V[rows, columns]
        gaps = abs(here - V[columns, rows])
        differs = gaps > _ROUNDING * np.maximum(roots[rows] * roots[columns], here)
        rows, columns = rows[differs], columns[differs]
    for f, n in zip(rows[:1].tolist(), columns[:1].tolist(), strict=True):
        here, there = (str(entries[place]).removesuffix(".0")[:40] for place in ((f, n), (n, f)))
        raise InputError(
            f"the matrix is not symmetric: row {f + 1}, column {n + 1} is {here}, "
            f"but row {n + 1}, column {f + 1} is {there}",
            field="matrix",
            row=f + 1,
            column=n + 1,
        )
