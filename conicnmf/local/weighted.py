"""Over-relaxed HALS on Σ M∘(V − WH)², for eight candidates at once in single precision.

Factors are stored term by term: W is (K, F, WIDTH) and H is (K, N, WIDTH).
"""

import numpy as np

from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.vectors import Singles, every, larger, load, store

# Entries stop here, not at 0: a term that has died can then grow back, and nothing underflows.
FLOOR = 1e-9


@leaf
def half_sweep(
    V: Singles, M: Singles, X: Singles, Y: Singles, rank: int, omega: float, R: Singles
) -> None:
    """For each k < rank in turn: X[k, i] += ω Σⱼ Mᵢⱼ Rᵢⱼ Y[k, j] / Σⱼ Mᵢⱼ Y[k, j]², R = V − XᵀY.

    Two rows go together, so that one's arithmetic fills the other's latency. The argument R is
    scratch for their residuals.
    """
    rows, columns = V.shape
    zero, floor = every(np.float32(0)), every(np.float32(FLOOR))
    relax = every(np.float32(omega))
    for pair in range((rows + 1) // 2):
        a = 2 * pair
        b = min(a + 1, rows - 1)
        for j in range(columns):
            store(R, 0, j, every(V[a, j]))
            store(R, 1, j, every(V[b, j]))
        # Along the terms, not across them: their rows can all share one set of the cache.
        for two in range((rank + 1) // 2):
            k, second = 2 * two, min(2 * two + 1, rank - 1)
            xa, xb, counts = load(X, k, a), load(X, k, b), every(np.float32(second - k))
            za, zb = counts * load(X, second, a), counts * load(X, second, b)
            for j in range(columns):
                y, z = load(Y, k, j), load(Y, second, j)
                store(R, 0, j, load(R, 0, j) - xa * y - za * z)
                store(R, 1, j, load(R, 1, j) - xb * y - zb * z)
        # Each pass also takes the previous term's change out of the residual.
        change_a, change_b, previous = zero, zero, 0
        for k in range(rank):
            slope_a, slope_b, curve_a, curve_b = zero, zero, zero, zero
            for j in range(columns):
                y, last = load(Y, k, j), load(Y, previous, j)
                ra, rb = load(R, 0, j) - change_a * last, load(R, 1, j) - change_b * last
                store(R, 0, j, ra)
                store(R, 1, j, rb)
                ya, yb = every(M[a, j]) * y, every(M[b, j]) * y
                slope_a += ya * ra
                slope_b += yb * rb
                curve_a += ya * y
                curve_b += yb * y
            old_a, old_b = load(X, k, a), load(X, k, b)
            new_a = larger(old_a + relax * slope_a / curve_a, floor)
            new_b = larger(old_b + relax * slope_b / curve_b, floor)
            store(X, k, a, new_a)
            store(X, k, b, new_b)
            change_a, change_b, previous = new_a - old_a, new_b - old_b, k


@leaf
def squared_errors(V: Singles, M: Singles, X: Singles, Y: Singles, rank: int, out: Singles) -> None:
    """out[0, 0] = Σ M∘(V − XᵀY)², for the first `rank` terms."""
    error = every(np.float32(0))
    for i in range(V.shape[0]):
        for j in range(V.shape[1]):
            rest = every(V[i, j])
            for k in range(rank):
                rest -= load(X, k, i) * load(Y, k, j)
            error += every(M[i, j]) * rest * rest
    store(out, 0, 0, error)
