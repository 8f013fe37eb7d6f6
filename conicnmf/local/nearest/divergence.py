"""Sweeps that lower D(V‖WH) = Σ v·log(v/p) − v + p, where p is the entry of WH.

Only V's nonzeros need their p: the sum of all p comes from the sums of W's columns and H's rows.
"""

from typing import Any, NamedTuple

import numpy as np

from conicnmf.kernels.compiling import inner, kernel, leaf
from conicnmf.kernels.tiles import Floats, constant, logarithm, spread, transpose
from conicnmf.kernels.vectors import WIDTH, larger, load, store, total
from conicnmf.local.hals import Flag
from conicnmf.local.nearest.momentum import Pace, note
from conicnmf.local.nearest.operands import Indices, Iterate, Lines
from conicnmf.matrix import Array

# An entry may fall to this part of itself in one step. At zero, the loss could be infinite.
_LEAST_PART = 0.1
# No entry is smaller, for a V whose largest is 1. Squares and quotients fit single precision.
FLOOR = 1e-12

# The rows of a line's `model`: its entries of V, and those of WH.
_V, _P = 0, 1


class Counts(NamedTuple):
    """By side. The holes have no starts if there are none."""

    V: tuple[Lines, Lines]
    holes: tuple[Lines, Lines]


@kernel
def half_sweeps(
    loss: Counts, at: Iterate, pace: Pace, halves: tuple[int, int], thread: int, stop: Flag
) -> float:
    """Like its namesake for the Frobenius norm."""
    value = np.inf
    for half in range(halves[0], halves[1]):
        side = half % 2
        value = _half_sweep(loss.V[side], loss.holes[side], at, side, thread, pace.carried, stop)
        if side and stop[0] == 0 and at.moments.shape[1] == 1:
            note(pace, value)
        if stop[0] != 0 or pace.has_ended:
            break
    return value


@inner
def _half_sweep(
    V: Lines, holes: Lines, at: Iterate, side: int, thread: int, momentum: float, stop: Flag
) -> float:
    X, other, updated, K = at.ahead[side], at.ahead[1 - side], at.updated[side], at.K
    first, last = at.bounds[side, thread], min(at.bounds[side, thread + 1], len(V.starts) - 1)
    longest, width, is_dense = 0, X.shape[1], len(V.places) < len(V.entries)
    for i in range(first, last):
        longest = max(longest, _count(V, i))
    # An odd number of vectors keeps the rows of the panel from sharing their places in the cache.
    room = (longest // WIDTH + 1 | 1) * WIDTH
    panel, model = np.empty((width, room), X.dtype), np.empty((2, room), X.dtype)
    rows, whole, sums = np.empty((WIDTH, width), X.dtype), np.empty(K), np.empty(K)
    own, value = at.moments[side, thread, 0], 0.0
    for k in range(K):
        whole[k] = own[k] = 0.0
        for each in range(at.moments.shape[1]):
            whole[k] += at.moments[1 - side, each, 0, k]
    if is_dense:
        _gather(V.places, 0, longest, other, rows, panel)
    for i in range(first, last):
        if stop[0] != 0:
            break
        start, count = V.starts[i], _count(V, i)
        store(model, _V, count // WIDTH * WIDTH, constant(X, 0))
        for t in range(count):
            model[_V, t] = V.entries[np.uint64(start + t)]
        if not is_dense:
            _gather(V.places, start, count, other, rows, panel)
        _known_sums(holes, i, other, whole, sums)
        _update(X, i, at.free[side], sums, panel, model, count)
        if side == 1:
            value += _logarithms(model, count)
        for k in range(K):
            x = X[i, k]
            value += x * sums[k]
            X[i, k] = max(x + momentum * (x - updated[i, k]), _LEAST_PART * x, FLOOR)
            updated[i, k] = x
            own[k] += X[i, k]
    return value


@leaf
def _count(V: Lines, i: int) -> Any:
    return np.int64(V.starts[i + 1] - V.starts[i])


@leaf
def _gather(
    places: Indices, start: int, count: int, other: Floats, rows: Floats, panel: Floats
) -> None:
    """The other factor's rows at those places, as columns. The last fills up its vector."""
    for t in range(0, count, WIDTH):
        for slot in range(WIDTH):
            place = places[np.uint64(start + min(t + slot, count - 1))]
            for k in range(0, other.shape[1], WIDTH):
                store(rows, slot, k, load(other, place, k))
        for k in range(0, other.shape[1], WIDTH):
            transpose(rows, 0, k, panel, k, t)


@leaf
def _known_sums(holes: Lines, i: int, other: Floats, whole: Array, sums: Array) -> None:
    """The other factor's sums, without its rows at the holes of line i."""
    for k in range(len(sums)):
        sums[k] = whole[k]
    if len(holes.starts):
        for place in range(holes.starts[i], holes.starts[i + 1]):
            for k in range(len(sums)):
                sums[k] -= other[holes.places[np.uint64(place)], k]
        for k in range(len(sums)):
            sums[k] = max(sums[k], FLOOR)


@leaf
def _update(
    X: Floats, i: int, free: Floats, sums: Array, panel: Floats, model: Floats, count: int
) -> None:
    """One Newton step for each entry of line i.

    With y the entry's row of the panel, the slope is Σy − r, where r = Σ v·y/p. The step solves
    1/r = 1/Σy, which is nearly linear.
    """
    K, step = len(sums), constant(X, 0)
    for t in range(0, count, WIDTH):
        p = constant(X, 0)
        for k in range(K):
            p += spread(X, i, k) * load(panel, k, t)
        store(model, _P, t, p)
    for k in range(K):
        ratios = curvatures = constant(X, 0)
        for t in range(0, count, WIDTH):
            p = load(model, _P, t) + step * load(panel, max(k - 1, 0), t)
            store(model, _P, t, p)
            quotient = load(panel, k, t) / p
            share = load(model, _V, t) * quotient
            ratios += share
            curvatures += share * quotient
        r, curvature, old = total(ratios), total(curvatures), X[i, k]
        if len(free) == 0 or free[i, k] != 0:
            new = old + (r - sums[k]) * r / (sums[k] * curvature)
            X[i, k] = max(new, _LEAST_PART * old, FLOOR) if curvature > 0 else FLOOR
        step = constant(X, X[i, k] - old)
    for t in range(0, count, WIDTH):
        store(model, _P, t, load(model, _P, t) + step * load(panel, K - 1, t))


@leaf
def _logarithms(model: Floats, count: int) -> float:
    """Σ v·log(v/p) − v."""
    value, tiny = 0.0, constant(model, FLOOR * FLOOR)
    for t in range(0, count, WIDTH):
        v = load(model, _V, t)
        value += total(v * logarithm(larger(v / load(model, _P, t), tiny)) - v)
    return value
