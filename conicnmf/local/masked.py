"""What the polish needs for Σ weight·(V − WH)², with entries of the factors that may not move.

An unknown entry of V is a zero with the weight 0. Factors are held as in `hals` and `schur`.
"""

from typing import NamedTuple

import numpy as np

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import clear
from conicnmf.local.hals import Flag
from conicnmf.local.hals import residual as plain_residual
from conicnmf.matrix import Array

# Added to the curvature, so that a term that is tiny on a line's known entries does not leap there.
DAMPING = 1e-5


class Mask(NamedTuple):
    """`weights` is F×N. `moves` is K×(F+N), with 0 where Wᵀ or H is fixed and 1 elsewhere."""

    weights: Array
    moves: Array
    # Whether a term's scale may pass from one half to the other. Fixed zeros allow that.
    may_balance: bool


@leaf
def weigh(weights: Array, R: Array) -> float:
    """R ← weights∘R. Returns √(Σ weights∘R²), for R as it was."""
    total = 0.0
    for f in range(R.shape[0]):
        for n in range(R.shape[1]):
            total += weights[f, n] * R[f, n] * R[f, n]
            R[f, n] *= weights[f, n]
    return np.sqrt(total)


@leaf
def residual(V: Array, weights: Array, W: Array, H: Array, R: Array) -> float:
    """R = weights∘(V − WH). Returns the weighted error."""
    plain_residual(V, W, H, R)
    return weigh(weights, R)


@inner
def hals(
    V: Array, mask: Mask, W: Array, H: Array, omega: float, sweeps: int, R: Array, stop: Flag
) -> float:
    """Weighted HALS in place. Returns the weighted error, and leaves R as `residual` does."""
    residual(V, mask.weights, W, H, R)
    for _ in range(sweeps):
        if stop[0] == 0:
            _sweep(mask, W, H, omega, R)
    return residual(V, mask.weights, W, H, R)


@inner
def _sweep(mask: Mask, W: Array, H: Array, omega: float, R: Array) -> None:
    """Each term in turn, its column of W and then its row of H. R stays weights∘(V − WH)."""
    (F, N), weights, moves = R.shape, mask.weights, mask.moves
    sums = np.empty((2, N))
    for k in range(len(W)):
        clear(sums)
        for f in range(F):
            slope, curve = 0.0, 0.0
            for n in range(N):
                slope += R[f, n] * H[k, n]
                curve += weights[f, n] * H[k, n] * H[k, n]
            change = _change(W[k, f], omega * moves[k, f] * slope, curve)
            w = W[k, f] = W[k, f] + change
            for n in range(N):
                R[f, n] -= weights[f, n] * change * H[k, n]
                sums[0, n] += R[f, n] * w
                sums[1, n] += weights[f, n] * w * w
        for n in range(N):
            sums[0, n] = _change(H[k, n], omega * moves[k, F + n] * sums[0, n], sums[1, n])
            H[k, n] += sums[0, n]
        for f in range(F):
            w = W[k, f]
            for n in range(N):
                R[f, n] -= weights[f, n] * w * sums[0, n]


@leaf
def _change(x: float, slope: float, curve: float) -> float:
    return max(slope / (curve + DAMPING), -x)


@inner
def subtract_normal(X: Array, weights: Array, damping: float, D: Array, out: Array) -> None:
    """out −= (Jᵀ diag(weights) J + damping) D, where J is the derivative of WH at X."""
    (F, N), (K, size) = weights.shape, X.shape
    row, middle, width = np.empty((1, N)), np.uint64(F), np.uint64(N)
    for f in range(F):
        clear(row)
        for k in range(K):
            x, d = X[k, f], D[k, f]
            for n in range(width):
                row[0, n] += weights[f, n] * (d * X[k, middle + n] + x * D[k, middle + n])
        for k in range(K):
            x, total = X[k, f], 0.0
            for n in range(width):
                total += row[0, n] * X[k, middle + n]
            for n in range(width):
                out[k, middle + n] -= row[0, n] * x
            out[k, f] -= total
    for k in range(K):
        for i in range(size):
            out[k, i] -= damping * D[k, i]


@leaf
def line_grams(X: Array, weights: Array, L: Array) -> None:
    """L[k·K + j, i] = entry (k, j ≤ k) of the other factor's Gram matrix, as line i weighs it."""
    (F, N), K = weights.shape, len(X)
    middle, width = np.uint64(F), np.uint64(N)
    clear(L)
    for k in range(K):
        for j in range(k + 1):
            for f in range(F):
                pair, total = X[k, f] * X[j, f], 0.0
                for n in range(width):
                    total += weights[f, n] * X[k, middle + n] * X[j, middle + n]
                for n in range(width):
                    L[k * K + j, middle + n] += weights[f, n] * pair
                L[k * K + j, f] = total
