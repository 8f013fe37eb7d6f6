"""The Newton finish: projected Levenberg–Marquardt on W and H together.

First-order methods reach the right basin early and then crawl; this ends at rounding level.
A `mask` brings weights and fixed entries. Where it is None, its branches are not compiled.
"""

import numpy as np

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import add_scaled, clear, copy, dot, gram, product
from conicnmf.local import conjugate, masked, schur
from conicnmf.local.hals import LOOP_OVERHEAD, Flag, balance, hals, residual
from conicnmf.local.masked import Mask
from conicnmf.matrix import Array

# The polish gives up when this many steps gain less than this share of the error. Rigid matrices
# creep along before they converge.
STALL_STEPS, STALL_GAIN = 8, 0.02
# Fewer steps and a larger share, where giving up on a false fit early is worth more.
QUICK_STALL = 4, 0.1
# A polish that still creeps after so many steps is less promising than a new start.
_MAX_STEPS = 200
# Rounding level: nothing more can be gained.
EXACT = 4e-16
# Below this relative error, a step that does not halve the error has only rounding to work on.
_NEARLY_EXACT = 1e-14
# An entry below this part of the sum of its column is a zero with rounding on it.
DUST = 4e-15
# Below this relative error an exact factorization is likely near, and worth more steps.
CLOSE = 1e-4
# Slow progress below this relative error means a singular system, which only direct solves resolve.
_SINGULAR = 1e-5
# At a double root, Newton halves the distance and so quarters the error. Twice the step hits it.
_QUARTERED = (0.15, 0.4)
# Near a solution, while the error falls fast, variables below this many times the error are zeros
# with noise on them. Pinning them at once saves most solves.
_NOISE = 100.0
# The damping is a multiple of ‖V − WH‖, which keeps convergence quadratic on singular systems.
FIRST_MULTIPLE, _LEAST_MULTIPLE, _AFTER_SUCCESS, _AFTER_FAILURE = 0.1, 1e-5, 1 / 3, 8.0
# Solves in one step. Each pins the variables that the last one took below zero.
MAX_SOLVES = 4
# Work in one direct solve, about 20 ms. Beyond it, truncated iterations gain more in the time.
_SCHUR_LIMIT = 1e8
# Entries in the preconditioner's K×K blocks, 240 MB. More take seconds to factor.
_BLOCK_LIMIT = 3 * 10**7
# Iterations of conjugate gradients in one solve. The next step mends what they leave.
CG_LIMIT = 250
# Conjugate gradients are tried only if a direct solve costs as much as this many iterations.
_CG_WORTHWHILE = 30


def is_affordable(K: int, size: int) -> bool:
    """Whether `refine` can take K terms on `size` rows and columns."""
    return K * K * size <= _BLOCK_LIMIT


@leaf
def next_multiple(multiple: float, has_gained: bool) -> float:
    """The damping over the error, after a step that has lowered the error or not."""
    return max(multiple * (_AFTER_SUCCESS if has_gained else _AFTER_FAILURE), _LEAST_MULTIPLE)


