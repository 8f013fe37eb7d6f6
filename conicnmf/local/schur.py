"""Newton systems in W and H, solved directly through their block structure.

Unknowns are packed side by side: a K×(F+N) array holds Wᵀ, then H. The system's matrix is

    Σ_fn  weight_fn ∇(WH)_fn ∇(WH)_fnᵀ  +  coupling_fn ∇²(WH)_fn  +  diag(diagonal),

restricted to the variables where `free` is not 0. Each row of W meets the others only through H,
so W is eliminated in K×K blocks, and a Schur complement in H remains: make N the shorter side.

The Cholesky factor Uᵀ U is kept in two parts. `blocks` has one row for each variable of W, with its
entries inside its block. `panels` has one row for every variable, with its entries in H's columns,
cut into strips. Diagonal entries stand apart, inverted, in the last column of `blocks`.
"""

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import clear
from conicnmf.kernels.vectors import STRIP, every, load, store, total
from conicnmf.matrix import Array

Indices = NDArray[np.uint64]
# For each unknown: its term, its column, and the first unknown in that column.
_TERM, _COLUMN, _FIRST = 0, 1, 2
# The unknowns' places, `blocks`, `panels`, and the numbers of unknowns in W and in H.
Cholesky = tuple[Indices, Array, Array, int, int]

# A pivot that cancels to below this part of its diagonal entry is rounding noise. Its direction
# is left out of the solution.
_LOST_PIVOT = 1e-15
# Row i is a mask for the slots after i, which lie to the right of the diagonal.
_RIGHT_OF = np.triu(np.ones((1, STRIP, STRIP)), 1)


@leaf
def work(in_W: float, in_H: float) -> float:
    """The cost of factoring, in the multiply-adds of a plain loop, for so many unknowns."""
    return (in_W + in_H / 3) * in_H * (in_H + 8 * STRIP) / 5


@inner
def factor(
    X: Array, F: int, weight: Array, coupling: Array, diagonal: Array, free: Array
) -> Cholesky:
    """Factor the system at X. Empty `weight` and `coupling` stand for all ones and all zeros."""
    K, size = X.shape
    places, count, in_W = np.empty((3, K * size), np.uint64), 0, 0
    for column in range(size):
        first = count
        for k in range(K):
            if free[k, column] != 0.0:
                places[_TERM, count], places[_COLUMN, count] = k, column
                places[_FIRST, count] = first
                count += 1
        in_W = count if column < F else in_W
    in_H = count - in_W
    strips = (in_H + STRIP - 1) // STRIP
    blocks, panels = np.empty((count, K + 1)), np.empty((strips, count + 1, STRIP))
    _assemble(X, F, weight, coupling, diagonal, places, blocks, panels, in_W)
    _eliminate_W(places, blocks, panels, in_W)
    _eliminate_H(blocks, panels, in_W, in_H)
    return places, blocks, panels, in_W, in_H


