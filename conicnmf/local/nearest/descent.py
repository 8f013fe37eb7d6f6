"""HALS with extrapolation, after Ang and Gillis, arXiv 1805.06604.

Each factor is carried on past its update, by a part of its last move that grows while the error
falls. The products with V go through BLAS.
"""

import numpy as np

from conicnmf.kernels.compiling import inner, kernel, leaf
from conicnmf.kernels.dense import add_scaled, copy, dot
from conicnmf.local.hals import Flag, update
from conicnmf.matrix import Array

# The momentum at first; its growth after a sweep that gains, and that of its ceiling; and what is
# left of it after a sweep that does not.
_FIRST_MOMENTUM, _GROWTH, _CEILING_GROWTH, _SHRINK = 0.5, 1.05, 1.01, 1 / 1.5
# Progress is judged over this many sweeps, since the error does not fall in every one.
_WINDOW = 5
# A descent whose window covers less than this part of the way to its rival will not catch up.
_RIVAL_SHARE = 0.4
# The squared error is a difference of terms as large as ‖V‖², and is noise below this part of it.
_RESOLUTION = 1e-15
# Multiply-adds in one call of BLAS: about 0.2 s.
_PRODUCT_PIECE = 3 * 10**9


@inner
def _multiply(A: Array, B: Array, out: Array, stop: Flag) -> None:
    """out = AB, unless `stop` is set on the way."""
    rows = 1 + _PRODUCT_PIECE // B.size
    for first in range(0, A.shape[0], rows):
        if stop[0] == 0:
            np.dot(A[first : first + rows], B, out[first : first + rows])


@leaf
def _extrapolate(X: Array, last: Array, momentum: float) -> None:
    """X goes on by that part of its move from `last`, which takes X's old value."""
    for k in range(X.shape[0]):
        for i in range(X.shape[1]):
            ahead = X[k, i] + momentum * (X[k, i] - last[k, i])
            last[k, i] = X[k, i]
            X[k, i] = ahead if ahead > 0.0 else 0.0


@leaf
def _tie(G: Array, C: Array, other: Array, tie: float) -> None:
    """Add tie · ‖X − other‖² to the problem that G and C stand for."""
    if tie != 0.0:
        add_scaled(tie, other, C)
        for k in range(G.shape[0]):
            G[k, k] += tie


@kernel
def descend(
    V: Array,
    square: float,
    W: Array,
    H: Array,
    tie: float,
    passes: tuple[int, int],
    sweeps: int,
    gain: float,
    rival: float,
    stop: Flag,
) -> tuple[float, int]:
    """Lower ‖V − WᵀH‖² + tie · ‖W − H‖² in place. Returns it, and the number of sweeps.

    `square` is ‖V‖², and `passes` are those over W and over H in a sweep. It ends when five sweeps
    gain less than the part `gain`, or too little to get below `rival`. After a stop it returns ∞.
    """
    (F, N), K = V.shape, W.shape[0]
    G, E, for_W, for_H = np.empty((K, K)), np.empty((K, K)), np.empty((K, F)), np.empty((K, N))
    last_W, last_H = np.empty((K, F)), np.empty((K, N))
    copy(W, last_W)
    copy(H, last_H)
    momentum, ceiling, error, earlier, done = _FIRST_MOMENTUM, 1.0, np.inf, np.inf, 0
    due = 0
    while True:
        _multiply(W, V, for_H, stop)
        _multiply(W, W.T, G, stop)
        own = square + (tie * dot(W, W) if tie != 0.0 else 0.0)
        _tie(G, for_H, W, tie)
        update(G, for_H, H, 1.0, passes[1], stop)
        _multiply(H, H.T, E, stop)
        before, error = error, own - 2.0 * dot(for_H, H) + dot(G, E)
        done += 1
        if stop[0] != 0:
            return np.inf, done
        if done >= sweeps or not error > _RESOLUTION * square:
            break
        if error > before:
            ceiling, momentum, carried = momentum, momentum * _SHRINK, 0.0
        else:
            momentum = carried = min(momentum * _GROWTH, ceiling)
            ceiling = min(ceiling * _CEILING_GROWTH, 1.0)
            if done >= due:
                if not abs(earlier - error) > max(gain * error, (error - rival) * _RIVAL_SHARE):
                    break
                earlier, due = error, done + _WINDOW
        _extrapolate(H, last_H, carried)
        _multiply(H, V.T, for_W, stop)
        _multiply(H, H.T, G, stop)
        _tie(G, for_W, H, tie)
        update(G, for_W, W, 1.0, passes[0], stop)
        _extrapolate(W, last_W, carried)
    return error, done
