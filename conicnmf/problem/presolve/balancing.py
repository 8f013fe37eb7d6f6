"""Scaling rows and columns so that the positive entries of each have mean 1.

Equal sums would not do: beside a large block of zeros no scaling has them, and the iteration
drives ordinary entries towards 0. These means can always be met, and in only one way.
"""

import numpy as np

from conicnmf.local.line_maps import Indices
from conicnmf.local.scaling import equilibrate
from conicnmf.matrix import Array
from conicnmf.problem.presolve.noise import ORDINARY, without_noise

# Most matrices need ten sweeps, and a badly scaled one about three for each factor of ten.
_MOST_SWEEPS = 200
# Large matrices get what this work buys, but no fewer than the least.
_WORK, _LEAST_SWEEPS = 10**8, 10
# Enough for scales that are then rounded to powers of two.
_GEOMETRIC_SWEEPS = 40


def sweeps_for(V: Array) -> int:
    return min(max(_WORK // V.size, _LEAST_SWEEPS), _MOST_SWEEPS)


def balancing_scales(V: Array) -> tuple[Array, Array]:
    """The scales of the rows and of the columns, for a V whose lines have largest entry near 1."""
    rows, columns = np.empty(V.shape[0]), np.empty(V.shape[1])
    equilibrate(V, rows, columns, sweeps_for(V))
    return rows, columns


def balancing_powers(V: Array, is_exact: bool) -> tuple[Indices, Indices]:
    """The same as powers of two, for a V of any range with no zero line. Entries end below 1."""
    logs = np.log2(
        V, out=np.full(V.shape, -np.inf), where=(V if is_exact else without_noise(V)) > 0
    )
    columns = np.zeros(V.shape[1])
    if min(logs.max(axis=0).min(), logs.max(axis=1).min()) - logs.max() < np.log2(ORDINARY):
        columns = _geometric_columns(logs)
    rows = -(logs + columns).max(axis=1)
    logs += rows[:, None]
    columns = -logs.max(axis=0)
    down, across = balancing_scales(np.ascontiguousarray(np.exp2(logs + columns)))
    rows, columns = rows + np.log2(down), columns + np.log2(across)
    # Rounding relative to the first keeps equal scales equal.
    row_powers, column_powers = (np.rint(x - x[0]).astype(np.intp) for x in (rows, columns))
    row_powers -= (np.frexp(V)[1] + np.add.outer(row_powers, column_powers))[V > 0].max()
    # W and H each take half of the range, so that neither overflows.
    shift = (row_powers.max() + row_powers.min() - column_powers.max() - column_powers.min()) // 4
    return row_powers - shift, column_powers + shift


def _geometric_columns(logs: Array) -> Array:
    """The columns' part of equal geometric means, which undo a scaling of any size at once."""
    support = np.isfinite(logs).astype(float)
    logs = np.where(support, logs, 0)
    row_logs, column_logs = logs.sum(axis=1), logs.sum(axis=0)
    row_counts, column_counts = support.sum(axis=1), support.sum(axis=0)
    columns = np.zeros(logs.shape[1])
    for _ in range(_GEOMETRIC_SWEEPS):
        rows = -(row_logs + support @ columns) / row_counts
        columns = -(column_logs + rows @ support) / column_counts
    return columns
