"""The Newton finish: projected Levenberg–Marquardt on W and H together.

First-order methods reach the right basin early and then crawl; this ends at rounding level.
"""

import numpy as np

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import add_product, add_scaled, clear, copy, dot, gram
from conicnmf.local import conjugate, schur
from conicnmf.local.hals import LOOP_OVERHEAD, Flag, balance, residual, sweep
from conicnmf.matrix import Array

# The polish gives up when this many steps gain less than this share of the error. Rigid matrices
# creep along before they converge.
STALL_STEPS = 8
STALL_GAIN = 0.02
_MAX_STEPS = 200
# Rounding level: nothing more can be gained.
EXACT = 4e-16
# Below this, a step that does not halve the error has only rounding to work on.
_NEARLY_EXACT = 1e-14
_DUST = 4e-15
# This close, a solution is likely near: stall_steps pays, and the next two shortcuts are safe.
_CLOSE = 1e-4
# At a double root, Newton halves the distance and so quarters the error. Twice the step hits it.
_QUARTERED = (0.15, 0.4)
# While the error falls that fast, variables below this many times the error are zeros with noise
# on them. Pinning them at once saves most solves.
_NOISE = 100.0
# The damping is a multiple of ‖V − WH‖, which keeps convergence quadratic on singular systems.
_FIRST_MULTIPLE, _LEAST_MULTIPLE, _AFTER_SUCCESS, _AFTER_FAILURE = 0.1, 1e-5, 1 / 3, 8.0
# Relative to ‖V‖; with less damping the Schur complement is lost to rounding.
_LEAST_DAMPING = 1e-15
# Solves in one step. Each pins the variables that the last one took below zero.
_MAX_SOLVES = 6
# Work in one direct solve, about 20 ms. Beyond it, truncated iterations gain more in the time.
_SCHUR_LIMIT = 1e8
# Entries in all K×K blocks, 240 MB. More take seconds to factor, without a look at `stop`.
_BLOCK_LIMIT = 3 * 10**7
_CG_LIMIT = 250
# With fewer iterations than this for the price of a direct solve, they are not worth trying.
_CG_WORTHWHILE = 30


def is_affordable(K: int, size: int) -> bool:
    """Whether `refine` can take K terms on `size` rows and columns."""
    return K * K * size <= _BLOCK_LIMIT


@inner
def refine(
    V: Array, W: Array, H: Array, stall_steps: int, gain: float, stop: Flag
) -> tuple[float, float]:
    """Polish W (K×F) and H (K×N) in place. Returns the relative error and the work done."""
    (F, N), K = V.shape, W.shape[0]
    R, G, scratch = np.empty((F, N)), np.empty((2 * K, K)), np.empty((K, K))
    next_W, next_H = np.empty((K, F)), np.empty((K, N))
    for_W, for_H = np.empty((K, F)), np.empty((K, N))
    X, slope, D = np.empty((K, F + N)), np.empty((K, F + N)), np.empty((K, F + N))
    history = np.empty((1, _MAX_STEPS))
    norm, multiple, fall, direct, work = np.sqrt(dot(V, V)), _FIRST_MULTIPLE, 1.0, False, 0.0
    for step in range(_MAX_STEPS):
        balance(W, H)
        error = history[0, step] = residual(V, W, H, R)
        if error < _CLOSE * norm:
            stall_steps, gain = STALL_STEPS, STALL_GAIN
        stalled = step >= stall_steps and error > (1.0 - gain) * history[0, step - stall_steps]
        if stalled or not error > EXACT * norm or stop[0] != 0:
            break
        gram(H, H, G[:K])
        gram(W, W, G[K:])
        gram(H, R, for_W)
        clear(for_H)
        add_product(W, R, for_H)
        _pack(for_W, for_H, slope)
        _pack(W, H, X)
        damping = max(multiple * error, _LEAST_DAMPING * norm)
        noise = _NOISE * error / norm if fall < _QUARTERED[1] and error < _CLOSE * norm else 0.0
        direct, cost = _bounded_step(X, F, G, damping, slope, noise, direct, D, stop)
        work += cost + 6.0 * K * F * (N + LOOP_OVERHEAD)
        fall = 1.0
        for length in range(1, 3):
            _unpack(X, length, D, next_W, next_H)
            sweep(V, next_W, next_H, 1.0, scratch, for_W, for_H)
            reached = residual(V, next_W, next_H, R) / error
            # The doubled step may be the worse of the two, for what it leaves is easy to remove.
            if reached < 1.0:
                fall = reached
                copy(next_W, W)
                copy(next_H, H)
            if not _QUARTERED[0] < reached < _QUARTERED[1] or error > _CLOSE * norm:
                break
        if fall > 0.5 and error < _NEARLY_EXACT * norm:
            break
        # Slow progress this close means a singular system, which iterations do not resolve.
        direct = direct or (fall > _QUARTERED[1] and error < _CLOSE * norm)
        multiple = max(multiple * (_AFTER_SUCCESS if fall < 1 else _AFTER_FAILURE), _LEAST_MULTIPLE)
    if residual(V, W, H, R) < _NEARLY_EXACT * norm:
        _sweep_dust(W)
        _sweep_dust(H)
    return residual(V, W, H, R) / norm, work


