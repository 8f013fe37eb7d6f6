"""Over-relaxed HALS on a matrix of low rank, for eight candidates at once in single precision.

X is (r + K, F, WIDTH) and Y is (r + K, N, WIDTH), with F and N multiples of BATCH. Their first r
terms multiply to −V and stay fixed, so XᵀY is the residual, and a sweep costs O((F+N)(r+K)K).
"""

import numpy as np

from conicnmf.kernels.compiling import kernel, leaf
from conicnmf.kernels.vectors import Singles, every, larger, load, store
from conicnmf.local.hals import Flag
from conicnmf.local.weighted import FLOOR

# Lines that go together, so that one's arithmetic fills the others' latency.
BATCH = 4
# Over-relaxation. Between 1.3 and 1.8, HALS descends several times as fast as at 1.
OMEGA = 1.6


@leaf
def _gram(Y: Singles, r: int, G: Singles) -> None:
    """G = YYᵀ, in the rows from r on. Each Y[j] is read once for BATCH of them."""
    last, zero = len(Y) - 1, every(np.float32(0))
    for batch in range((len(Y) - r + BATCH - 1) // BATCH):
        k = r + BATCH * batch
        rows = k, min(k + 1, last), min(k + 2, last), min(k + 3, last)
        for j in range(rows[3] + 1):
            a, b, c, d = zero, zero, zero, zero
            for i in range(Y.shape[1]):
                y = load(Y, j, i)
                a += y * load(Y, rows[0], i)
                b += y * load(Y, rows[1], i)
                c += y * load(Y, rows[2], i)
                d += y * load(Y, rows[3], i)
            store(G, rows[0], j, a)
            store(G, rows[1], j, b)
            store(G, rows[2], j, c)
            store(G, rows[3], j, d)
    for k in range(r, len(Y)):
        for j in range(k + 1, len(Y)):
            store(G, k, j, load(G, j, k))


@leaf
def _update(X: Singles, r: int, G: Singles) -> None:
    """For each k ≥ r in turn: X[k] −= ω G[k]·X / G[k, k], cut off at FLOOR."""
    terms, zero, floor = len(X), every(np.float32(0)), every(np.float32(FLOOR))
    # A few lines at a time go through all terms, and stay in the nearest cache meanwhile.
    for batch in range(X.shape[1] // BATCH):
        for k in range(r, terms):
            length = every(np.float32(OMEGA)) / load(G, k, k)
            i, a, b, c, d = BATCH * batch, zero, zero, zero, zero
            for j in range(terms):
                g = load(G, k, j)
                a += g * load(X, j, i)
                b += g * load(X, j, i + 1)
                c += g * load(X, j, i + 2)
                d += g * load(X, j, i + 3)
            store(X, k, i, larger(load(X, k, i) - length * a, floor))
            store(X, k, i + 1, larger(load(X, k, i + 1) - length * b, floor))
            store(X, k, i + 2, larger(load(X, k, i + 2) - length * c, floor))
            store(X, k, i + 3, larger(load(X, k, i + 3) - length * d, floor))


@kernel
def sweep(X: Singles, Y: Singles, r: int, sweeps: int, G: Singles, stop: Flag) -> None:
    """Update X and Y in place. G is (r + K, r + K, WIDTH); G[0, 0] gets each squared residual."""
    for _ in range(sweeps):
        if stop[0] == 0:
            _gram(X, r, G)
            _update(Y, r, G)
            _gram(Y, r, G)
            _update(X, r, G)
    total = zero = every(np.float32(0))
    for f in range(X.shape[1]):
        for n in range(Y.shape[1]):
            rest = zero
            for k in range(len(X)):
                rest += load(X, k, f) * load(Y, k, n)
            total += rest * rest
    store(G, 0, 0, total)
