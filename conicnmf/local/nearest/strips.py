"""HALS on a block of lines, which is transposed so that a vector holds one term of eight lines.

Each line lowers xᵀGx − 2cᵀx. All share G, unless they have Gram matrices of their `own`. A row of
those is an entry of the lower triangle.
"""

from typing import Any

from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.tiles import Floats, constant, spread, transpose
from conicnmf.kernels.vectors import WIDTH, if_above, larger, load, store, total
from conicnmf.local.nearest.operands import BLOCK

# A term whose other half has a smaller squared norm keeps this half, and so can grow back.
_DEAD = 1e-30


@leaf
def transposed(X: Floats, out: Floats) -> None:
    for i in range(0, X.shape[0], WIDTH):
        for k in range(0, X.shape[1], WIDTH):
            transpose(X, i, k, out, k, i)


@leaf
def _place(k: int, j: int) -> int:
    return max(k, j) * (max(k, j) + 1) // 2 + min(k, j)


@leaf
def _entry(G: Floats, own: Floats | None, k: int, j: int, i: int) -> Any:
    if own is None:
        return spread(G, k, j)
    return load(own, _place(k, j), i)


@leaf
def pair_products(X: Floats, K: int, out: Floats) -> None:
    """Each line's xxᵀ."""
    for k in range(K):
        for j in range(k + 1):
            for i in range(0, BLOCK, WIDTH):
                store(out, _place(k, j), i, load(X, k, i) * load(X, j, i))


@leaf
def add_shared(G: Floats, K: int, own: Floats) -> None:
    for k in range(K):
        for j in range(k + 1):
            for i in range(0, BLOCK, WIDTH):
                store(own, _place(k, j), i, load(own, _place(k, j), i) + spread(G, k, j))


@leaf
def update(
    G: Floats,
    own: Floats | None,
    noise: float,
    C: Floats,
    free: Floats,
    K: int,
    passes: int,
    X: Floats,
    counted: int,
) -> float:
    """Returns the sum of the objectives of the first `counted` lines. It overwrites `free`."""
    _scale_steps(G, own, K, noise, free)
    for _ in range(passes):
        _hals(G, own, C, free, K, X)
    return _objective(G, own, C, K, X, counted)


@leaf
def _scale_steps(G: Floats, own: Floats | None, K: int, noise: float, steps: Floats) -> None:
    """Divide by the diagonal. Where holes have left only the part `noise` of G's, nothing moves."""
    for k in range(K):
        least = constant(G, _DEAD + noise * G[k, k])
        for i in range(0, BLOCK, WIDTH):
            diagonal = _entry(G, own, k, k, i)
            step = load(steps, k, i) / diagonal
            store(steps, k, i, if_above(diagonal, least, step, constant(G, 0)))


@leaf
def _hals(G: Floats, own: Floats | None, C: Floats, steps: Floats, K: int, X: Floats) -> None:
    """One pass over the terms."""
    for k in range(K):
        s0, s1 = load(C, k, 0), load(C, k, WIDTH)
        s2, s3 = load(C, k, 2 * WIDTH), load(C, k, 3 * WIDTH)
        for j in range(K):
            s0 -= _entry(G, own, k, j, 0) * load(X, j, 0)
            s1 -= _entry(G, own, k, j, WIDTH) * load(X, j, WIDTH)
            s2 -= _entry(G, own, k, j, 2 * WIDTH) * load(X, j, 2 * WIDTH)
            s3 -= _entry(G, own, k, j, 3 * WIDTH) * load(X, j, 3 * WIDTH)
        _move(X, steps, k, 0, s0)
        _move(X, steps, k, WIDTH, s1)
        _move(X, steps, k, 2 * WIDTH, s2)
        _move(X, steps, k, 3 * WIDTH, s3)


@leaf
def _move(X: Floats, steps: Floats, k: int, i: int, slope: Any) -> None:
    store(X, k, i, larger(load(X, k, i) + load(steps, k, i) * slope, constant(X, 0)))


@leaf
def _objective(G: Floats, own: Floats | None, C: Floats, K: int, X: Floats, lines: int) -> float:
    value = 0.0
    for i in range(0, lines, WIDTH):
        half = constant(X, 0)
        for k in range(K):
            slope = _entry(G, own, k, k, i) * load(X, k, i) * constant(X, 0.5) - load(C, k, i)
            for j in range(k):
                slope += _entry(G, own, k, j, i) * load(X, j, i)
            half += slope * load(X, k, i)
        value += 2.0 * total(half)
    return value


@leaf
def extrapolate(X: Floats, momentum: float, updated: Floats, ahead: Floats) -> None:
    """From the strip back into the rows of both forms of the factor."""
    for i in range(0, len(ahead), WIDTH):
        for k in range(0, ahead.shape[1], WIDTH):
            transpose(X, k, i, ahead, i, k)
            for row in range(i, i + WIDTH):
                x = load(ahead, row, k)
                further = x + constant(X, momentum) * (x - load(updated, row, k))
                store(ahead, row, k, larger(further, constant(X, 0)))
                store(updated, row, k, x)
