"""Leaving rows out of a matrix, and putting them back into its factors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix import Array

Indices = NDArray[np.intp]


class LineMap(NamedTuple):
    """Row i of the whole matrix is factor[i] times row source[i] of its core. Columns likewise."""

    source: Indices
    factor: Array

    def lift(self, X: Array) -> Array:
        """The whole matrix's Wᵀ or H, from the core's."""
        return X.take(self.source, axis=1) * self.factor


def without_zero_rows(V: Array) -> tuple[Array, LineMap]:
    kept = V.any(axis=1)
    return V[kept], LineMap(np.maximum(kept.cumsum() - 1, 0), kept.astype(float))


def nonzero_part(V: Array, invisible: float) -> tuple[Array, LineMap, LineMap]:
    """V divided by its largest entry, without zero rows and columns, and those two sides.

    Entries that are then below `invisible` count as zero.
    """
    V = V / V.max()
    V[invisible > V] = 0
    V, rows = without_zero_rows(V)
    V, columns = without_zero_rows(V.T)
    return np.ascontiguousarray(V.T), rows, columns
