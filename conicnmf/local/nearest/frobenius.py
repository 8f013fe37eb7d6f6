"""Sweeps that lower Σ weight · (V − WH)², each with one pass over V.

A block of rows is multiplied by Hᵀ, its part of W is updated, and while the block is still in the
cache it adds its part to VᵀW. H then needs nothing more of V, and WH is never formed.
"""

from typing import NamedTuple

import numpy as np

from conicnmf.kernels.compiling import inner, kernel, leaf
from conicnmf.kernels.tiles import Floats, add_product, constant, fill
from conicnmf.kernels.vectors import WIDTH, load, store
from conicnmf.local.hals import Flag
from conicnmf.local.nearest import strips
from conicnmf.local.nearest.momentum import Pace, note
from conicnmf.local.nearest.operands import BLOCK, Iterate, Operand, add_transposed, multiply


class Squares(NamedTuple):
    """`V` has its entries times their weights, and `square` is the loss at WH = 0."""

    V: Operand
    square: float
    # The weight of a penalty on ‖W − Hᵀ‖².
    tie: float
    # Over the terms of a line in one update, by side.
    passes: tuple[int, int]
    # Each thread's part of VᵀW.
    products: Floats


class Weights(NamedTuple):
    """The weights are `base` + `beyond`. So few holes are few entries of −1 on a base of 1.

    A row's own Gram matrix is its weights times the `pairs`, the products of two terms in each
    column of H. `sums` has each thread's part of the same for the columns.
    """

    base: float
    beyond: Operand
    pairs: Floats
    sums: Floats
    # The part of a Gram matrix that is rounding once the holes are taken off.
    noise: float


@kernel
def half_sweeps(
    loss: Squares,
    weights: Weights | None,
    at: Iterate,
    pace: Pace,
    halves: tuple[int, int],
    thread: int,
    stop: Flag,
) -> float:
    """Even halves update W, and odd ones H. Returns this thread's part of the loss after those.

    A thread that is alone also notes it in `pace`.
    """
    value = np.inf
    for half in range(halves[0], halves[1]):
        value = _half_sweep(loss, weights, at, half % 2, thread, pace.carried, stop)
        if half % 2 and stop[0] == 0 and len(loss.products) == 1:
            note(pace, value)
        if stop[0] != 0 or pace.has_ended:
            break
    return value


@inner
def _half_sweep(
    loss: Squares,
    weights: Weights | None,
    at: Iterate,
    side: int,
    thread: int,
    momentum: float,
    stop: Flag,
) -> float:
    factor, other, free, K = at.ahead[side], at.ahead[1 - side], at.free[side], at.K
    width, kind = factor.shape[1], factor.dtype
    G, square = np.empty((width, width), kind), np.empty((width, width), kind)
    rows, C = np.empty((BLOCK, width), kind), np.empty((width, BLOCK), kind)
    strip, steps = np.empty((width, BLOCK), kind), np.empty((width, BLOCK), kind)
    base, passes = 1.0, loss.passes[side]
    if weights is not None:
        base, size = weights.base, weights.pairs.shape[1]
        pairs, own = np.empty((BLOCK, size), kind), np.empty((size, BLOCK), kind)
    gram, value = at.moments[side, thread], loss.square if thread == 0 else 0.0
    for k in range(K):
        value += loss.tie * at.moments[0, thread, k, k]
        for j in range(K):
            entry = loss.tie if j == k else 0.0
            for each in range(len(loss.products)):
                entry += base * at.moments[1 - side, each, k, j]
            G[k, j], gram[k, j] = entry, 0.0
    fill(strip, 0)
    if side == 0:
        fill(loss.products[thread], 0)
        if weights is not None:
            fill(weights.sums[thread], 0)
    for first in range(at.bounds[side, thread], at.bounds[side, thread + 1], BLOCK):
        if stop[0] != 0:
            break
        last = min(first + BLOCK, len(factor))
        X = factor[first:last]
        _product(loss.V, loss.products, side, first, last, thread, other, rows)
        if loss.tie != 0.0:
            _add_rows(loss.tie, other[first:last], rows)
        strips.transposed(rows, C)
        strips.transposed(X, strip)
        fill(steps, 1)
        strips.transposed(free[first:last], steps)
        counted = len(X) if side == 1 else 0
        if weights is None:
            value += strips.update(G, None, 0.0, C, steps, K, passes, strip, counted)
        else:
            _product(weights.beyond, weights.sums, side, first, last, thread, weights.pairs, pairs)
            strips.transposed(pairs, own)
            strips.add_shared(G, K, own)
            value += strips.update(G, own, weights.noise, C, steps, K, passes, strip, counted)
        strips.extrapolate(strip, momentum, at.updated[side][first:last], X)
        fill(square, 0)
        add_product(X.T, X, square)
        for k in range(K):
            for j in range(K):
                gram[k, j] += square[k, j]
        if side == 0:
            add_transposed(loss.V, first, last, thread, X, loss.products[thread])
        if weights is not None:
            strips.transposed(X, strip)
            strips.pair_products(strip, K, own)
            strips.transposed(own, pairs)
            if side == 0:
                add_transposed(weights.beyond, first, last, thread, pairs, weights.sums[thread])
            else:
                fill(weights.pairs[first:last], 0)
                _add_rows(1.0, pairs[: len(X)], weights.pairs[first:last])
    return value


@leaf
def _product(
    A: Operand, parts: Floats, side: int, first: int, last: int, thread: int, B: Floats, out: Floats
) -> None:
    """Rows of AB, or on side 1 those of the product with Aᵀ, which the threads left in `parts`."""
    fill(out, 0)
    if side == 0:
        multiply(A, first, last, thread, B, out)
    else:
        for each in range(len(parts)):
            _add_rows(1.0, parts[each, first:last], out)


@leaf
def _add_rows(scale: float, X: Floats, out: Floats) -> None:
    for i in range(len(X)):
        for k in range(0, X.shape[1], WIDTH):
            store(out, i, k, load(out, i, k) + constant(X, scale) * load(X, i, k))