@leaf
def _sweep_dust(X: Array) -> None:
    """Zero what is only rounding beside the rest of its column, so that the sparsity shows."""
    for i in range(X.shape[1]):
        column = 0.0
        for k in range(X.shape[0]):
            column += X[k, i]
        for k in range(X.shape[0]):
            if X[k, i] < _DUST * column:
                X[k, i] = 0.0


@leaf
def _unpack(X: Array, length: int, D: Array, W: Array, H: Array) -> None:
    """W and H at X + length · D, cut off at zero."""
    F = W.shape[1]
    for k in range(X.shape[0]):
        for i in range(X.shape[1]):
            value = max(X[k, i] + length * D[k, i], 0.0)
            if i < F:
                W[k, i] = value
            else:
                H[k, i - F] = value


@leaf
def _pack(W: Array, H: Array, X: Array) -> None:
    for k in range(X.shape[0]):
        for f in range(W.shape[1]):
            X[k, f] = W[k, f]
        for n in range(H.shape[1]):
            X[k, W.shape[1] + n] = H[k, n]


@inner
def _bounded_step(
    X: Array,
    F: int,
    G: Array,
    damping: float,
    slope: Array,
    noise: float,
    direct: bool,
    D: Array,
    stop: Flag,
) -> tuple[bool, float]:
    """D = a damped Gauss–Newton step that keeps X nonnegative, and zeroes it below `noise`.

    Conjugate gradients get as long as a direct solve would take; once they have failed in that
    time, `direct` stays set. Returns it and the work done.
    """
    K, size = X.shape
    free, R = np.empty((K, size)), np.empty((K, size))
    diagonal, no_weights = np.empty((K, size)), np.empty((0, 0))
    in_W, in_H = 0.0, 0.0
    for k in range(K):
        for i in range(size):
            moves = 1.0 if X[k, i] > noise or (noise == 0.0 and slope[k, i] > 0.0) else 0.0
            free[k, i], D[k, i], diagonal[k, i] = moves, (moves - 1.0) * X[k, i], damping
            in_W += moves if i < F else 0.0
            in_H += 0.0 if i < F else moves
    cg_work = 4.0 * K * K * (size + 2 * LOOP_OVERHEAD)
    schur_work = schur.work(in_W, in_H)
    affordable = schur_work < _SCHUR_LIMIT
    limit = int(schur_work / cg_work) if schur_work < _CG_LIMIT * cg_work else _CG_LIMIT
    work = 0.0
    for _ in range(_MAX_SOLVES):
        copy(slope, R)
        conjugate.subtract_normal(X, F, G, damping, D, R)
        if affordable and (direct or limit < _CG_WORTHWHILE):
            schur.solve(schur.factor(X, F, no_weights, no_weights, diagonal, free), R)
            add_scaled(1.0, R, D)
            work += schur_work + cg_work
        else:
            iterations = conjugate.solve(X, F, G, damping, free, R, D, limit, stop)
            direct = iterations == limit
            work += (iterations + K / 8) * cg_work
        crossed = False
        for k in range(K):
            for i in range(size):
                if not X[k, i] + D[k, i] >= 0.0:
                    D[k, i], free[k, i], crossed = -X[k, i], 0.0, True
        if not crossed or stop[0] != 0:
            break
    return direct, work
