"""Move factors to W(I + E) and (I + E)⁻¹H, away from as many zeros as possible.

Each zero is an equation that rounding has to keep, and each small entry calls for long fractions.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices, Mask

# Entries up to this, in a term scaled to 1, may be zeros that no move can free.
NEAR_ZERO = 1e-6
# Room enough for short fractions, and the linear programs spent on getting there.
ENOUGH_ROOM, ROUNDS = 0.02, 8
# The first bound on the entries of E; it follows the steps that are taken.
FIRST_RADIUS = 0.05
# Only the smallest entries enter a program: this many for each entry of E.
WATCHED = 4
# A linear program cannot be interrupted, so it is limited in time, and in terms.
PROGRAM_SECONDS, TERM_LIMIT = 0.4, 40


def loosen(W: Array, H: Array, budget: Budget) -> tuple[Array, Array] | None:
    """The moved factors, or None if no move gains room. Zeros that stay are kept to first order."""
    if (K := W.shape[1]) > TERM_LIMIT or (held := _forced_zeros(W, H)).all():
        return None
    radius, room, moved = FIRST_RADIUS, 0.0, False
    for _ in range(ROUNDS):
        budget.check()
        entries = _entries(W, H)
        room = max(entries[~held].min(), 0.0)
        watched = np.flatnonzero(~held)[np.argsort(entries[~held])[: WATCHED * K * K]]
        kept = np.flatnonzero(held)
        # The variables are E and the least entry, which is maximized.
        least = np.concatenate([np.ones(len(watched)), np.zeros(len(kept))])[:, None]
        rows = np.concatenate([watched, kept])
        limits = np.concatenate([entries[watched], np.maximum(entries[kept], 0)])
        solution = None if room >= ENOUGH_ROOM else _solve(W, H, rows, least, limits, radius, 1)
        if solution is None:
            break
        best, E = 1.1 * room, solution[:-1].reshape(K, K)
        choice = None
        for step in 0.5 ** np.arange(12):
            move = np.eye(K) + step * E
            trial = W @ move, np.linalg.solve(move, H)
            entries = _entries(*trial)
            if (gain := entries[~held].min() - 4 * np.abs(entries[held]).max(initial=0)) > best:
                best, choice = gain, (trial, min(2 * step * radius, FIRST_RADIUS))
        if choice is None:
            break
        ((W, H), radius), moved = choice, True
    if not moved:
        return None
    return W * ~held[: W.size].reshape(W.shape), H * ~held[W.size :].reshape(H.shape)


def _forced_zeros(W: Array, H: Array) -> Mask:
    """The entries near zero that no direction makes positive while the others stay nonnegative."""
    held = _entries(W, H) <= NEAR_ZERO
    zeros = np.flatnonzero(held)
    if len(zeros):
        gains = sparse.eye_array(len(zeros))
        solution = _solve(W, H, zeros, gains, np.zeros(len(zeros)), 1.0, 1e-4)
        if solution is not None:
            held[zeros] = solution[-len(zeros) :] < 1e-6
    return held


def _entries(W: Array, H: Array) -> Array:
    return np.concatenate([(W / W.max(axis=0)).ravel(), (H.T / H.max(axis=1)).T.ravel()])


def _solve(
    W: Array, H: Array, rows: Indices, gains: Array, limits: Array, radius: float, cap: float
) -> Array | None:
    """Maximize the sum of s in [0, cap], with gains·s ≤ limits + the change of entries `rows`."""
    K, N = H.shape
    in_W = rows < W.size
    (f, k), (j, n) = divmod(rows * in_W, K), divmod((rows - W.size) * ~in_W, N)
    slots = np.where(in_W[:, None], k[:, None] + K * np.arange(K), K * j[:, None] + np.arange(K))
    slopes = np.where(
        in_W[:, None], W[f] / W.max(axis=0)[k, None], -H.T[n] / H.max(axis=1)[j, None]
    )
    places = np.repeat(np.arange(len(rows)), K), slots.ravel()
    changes = sparse.csr_array((slopes.ravel(), places), shape=(len(rows), K * K))
    # The diagonal of E would only rescale the terms.
    bounds = [(-radius * (i != j), radius * (i != j)) for i in range(K) for j in range(K)]
    program = linprog(
        np.concatenate([np.zeros(K * K), -np.ones(gains.shape[1])]),
        A_ub=sparse.hstack([-changes, sparse.csr_array(gains)]),
        b_ub=limits,
        bounds=bounds + [(0, cap)] * gains.shape[1],
        options={"time_limit": PROGRAM_SECONDS},
    )
    return program.x