@inner
def refine(
    V: Array, W: Array, H: Array, stall_steps: int, gain: float, stop: Flag, mask: Mask | None
) -> tuple[float, float]:
    """Polish W (K×F) and H (K×N) in place. Returns the relative error and the work done."""
    (F, N), K = V.shape, W.shape[0]
    R, G, empty = np.empty((F, N)), np.empty((2 * K, K)), np.empty((0, 0))
    next_W, next_H = np.empty((K, F)), np.empty((K, N))
    for_W, for_H = np.empty((K, F)), np.empty((K, N))
    X, slope, D = np.empty((K, F + N)), np.empty((K, F + N)), np.empty((K, F + N))
    history = np.empty((1, _MAX_STEPS))
    norm, multiple, fall, direct, work = np.sqrt(dot(V, V)), FIRST_MULTIPLE, 1.0, False, 0.0
    if mask is not None:
        copy(V, R)
        norm = masked.weigh(mask.weights, R)
    for step in range(_MAX_STEPS):
        if mask is None:
            balance(W, H)
            error = residual(V, W, H, R)
        else:
            if mask.may_balance:
                balance(W, H)
            error = masked.residual(V, mask.weights, W, H, R)
        history[0, step] = error
        if error < CLOSE * norm:
            stall_steps, gain = STALL_STEPS, STALL_GAIN
        stalled = step >= stall_steps and error > (1.0 - gain) * history[0, step - stall_steps]
        if stalled or not error > EXACT * norm or stop[0] != 0:
            break
        gram(H, H, G[:K])
        gram(W, W, G[K:])
        gram(H, R, for_W)
        product(W, R, for_H)
        _pack(for_W, for_H, slope)
        _pack(W, H, X)
        noise = _NOISE * error / norm if fall < _QUARTERED[1] and error < CLOSE * norm else 0.0
        direct, cost = _bounded_step(X, F, G, multiple * error, slope, noise, direct, D, stop, mask)
        work += cost + 6.0 * K * F * (N + LOOP_OVERHEAD)
        fall = 1.0
        for length in range(1, 3):
            _unpack(X, length, D, next_W, next_H)
            if mask is None:
                hals(V, empty, empty, next_W, next_H, 1.0, 1, 1, 0.0, stop)
                reached = residual(V, next_W, next_H, R) / error
            else:
                reached = masked.hals(V, mask, next_W, next_H, 1.0, 1, R, stop) / error
            # The doubled step may be the worse of the two, for what it leaves is easy to remove.
            if reached < 1.0:
                fall = reached
                copy(next_W, W)
                copy(next_H, H)
            if not _QUARTERED[0] < reached < _QUARTERED[1] or error > CLOSE * norm:
                break
        if fall > 0.5 and error < _NEARLY_EXACT * norm:
            break
        direct = direct or (fall > _QUARTERED[1] and error < _SINGULAR * norm)
        multiple = next_multiple(multiple, fall < 1.0)
    if mask is not None:
        return masked.residual(V, mask.weights, W, H, R) / norm, work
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
            if X[k, i] < DUST * column:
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
    mask: Mask | None,
) -> tuple[bool, float]:
    """D = a damped Gauss–Newton step that keeps X nonnegative, and zeroes it below `noise`.

    Conjugate gradients get as long as a direct solve would take; once they have failed in that
    time, `direct` stays set. Returns it and the work done.
    """
    K, size = X.shape
    free, R = np.empty((K, size)), np.empty((K, size))
    diagonal, weights = np.empty((K, size)), np.empty((0, 0))
    in_W, in_H, coupling = 0.0, 0.0, weights
    for k in range(K):
        for i in range(size):
            moves = 1.0 if X[k, i] > noise or (noise == 0.0 and slope[k, i] > 0.0) else 0.0
            free[k, i], D[k, i], diagonal[k, i] = moves, (moves - 1.0) * X[k, i], damping
            if mask is not None:
                moves = free[k, i] = moves * mask.moves[k, i]
                D[k, i] *= mask.moves[k, i]
            in_W += moves if i < F else 0.0
            in_H += 0.0 if i < F else moves
    cg_work = 4.0 * K * K * (size + 2 * LOOP_OVERHEAD)
    schur_work = schur.work(in_W, in_H)
    if mask is not None:
        weights, coupling = mask.weights, np.empty((F, size - F))
        clear(coupling)
        cg_work += 2.0 * K * F * (size - F + LOOP_OVERHEAD)
    affordable = schur_work < _SCHUR_LIMIT
    limit = int(schur_work / cg_work) if schur_work < CG_LIMIT * cg_work else CG_LIMIT
    work = 0.0
    for _ in range(MAX_SOLVES):
        copy(slope, R)
        if mask is None:
            conjugate.subtract_normal(X, F, G, damping, D, R)
        else:
            masked.subtract_normal(X, weights, damping, D, R)
        if affordable and (direct or limit < _CG_WORTHWHILE):
            schur.solve(schur.factor(X, F, weights, coupling, diagonal, free), R)
            add_scaled(1.0, R, D)
            work += schur_work + cg_work
        else:
            iterations = conjugate.solve(X, F, G, damping, free, R, D, limit, stop, mask)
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
