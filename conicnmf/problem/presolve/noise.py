"""Telling the rounding errors that stand for zeros from small data, before balancing enlarges them.

The entries of an exact matrix are never noise.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from conicnmf.matrix import Array, Matrix

# What a sum of some hundred doubles leaves of a zero, relative to the entries near it.
NOISE = 1e-13
# Rows or columns whose largest entries are further apart than this were scaled on purpose.
ORDINARY = 1e-8
# A difference of two doubles that is this small has only these few significant bits.
_NOISE_BITS = 10
# The last place of a term a hundred times smaller than the entries near it. Less is no rounding.
_LEAST_NOISE = 1e-18
# A lone entry has no others to tell by, so it must be within a few roundings.
_LONE_NOISE = 2e-15


def without_noise(V: Array) -> Array:
    """V without the entries that are noise both in their row and in their column.

    Every line keeps its largest entry. One that the user has scaled far down keeps all.
    """
    scale = np.minimum.outer(V.max(axis=1), V.max(axis=0))
    return np.where((NOISE * scale >= V) & (scale >= ORDINARY * V.max()), 0, V)


def without_noise_lines(matrix: Matrix) -> Matrix:
    """The matrix with zeros, and a note, in the rows and columns that hold nothing but noise.

    A line that is small as a whole is data, unless it has the marks of rounding.
    """
    V = matrix._filled
    rows, columns = _noise_rows(V), _noise_rows(V.T)
    if not (rows.any() or columns.any()) or matrix.is_exact:
        return matrix
    noise = rows[:, None] | columns
    names = [f"row {f + 1}" for f in np.flatnonzero(rows)]
    names += [f"column {n + 1}" for n in np.flatnonzero(columns)]
    others = f" and {len(names) - 1} more" * (len(names) > 1)
    note = f"Took {names[0]}{others}, with only rounding errors up to {V[noise].max():.2g}, as 0."
    return replace(matrix, stored=np.where(noise, 0, V), notes=(*matrix.notes, note), _rounded=True)


def _noise_rows(V: Array) -> NDArray[np.bool_]:
    largest, crossing = V.max(axis=1), V.max(axis=0)
    small = (largest > 0) & (largest <= NOISE * crossing.max())
    part = V[small]
    shares = part / np.where(crossing > 0, crossing, 1)
    at_rounding = (part == 0) | ((shares >= _LEAST_NOISE) & (shares <= NOISE))
    short = (np.ldexp(np.frexp(part)[0], _NOISE_BITS) % 1 == 0).all(axis=1)
    lone = (np.count_nonzero(part, axis=1) == 1) & (shares.max(axis=1) <= _LONE_NOISE)
    small[small] = at_rounding.all(axis=1) & (short | lone)
    return small
