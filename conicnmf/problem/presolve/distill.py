"""The compiled part of presolve. On a small matrix NumPy would take longer than the search."""

from functools import partial

import numpy as np

from conicnmf.kernels.compiling import inner, kernel
from conicnmf.local.line_maps import Indices
from conicnmf.local.scaling import equilibrate
from conicnmf.matrix import Array

# Rows that differ by less than this in every entry, relatively, are multiples up to rounding.
_PROPORTIONAL = 2e-15
# Beside entries near 1, smaller ones change no error, and only bring overflows in quotients.
INVISIBLE = 1e-30
# Rows are hashed by this many leading bits of a weighted sum. Multiples fall apart at a boundary
# once in a million, or after this many collisions, and are then merely both kept.
_KEY_SCALE, _MOST_PROBES = 2.0**26, 32


@kernel
def distill(
    V: Array, sweeps: int, core: Array, source: Indices, factor: Array, weights: Array
) -> tuple[int, int, float, bool]:
    """Write to `core`, flat, V's distinct rows and columns, balanced, with the longer side down.

    Line i of V (rows, then columns) is factor[i] times the core's line source[i]. `weights` says
    how much the core's rows, then columns, count in V's norm. Returns the numbers of distinct rows
    and columns, the least positive entry over the largest, and whether it is plainly one block.
    """
    height = V.shape[0]
    A = _distinct_rows(_distinct_rows(V, source, factor, 0), source, factor, height)
    F, N = A.shape
    down, across = np.empty(F), np.empty(N)
    equilibrate(A, down, across, sweeps)
    row_step, column_step = (N, 1) if F >= N else (1, F)
    connected = True
    for f in range(F):
        meets_first = False
        for n in range(N):
            entry = A[f, n] * down[f] * across[n]
            core[f * row_step + n * column_step] = entry if entry >= INVISIBLE else 0.0
            meets_first |= entry >= INVISIBLE and core[n * column_step] > 0.0
        connected &= meets_first
    least, largest = np.inf, 0.0
    for f in range(height):
        largest = max(largest, factor[f])
        for n in range(V.shape[1]):
            least = V[f, n] if 0.0 < V[f, n] < least else least
    # The user's scale is split between the sides, so that neither overflows.
    shift = np.sqrt(largest)
    _unscale(source, factor, 0, height, shift, down, weights, 0 if F >= N else N)
    _unscale(source, factor, height, len(source), 1 / shift, across, weights, F if F >= N else 0)
    return F, N, least / largest, connected


# Without fast math, which would divide by way of reciprocals that overflow.
@partial(inner, fastmath=False)
def _distinct_rows(V: Array, source: Indices, factor: Array, offset: int) -> Array:
    """One row, with largest entry 1, for each set of proportional nonzero rows, transposed."""
    F, N = V.shape
    slots, count = 4 * F + 1, 0
    table = np.empty(slots + F, np.intp)
    for slot in range(slots):
        table[slot] = -1
    for f in range(F):
        largest, key = 0.0, 0.0
        for n in range(N):
            largest = max(largest, V[f, n])
        factor[offset + f], source[offset + f] = largest, 0
        if largest == 0.0:
            continue
        for n in range(N):
            key += V[f, n] / largest * np.sqrt(n + np.pi)
        slot, same = int(key * _KEY_SCALE) % slots, False
        for _ in range(_MOST_PROBES):
            g = table[slot]
            if g < 0:
                break
            same, n = True, 0
            while same and n < N:
                entry = V[f, n] / largest
                same = abs(entry - V[g, n] / factor[offset + g]) <= _PROPORTIONAL * entry
                n += 1
            if same:
                break
            slot = (slot + 1) % slots
        if same:
            source[offset + f] = source[offset + table[slot]]
        else:
            table[slot], table[slots + count], source[offset + f] = f, f, count
            count += 1
    distinct = np.empty((N, count))
    for i in range(count):
        f = table[slots + i]
        for n in range(N):
            distinct[n, i] = V[f, n] / factor[offset + f]
    return distinct


@partial(inner, fastmath=False, _nrt=False)
def _unscale(
    source: Indices,
    factor: Array,
    first: int,
    end: int,
    shift: float,
    scales: Array,
    weights: Array,
    offset: int,
) -> None:
    """Take one side's balancing out of its factors, and sum them up into its weights."""
    largest = 0.0
    for i in range(first, end):
        factor[i] = factor[i] / shift / scales[source[i]]
        largest = max(largest, factor[i])
        weights[offset + source[i]] = 0.0
    for i in range(first, end):
        weights[offset + source[i]] = np.hypot(weights[offset + source[i]], factor[i] / largest)


@kernel
def lift_lines(X: Array, source: Indices, factor: Array, lifted: Array) -> None:
    """Undo `distill` on a factor: column i of `lifted` is factor[i] times X's column source[i]."""
    for k in range(X.shape[0]):
        for i in range(len(source)):
            lifted[k, i] = X[k, source[i]] * factor[i]


@kernel
def has_more_vertices(V: Array, basis: Array, probes: Array, K: int) -> bool:
    """Whether the probes show more than K extreme columns. `basis` spans V's rows.

    Scaled to sum 1 the columns are points, and a linear function is largest at a vertex.
    """
    rank, N = basis.shape
    sums, found = np.empty(N), 0
    for n in range(N):
        total = 0.0
        for f in range(V.shape[0]):
            total += V[f, n]
        sums[n] = total
    for p in range(probes.shape[0]):
        best, highest = 0, -np.inf
        for n in range(N):
            height = 0.0
            for j in range(rank):
                height += probes[p, j] * basis[j, n]
            if height / abs(sums[n]) > highest:
                best, highest = n, height / abs(sums[n])
        # The sign marks a column that has been counted.
        found += sums[best] > 0.0
        sums[best] = -abs(sums[best])
        if found > K:
            return True
    return False
