"""Gauss–Newton steps on ½ Σ ((V − WH)/V)² − μ Σ log X, where X holds Wᵀ and H side by side.

The scales of rows, columns and terms play no part in that. `weight` is 1/V², and 0 at V's zeros,
which the zeros of X already meet. X moves only where `free` is 1.
"""

import numpy as np

from conicnmf.kernels.compiling import inner, kernel, leaf
from conicnmf.kernels.dense import clear, copy
from conicnmf.local import schur
from conicnmf.local.hals import Flag
from conicnmf.matrix import Array

# Steps towards the middle, and the fall of μ in each. From 10⁻³, residuals end at a few percent.
CENTRING_STEPS, FADING = 10, 0.4
# On the way back to WH = V, μ only damps: this multiple of the mean squared residual, but more
# than the noise of a solve.
DAMPING, LEAST_MU = 0.01, 1e-14
# No step takes an entry below this share of itself.
KEPT_SHARE = 0.1
# Sums of squared residuals: a solution, and near enough to see which entries are on their way to 0.
CONVERGED, NEAR = 1e-26, 1e-11
# An entry that shrinks to this share of itself on the way back to WH = V is a forced zero.
SHRUNK = 0.01
# The way back to WH = V takes no more steps than this, and no more that gain little.
MOST_STEPS, STALLS, LITTLE_GAIN = 40, 4, 0.7


@leaf
def _slope(V: Array, weight: Array, X: Array, R: Array, D: Array) -> float:
    """D = the direction of steepest descent of ½ Σ weight∘(V − WH)². Returns that sum, doubled."""
    (F, N), total = V.shape, 0.0
    clear(D)
    for f in range(F):
        for n in range(N):
            R[0, n] = V[f, n]
        for k in range(len(X)):
            for n in range(N):
                R[0, n] -= X[k, f] * X[k, F + n]
        for n in range(N):
            total += weight[f, n] * R[0, n] * R[0, n]
            R[0, n] *= weight[f, n]
        for k in range(len(X)):
            for n in range(N):
                D[k, f] += R[0, n] * X[k, F + n]
                D[k, F + n] += R[0, n] * X[k, f]
    return total


@leaf
def _count(free: Array, k: int, first: int, end: int) -> float:
    count = 0.0
    for i in range(first, end):
        count += free[k, i]
    return count


@leaf
def _add_barrier(X: Array, F: int, free: Array, mu: float, pull: float, D: Array, B: Array) -> None:
    """Add `pull` times the barrier's slope to D, and set B to its curvature."""
    for k in range(len(X)):
        in_W, in_H = _count(free, k, 0, F), _count(free, k, F, X.shape[1])
        for i in range(X.shape[1]):
            # Both halves of a term pull equally hard, or one would grow at the cost of the other.
            share = 2 * (in_H if i < F else in_W) / (in_W + in_H) if in_W * in_H > 0.0 else 1.0
            if free[k, i] != 0.0:
                D[k, i] += pull * share * mu / X[k, i]
                B[k, i] = mu / (X[k, i] * X[k, i])


@leaf
def _advance(X: Array, F: int, free: Array, D: Array) -> None:
    """Move X along D, as far as it stays positive."""
    (K, size), length = X.shape, 1.0
    for k in range(K):
        # Moving a term's scale from H to W keeps the product to first order only. Leave that out.
        along, squares = 0.0, 0.0
        for f in range(F if _count(free, k, F, size) > 0.0 else 0):
            along += X[k, f] * D[k, f]
            squares += X[k, f] * X[k, f]
        along = along / squares if squares > 0.0 else 0.0
        for i in range(size):
            D[k, i] += (-along if i < F else along) * X[k, i]
            if length * D[k, i] < (KEPT_SHARE - 1.0) * X[k, i]:
                length = (KEPT_SHARE - 1.0) * X[k, i] / D[k, i]
    for k in range(K):
        for i in range(size):
            X[k, i] += length * D[k, i]


@inner
def _factor(
    X: Array, F: int, weight: Array, free: Array, mu: float, pull: float, D: Array
) -> schur.Cholesky:
    curvature, coupling = np.empty((len(X), X.shape[1])), np.empty((F, X.shape[1] - F))
    clear(coupling)
    _add_barrier(X, F, free, mu, pull, D, curvature)
    return schur.factor(X, F, weight, coupling, curvature, free)


@kernel
def settle(V: Array, weight: Array, X: Array, free: Array, first_mu: float, stop: Flag) -> bool:
    """Centre X in place, and return whether WH = V again. Forced zeros become 0, in `free` too.

    With a `first_mu` of 0, it only finds its way back to WH = V.
    """
    (F, N), (K, size) = V.shape, X.shape
    R, D, centred = np.empty((1, N)), np.empty((K, size)), np.empty((K, size))
    mu, last, stalls = first_mu, np.inf, 0
    for step in range(-CENTRING_STEPS if first_mu > 0.0 else 0, MOST_STEPS):
        squares = _slope(V, weight, X, R, D)
        if step == 0:
            copy(X, centred)
        if step >= 0:
            stalls += not squares < LITTLE_GAIN * last
            if squares < CONVERGED or stalls == STALLS:
                return squares < CONVERGED
            for k in range(K if squares < NEAR else 0):
                for i in range(size):
                    if X[k, i] < SHRUNK * centred[k, i]:
                        X[k, i] = free[k, i] = 0.0
            last = _slope(V, weight, X, R, D)
            mu = max(DAMPING * last / (F * N), LEAST_MU)
        if stop[0] != 0:
            break
        schur.solve(_factor(X, F, weight, free, mu, 1.0 if step < 0 else 0.0, D), D)
        _advance(X, F, free, D)
        mu *= FADING
    return False


@kernel
def room(weight: Array, X: Array, free: Array, k: int, first: int, C: Array) -> None:
    """Fill C for as many entries of X[k] from `first` on. A change y of these moves the factors by
    √(yᵀC⁻¹y) relatively, and to first order a move below 1 keeps them positive.
    """
    D, mu = np.empty((len(X), X.shape[1])), 10 * LEAST_MU
    factors = _factor(X, len(weight), weight, free, mu, 0.0, D)
    for i in range(len(C)):
        clear(D)
        D[k, first + i] = mu
        schur.solve(factors, D)
        for j in range(len(C)):
            C[i, j] = D[k, first + j]
