"""The damped Gauss–Newton system of ‖V − WH‖², by preconditioned conjugate gradients.

Unknowns are packed as in `schur`. G stacks HHᵀ on WᵀW. An iteration costs O((F+N)K²) and
never touches V. With a mask it costs O(FNK).
"""

import numpy as np

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import add_scaled, clear, copy, dot
from conicnmf.local import masked
from conicnmf.local.hals import Flag
from conicnmf.local.masked import Mask
from conicnmf.matrix import Array

# Iterations end at this fall in the residual. The next step mends the rest for less.
TOLERANCE = 0.03


@leaf
def subtract_normal(X: Array, F: int, G: Array, damping: float, D: Array, out: Array) -> None:
    """out −= (JᵀJ + damping) D, where J is the derivative of WH at X."""
    K = X.shape[0]
    # Unsigned, so that numba does not test each index for counting from the end.
    start, middle, end = np.uint64(0), np.uint64(F), np.uint64(X.shape[1])
    for k in range(K):
        for j in range(K):
            shift = damping if j == k else 0.0
            g_W, g_H, cross_W, cross_H = G[k, j] + shift, G[K + k, j] + shift, 0.0, 0.0
            for i in range(middle, end):
                cross_W += X[k, i] * D[j, i]
            for i in range(start, middle):
                cross_H += X[k, i] * D[j, i]
                out[k, i] -= g_W * D[j, i] + cross_W * X[j, i]
            for i in range(middle, end):
                out[k, i] -= g_H * D[j, i] + cross_H * X[j, i]


@leaf
def _factor_blocks(
    G: Array, F: int, damping: float, free: Array, L: Array, mask: Mask | None
) -> None:
    """The Cholesky factor of each column's K×K block: L[k·K + j, i], with 1/Lₖₖ for j = k.

    With a mask, L holds the blocks already.
    """
    K, size = free.shape
    for k in range(K):
        for j in range(k + 1):
            shift = damping if k == j else 0.0
            for i in range(size):
                if mask is None:
                    L[k * K + j, i] = (G[k, j] if i < F else G[K + k, j]) + shift
                else:
                    L[k * K + j, i] += shift
            for before in range(j):
                for i in range(size):
                    L[k * K + j, i] -= L[k * K + before, i] * L[j * K + before, i]
            for i in range(size):
                entry = L[k * K + j, i]
                if j < k:
                    L[k * K + j, i] = entry * L[j * K + j, i]
                else:
                    L[k * K + j, i] = free[k, i] / np.sqrt(entry if entry > damping else damping)


@leaf
def _solve_blocks(L: Array, Z: Array) -> None:
    """Z ← (L Lᵀ)⁻¹ Z, column by column."""
    K, size = Z.shape
    for turn in range(2 * K):
        forward = turn < K
        k = turn if forward else 2 * K - 1 - turn
        for j in range(0 if forward else k + 1, k if forward else K):
            entry = k * K + j if forward else j * K + k
            for i in range(size):
                Z[k, i] -= L[entry, i] * Z[j, i]
        for i in range(size):
            Z[k, i] *= L[k * K + k, i]


@inner
def solve(
    X: Array,
    F: int,
    G: Array,
    damping: float,
    free: Array,
    R: Array,
    D: Array,
    limit: int,
    stop: Flag,
    mask: Mask | None,
) -> int:
    """D += the solution, in the free variables, for the right side R, which is used up.

    Returns the number of iterations; `limit` means that it did not converge.
    """
    K, size = X.shape
    L, Z = np.empty((K * K, size)), np.empty((K, size))
    direction, image = np.empty((K, size)), np.empty((K, size))
    if mask is not None:
        masked.line_grams(X, mask.weights, L)
    _factor_blocks(G, F, damping, free, L, mask)
    first, last = 0.0, 1.0
    for iteration in range(limit):
        copy(R, Z)
        _solve_blocks(L, Z)
        left = dot(R, Z)
        if iteration == 0:
            first = left
        else:
            add_scaled(left / last, direction, Z)
        if not left > TOLERANCE * TOLERANCE * first or stop[0] != 0:
            return iteration
        copy(Z, direction)
        clear(image)
        if mask is None:
            subtract_normal(X, F, G, damping, direction, image)
        else:
            masked.subtract_normal(X, mask.weights, damping, direction, image)
        step, last = -left / dot(direction, image), left
        add_scaled(step, direction, D)
        add_scaled(step, image, R)
    return limit
