"""Rounded entries give a matrix full rank. This tells when that has happened, and what tol fits."""

import math

import numpy as np

from conicnmf.matrix import Matrix
from conicnmf.problem.presolve.spectrum import tail_errors

# An error below this is one that every search accepts as rounding in doubles.
_HARMLESS = 3e-14
# The last singular value of the data stands this many times above the noise, if there is a drop.
_DROP = 20
# With rounding finer than this, two singular values at its level are no accident, drop or not.
_FINE = 1e-4
# A larger matrix is judged by this many of its rows and columns, to stay within a second.
_MOST_LINES = 800


def rounding_remark(matrix: Matrix, tol: float = 0.0) -> str:
    """A sentence, if the singular values fall to the level of the digits and `tol` is below it."""
    precision = matrix.precision
    if precision is None or min(matrix.shape) < 2 or matrix.holes is not None:
        return ""
    rows, columns = (slice(None, None, math.ceil(size / _MOST_LINES)) for size in matrix.shape)
    V = matrix.values[rows, columns]
    if not (noise := precision.tol(V)) > max(tol, _HARMLESS) or noise > 1 / _DROP:
        return ""
    singular = np.linalg.svd(V / V.max(), compute_uv=False)
    singular /= np.linalg.norm(singular)
    least_errors = tail_errors(singular)
    rank = int((least_errors > noise).sum())
    if rank == len(singular) or least_errors[rank] <= _HARMLESS:
        return ""
    drops = singular[rank - 1] > _DROP * max(singular[rank], noise / 2)
    if not (drops or (noise < _FINE and rank + 2 <= len(singular))):
        return ""
    unit = 10.0 ** math.floor(math.log10(noise))
    return (
        f"The entries look rounded ({precision}): after the first {rank}, the singular values drop "
        "to the level of that rounding, so what follows is about the rounding as well as the data. "
        f"For the data alone, use tol={math.ceil(noise / unit) * unit:.0e}."
    )
