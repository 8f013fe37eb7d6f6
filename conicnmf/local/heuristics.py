"""Rank by rank and annealing, after Vandaele, Gillis, Glineur and Tuyttens, arXiv 1411.7245.

Both make the same move: put fresh terms into a factorization in several ways, let HALS descend
from each, and keep the best. Rank by rank adds a term; annealing replaces two.
"""

import numpy as np

from conicnmf.kernels.compiling import inner, leaf
from conicnmf.kernels.dense import clear, copy
from conicnmf.kernels.random_numbers import State, below, uniform
from conicnmf.kernels.vectors import WIDTH, Singles
from conicnmf.local.hals import Flag, balance
from conicnmf.local.weighted import FLOOR, half_sweep, squared_errors
from conicnmf.matrix import Array

# As published: new terms tried at each rank, terms that a move replaces, and sweeps after it.
_PUBLISHED_TRIALS, REPLACED, _MOVE_SWEEPS = 10, 2, 100
# Single precision cannot tell relative errors below this apart; the polish takes over.
RESOLUTION = 2e-6
# The first term is the leading singular pair, which plain HALS finds in a few sweeps.
_FIRST_SWEEPS = 5
# With no weight at all, a term at FLOOR on a line's known entries would grow huge on the others.
_HOLE_WEIGHT = 1e-7


@leaf
def _spread(X: Array, slots: Singles) -> None:
    """Copy X into every slot."""
    for k in range(X.shape[0]):
        for i in range(X.shape[1]):
            value = max(X[k, i], FLOOR)
            for slot in range(WIDTH):
                slots[k, i, slot] = value


@leaf
def _pick(slots: Singles, slot: int, X: Array) -> None:
    for k in range(X.shape[0]):
        for i in range(X.shape[1]):
            X[k, i] = slots[k, i, slot] if slots[k, i, slot] > 2 * FLOOR else 0.0


@leaf
def _renew(slots: Singles, k: int, slot: int, dense: bool, state: State) -> None:
    """Make one half of term k new: random, or a single 1."""
    for i in range(slots.shape[1]):
        slots[k, i, slot] = uniform(state) if dense else FLOOR
    if not dense:
        slots[k, below(state, slots.shape[1]), slot] = 1.0


@inner
def explore(
    V: Array,
    softness: float,
    W: Array,
    H: Array,
    omega: float,
    published: bool,
    sweeps: int,
    temperatures: Array,
    state: State,
    stop: Flag,
) -> tuple[float, float]:
    """Fill W (K×F) and H (K×N) rank by rank, then anneal with one move at each temperature.

    The error is Σ (V − WH)² / (V + softness), relative and rooted; softness 0 means no weights.
    An entry that is NaN hardly counts. As published, new terms have a random row of H, and
    Metropolis takes the difference of two errors instead of their ratio's logarithm. Returns the
    least error and the work done.
    """
    (F, N), K = V.shape, W.shape[0]
    rows, columns = np.empty((2, F, N), np.float32), np.empty((2, N, F), np.float32)
    norm = 0.0
    for f in range(F):
        for n in range(N):
            weight = 1.0 / (V[f, n] + softness) if softness > 0.0 else 1.0
            entry, weight = (V[f, n], weight) if V[f, n] >= 0.0 else (0.0, _HOLE_WEIGHT)
            rows[0, f, n] = columns[0, n, f] = entry
            rows[1, f, n] = columns[1, n, f] = weight
            norm += weight * entry * entry
    trials, move_trials = (_PUBLISHED_TRIALS, 1) if published else (WIDTH, WIDTH)
    slots_W, slots_H = np.empty((K, F, WIDTH), np.float32), np.empty((K, N, WIDTH), np.float32)
    R = np.empty((2, F + N, WIDTH), np.float32)
    now_W, now_H = np.empty((K, F)), np.empty((K, N))
    clear(now_W)
    clear(now_H)
    next_W, next_H = np.empty((K, F)), np.empty((K, N))
    copy(now_W, next_W)
    copy(now_H, next_H)
    least, now, work = np.inf, np.inf, 0.0
    for move in range(K + len(temperatures)):
        growing = move < K
        rank = move + 1 if growing else K
        wanted = (trials if move > 0 else 1) if growing else move_trials
        found = np.inf
        while wanted > 0:
            _spread(now_W, slots_W)
            _spread(now_H, slots_H)
            for slot in range(WIDTH):
                for _ in range(1 if growing else REPLACED):
                    k = move if growing else below(state, K)
                    _renew(slots_W, k, slot, move == 0, state)
                    _renew(slots_H, k, slot, move == 0 or published, state)
            for _ in range((sweeps if growing else _MOVE_SWEEPS) if move > 0 else _FIRST_SWEEPS):
                relax = omega if move > 0 else 1.0
                half_sweep(columns[0], columns[1], slots_H, slots_W, rank, relax, R)
                half_sweep(rows[0], rows[1], slots_W, slots_H, rank, relax, R)
                work += 6.0 * (rank + 1) * (F * N + 4 * (F + N))
                if stop[0] != 0:
                    break
            squared_errors(rows[0], rows[1], slots_W, slots_H, rank, R)
            for slot in range(min(wanted, WIDTH)):
                error = np.sqrt(R[0, 0, slot] / norm)
                if error < found:
                    found = error
                    _pick(slots_W, slot, next_W)
                    _pick(slots_H, slot, next_H)
            wanted -= WIDTH
        balance(next_W, next_H)
        rise = found - now if published else np.log(found / now)
        if growing or rise < -temperatures[move - K] * np.log(uniform(state)):
            now = found
            copy(next_W, now_W)
            copy(next_H, now_H)
        if growing or now < least:
            least = now
            copy(now_W, W)
            copy(now_H, H)
        if least < RESOLUTION or stop[0] != 0:
            break
    return least, work