@leaf
def _assemble(
    X: Array,
    F: int,
    weight: Array,
    coupling: Array,
    diagonal: Array,
    places: Indices,
    blocks: Array,
    panels: Array,
    in_W: int,
) -> None:
    """Write the matrix itself where its factor will be."""
    (K, size), count, weighted = X.shape, blocks.shape[0], weight.shape[0] > 0
    start, middle, end = np.uint64(0), np.uint64(F), np.uint64(size)
    for strip in range(panels.shape[0]):
        for i in range(count + 1):
            store(panels, strip, i, every(0.0))
    for i in range(count):
        k, column, first = places[_TERM, i], places[_COLUMN, i], np.int64(places[_FIRST, i])
        for j in range(first, i + 1):
            other, entry = places[_TERM, j], diagonal[k, column] if j == i else 0.0
            if i < in_W:
                for n in range(middle, end):
                    entry += (
                        (weight[column, n - middle] if weighted else 1.0) * X[k, n] * X[other, n]
                    )
                blocks[i, j - first] = entry
            else:
                for f in range(start, middle):
                    entry += (
                        (weight[f, column - middle] if weighted else 1.0) * X[k, f] * X[other, f]
                    )
                panels[(i - in_W) // STRIP, j, (i - in_W) % STRIP] = entry
            blocks[i, K] = entry
    for h in range(count - in_W):
        other, n = places[_TERM, in_W + h], places[_COLUMN, in_W + h]
        for i in range(in_W):
            k, f = places[_TERM, i], places[_COLUMN, i]
            entry = X[k, n] * X[other, f]
            if weighted:
                entry = entry * weight[f, n - middle] + (k == other) * coupling[f, n - middle]
            panels[h // STRIP, i, h % STRIP] = entry


@leaf
def _inverse_root(pivot: float, original: float) -> float:
    return 1.0 / np.sqrt(pivot) if pivot > _LOST_PIVOT * original else 0.0


@leaf
def _eliminate_W(places: Indices, blocks: Array, panels: Array, in_W: int) -> None:
    K = blocks.shape[1] - 1
    for i in range(in_W):
        first = np.int64(places[_FIRST, i])
        entry = 0.0
        for j in range(i - first + 1):
            entry = blocks[i, j]
            for before in range(j):
                entry -= blocks[i, before] * blocks[first + j, before]
            blocks[i, j] = entry * blocks[first + j, K]
        blocks[i, K] = _inverse_root(entry, blocks[i, K])
        for strip in range(panels.shape[0]):
            row = load(panels, strip, i)
            for j in range(i - first):
                row -= every(blocks[i, j]) * load(panels, strip, first + j)
            store(panels, strip, i, row * every(blocks[i, K]))


@leaf
def _eliminate_H(blocks: Array, panels: Array, in_W: int, in_H: int) -> None:
    """Row i of U is row i of the matrix, less Σ U[q, i] U[q] over all rows q before it."""
    K = blocks.shape[1] - 1
    for strip in range(panels.shape[0]):
        for h in range(in_H):
            home, slot, i = h // STRIP, h % STRIP, in_W + h
            if home > strip:
                break
            even, odd = load(panels, strip, i), every(0.0)
            for q in range(i // 2):
                even -= every(panels[home, 2 * q, slot]) * load(panels, strip, 2 * q)
                odd -= every(panels[home, 2 * q + 1, slot]) * load(panels, strip, 2 * q + 1)
            if i % 2 == 1:
                even -= every(panels[home, i - 1, slot]) * load(panels, strip, i - 1)
            row = even + odd
            if home == strip:
                store(panels, strip, i, row)
                blocks[i, K] = _inverse_root(panels[strip, i, slot], blocks[i, K])
                row = row * load(_RIGHT_OF, 0, slot)
            store(panels, strip, i, row * every(blocks[i, K]))


@leaf
def solve(factors: Cholesky, R: Array) -> None:
    """Replace the right side R by the solution, which is 0 where a variable is not free."""
    places, blocks, panels, in_W, in_H = factors
    K, count = R.shape[0], in_W + in_H
    # The spare last row of the panels holds the part of the vector that belongs to H.
    for h in range(in_H):
        panels[h // STRIP, count, h % STRIP] = R[places[_TERM, in_W + h], places[_COLUMN, in_W + h]]
    for i in range(count):
        k, column, first = places[_TERM, i], places[_COLUMN, i], np.int64(places[_FIRST, i])
        if i < in_W:
            home, value = 0, R[k, column]
            for j in range(i - first):
                value -= blocks[i, j] * R[places[_TERM, first + j], column]
        else:
            home = (i - in_W) // STRIP
            value = panels[home, count, (i - in_W) % STRIP]
        value *= blocks[i, K]
        R[k, column] = value
        for strip in range(home, panels.shape[0]):
            rest = load(panels, strip, count) - every(value) * load(panels, strip, i)
            store(panels, strip, count, rest)
    for i in range(count - 1, -1, -1):
        k, column, first = places[_TERM, i], places[_COLUMN, i], np.int64(places[_FIRST, i])
        home, known = 0 if i < in_W else (i - in_W) // STRIP, every(0.0)
        for strip in range(home, panels.shape[0]):
            known += load(panels, strip, i) * load(panels, strip, count)
        value = (R[k, column] - total(known)) * blocks[i, K]
        if i < in_W:
            for j in range(i - first):
                R[places[_TERM, first + j], column] -= blocks[i, j] * value
        else:
            panels[home, count, (i - in_W) % STRIP] = value
        blocks[i, K - 1] = value  # no entry of U lives there
    clear(R)
    for i in range(count):
        R[places[_TERM, i], places[_COLUMN, i]] = blocks[i, K - 1]
