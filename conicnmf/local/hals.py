"""HALS in double precision: exact coordinate descent on ‖V − WH‖, one term at a time.

Kernels hold W transposed, K×F like H's K×N, so that inner loops run along the long dimension.
"""

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import dot, gram, product
from conicnmf.kernels.vectors import STRIP, every, larger, load, store
from conicnmf.matrix import Array

Flag = NDArray[np.int64]

# What a short inner loop costs beyond its arithmetic, in multiply-adds. Work is counted in these.
LOOP_OVERHEAD = 12
# Plain HALS counts as converged when a hundred sweeps gain less than 0.1%.
_STALL_SWEEPS, _STALL_GAIN = 100, 0.001
MOST_SWEEPS = 10**6
# For `left` and `right` where V has no low-rank form.
NO_FACTOR = np.empty((0, 0))


@leaf
def residual(V: Array, W: Array, H: Array, R: Array) -> float:
    """R = V − WᵀH. Returns ‖R‖."""
    for f in range(V.shape[0]):
        for n in range(V.shape[1]):
            R[f, n] = V[f, n]
        for k in range(W.shape[0]):
            w = W[k, f]
            if w != 0.0:
                for n in range(V.shape[1]):
                    R[f, n] -= w * H[k, n]
    return np.sqrt(dot(R, R))


@leaf
def balance(W: Array, H: Array) -> None:
    """Give the two halves of each term the same norm. The product does not change."""
    for k in range(W.shape[0]):
        w, h = 0.0, 0.0
        for f in range(W.shape[1]):
            w += W[k, f] * W[k, f]
        for n in range(H.shape[1]):
            h += H[k, n] * H[k, n]
        if w > 0.0 and h > 0.0:
            scale = np.sqrt(np.sqrt(h) / np.sqrt(w))
            for f in range(W.shape[1]):
                W[k, f] *= scale
            for n in range(H.shape[1]):
                H[k, n] /= scale


@inner
def update(G: Array, C: Array, X: Array, omega: float, passes: int, stop: Flag) -> None:
    """For each k in turn, `passes` times: X[k] ← max(0, X[k] + ω (C[k] − G[k] X) / G[k, k]).

    For X = H, G is WᵀW and C is WᵀV; likewise for X = Wᵀ. Columns are independent, so a strip of
    them goes through all passes while it is in the nearest cache. Two sums fill each other's
    latency.
    """
    K, size = X.shape
    strip, zero = np.empty((2, K, STRIP)), every(0.0)
    for k in range(K):
        store(strip, 0, k, zero)
        store(strip, 1, k, zero)
    for first in range(0, size, STRIP):
        if stop[0] != 0:
            break
        width, begin = min(STRIP, size - first), np.uint64(first)
        for k in range(K):
            for i in range(width):
                strip[0, k, i] = X[k, begin + np.uint64(i)]
                strip[1, k, i] = C[k, begin + np.uint64(i)]
        for _ in range(passes):
            for k in range(K):
                # A term with one half at zero keeps its other half, and so can grow back.
                if G[k, k] > 1e-200:
                    even, odd = load(strip, 1, k), zero
                    for j in range(K // 2):
                        even -= every(G[k, 2 * j]) * load(strip, 0, 2 * j)
                        odd -= every(G[k, 2 * j + 1]) * load(strip, 0, 2 * j + 1)
                    if K % 2 == 1:
                        even -= every(G[k, K - 1]) * load(strip, 0, K - 1)
                    moved = load(strip, 0, k) + (even + odd) * every(omega / G[k, k])
                    store(strip, 0, k, larger(moved, zero))
        for k in range(K):
            for i in range(width):
                X[k, begin + np.uint64(i)] = strip[0, k, i]


@inner
def hals(
    V: Array,
    left: Array,
    right: Array,
    W: Array,
    H: Array,
    omega: float,
    passes: int,
    sweeps: int,
    tol: float,
    stop: Flag,
) -> float:
    """Update H, then W, up to `sweeps` times in place, and return the work done.

    With tol > 0 it stops once the relative error is that small or stalls. omega = 1 is plain HALS;
    between 1 and 2 it over-relaxes and still descends. If V = leftᵀ·right has low rank, a sweep
    never touches V; they may also have no rows. With several passes over each factor in a sweep,
    this is the A-HALS of Gillis and Glineur.
    """
    (F, N), K, rank = V.shape, W.shape[0], left.shape[0]
    G, coordinates = np.empty((K, K)), np.empty((K, rank))
    for_W, for_H = np.empty((K, F)), np.empty((K, N))
    last, done, factored = np.inf, 0, 0 < 2 * rank * (F + N) <= F * N
    while done < sweeps and stop[0] == 0:
        if factored:
            gram(W, left, coordinates)
            product(coordinates, right, for_H)
        else:
            product(W, V, for_H)
        gram(W, W, G)
        update(G, for_H, H, omega, passes, stop)
        if factored:
            gram(H, right, coordinates)
            product(coordinates, left, for_W)
        else:
            gram(H, V, for_W)
        gram(H, H, G)
        update(G, for_W, W, omega, passes, stop)
        done += 1
        if tol > 0.0 and done % _STALL_SWEEPS == 0:
            balance(W, H)
            error = residual(V, W, H, np.empty((F, N))) / np.sqrt(dot(V, V))
            if error <= tol or error > (1.0 - _STALL_GAIN) * last:
                break
            last = error
    length = F + N + 2 * LOOP_OVERHEAD
    products = 2 * rank * length if factored else 2 * F * N + LOOP_OVERHEAD * (F + N)
    return float(done) * K * (products + (passes + 1) * K * length)
