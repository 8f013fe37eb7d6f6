"""Projections for V = WH where K is the ordinary rank r.

With V = leftᵀ D right, every such factorization is Wᵀ = A·left and H = B·right with AᵀB = D. So a
step costs O((F+N)r²), and never touches V.
"""

import math

import numpy as np

from conicnmf.kernels.blas import BLAS_SPEED
from conicnmf.kernels.compiling import inner, kernel
from conicnmf.kernels.dense import add_scaled, clear, copy, dot
from conicnmf.local.entries import finish
from conicnmf.local.polish import CLOSE
from conicnmf.local.projections.reflect import advance, drawn_length, random_frame, rounds
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# Left alone, A and B drift towards singular matrices, where the two sets are close but never meet.
# Each step draws them this part of the way towards each other, and so towards a rotation of √D.
_PULL = 0.05
# Until a start settles, entries above this many times their term's mean are clipped too. The hard
# products have flat factors, and clipping both ends of these tells twice as much about a rotation.
_CAP = 2.1
# The part of its memory that a step keeps, stage by stage. Products set in this range.
_COOLING = 1 - np.geomspace(0.02, 0.1, 10)
# At the end a start settles without cap and pull, in rounds of so many steps, for as long as each
# round leaves less than this part of the gap between the two sets.
_SETTLING_STEPS, _SETTLING_GAIN = 100, 0.8
# From this gap the polish needs only two or three steps.
_SETTLED = 1e-7
# r²(F+N) up to which a polish that fails costs less than the start.
_CHEAP_POLISH = 10**4
# Iterations in `_solve_sylvester`. It begins at the last step's solution, so more change nothing.
_CG_STEPS = 2


@inner
def _solve_sylvester(G: Array, E: Array, R: Array, L: Array) -> None:
    """Move L towards the solution of GL + LE = R by conjugate gradients. R is used up."""
    r = len(L)
    Z, T, direction = np.empty((r, r)), np.empty((r, r)), np.empty((r, r))
    add_scaled(-1.0, np.dot(G, L, T), R)
    add_scaled(-1.0, np.dot(L, E, T), R)
    clear(direction)
    last = 1.0
    for _ in range(_CG_STEPS):
        for i in range(r):
            for j in range(r):
                Z[i, j] = R[i, j] / (G[i, i] + E[j, j])
        now = dot(R, Z) + 1e-300
        add_scaled(now / last, direction, Z)
        copy(Z, direction)
        np.dot(G, direction, Z)
        add_scaled(1.0, np.dot(direction, E, T), Z)
        length, last = now / (dot(direction, Z) + 1e-300), now
        add_scaled(length, direction, L)
        add_scaled(-length, Z, R)


@inner
def _project(values: Array, A0: Array, B0: Array, A: Array, B: Array, L: Array) -> None:
    """One Newton step from A and B towards the point with AᵀB = D that is nearest to A₀ and B₀.

    That is A ← A₀ + BLᵀ and B ← B₀ + AL, where AᵀA L + L BᵀB = D + Aᵀ(B − B₀) − A₀ᵀB. The
    point moves little between two calls, so one step keeps up with it. A₀ and B₀ are used up.
    """
    r = len(values)
    G, E, R, T = np.empty((r, r)), np.empty((r, r)), np.empty((r, r)), np.empty((r, r))
    copy(B, T)
    add_scaled(-1.0, B0, T)
    np.dot(A.T, T, R)
    add_scaled(-1.0, np.dot(A0.T, B, T), R)
    for i in range(r):
        R[i, i] += values[i]
    _solve_sylvester(np.dot(A.T, A, G), np.dot(B.T, B, E), R, L)
    add_scaled(1.0, np.dot(B, L.T, T), A0)
    add_scaled(1.0, np.dot(A, L, T), B0)
    copy(A0, A)
    copy(B0, B)


@kernel
def iterate(
    spectrum: tuple[Array, Array, Array],
    points: tuple[Array, Array, Array, Array],
    small: tuple[Array, Array, Array],
    memory: float,
    cap: float,
    pull: float,
    steps: int,
) -> float:
    """Run reflect-reflect in place, and return the last relative gap between the two sets.

    `points` are the x of Wᵀ and of H, then their reflections; `small` are A, B and L.
    """
    (left, values, right), (X, Y, W, H), (A, B, L) = spectrum, points, small
    r, gap = len(values), 0.0
    A0, B0 = np.empty((r, r)), np.empty((r, r))
    for _ in range(steps):
        np.dot(W, left.T, A0)
        np.dot(H, right.T, B0)
        for k in range(r):
            for j in range(r):
                A0[k, j] += pull * (B[k, j] - A[k, j])
                B0[k, j] += pull * (A[k, j] - B[k, j])
        _project(values, A0, B0, A, B, L)
        gap = advance(X, np.dot(A, left, W), memory, cap)
        gap += advance(Y, np.dot(B, right, H), memory, cap)
    return np.sqrt(gap / (dot(A, A) + dot(B, B)))


def start(
    V: Array, left: Array, values: Array, right: Array, seed: int, steps: int | None, stop: Stop
) -> Run:
    """One start: `steps` that cool from a lively search to a calm one, then the polish."""
    (F, N), r, rng = V.shape, len(values), np.random.default_rng(seed)
    left, values, right = map(np.ascontiguousarray, (left, values, right))
    A = random_frame(r, left[0], r, rng) * np.sqrt(values)
    B, L, X, Y = A.copy(), np.zeros((r, r)), A @ left, A @ right
    points, step_work, work = (X, Y, abs(X), abs(Y)), _step_work(F, N, r), 0.0

    def run(count: int, memory: float, cap: float, pull: float) -> float:
        nonlocal work
        gap = math.inf
        for part in rounds(count, step_work, stop):
            gap = iterate((left, values, right), points, (A, B, L), memory, cap, pull, part)
            work += part * step_work
        return gap

    steps = steps or drawn_length(_usual_steps(r), step_work, rng)
    for memory in _COOLING:
        run(-(-steps // len(_COOLING)), memory, _CAP, _PULL)
    # The pull goes in two stages: if it ends at once, fewer starts settle on a solution.
    settling = min(steps, _SETTLING_STEPS)
    last, gap = math.inf, run(settling, _COOLING[0], 0.0, _PULL / 5)
    while _SETTLED < gap < _SETTLING_GAIN * last:
        last, gap = gap, run(settling, _COOLING[0], 0.0, 0.0)
    if not np.isfinite(A + B).all():
        return Run(np.zeros((r, F)), np.zeros((r, N)), work)
    W, H = np.maximum(A @ left, 0), np.maximum(B @ right, 0)
    if gap < CLOSE or r * r * (F + N) < _CHEAP_POLISH:
        work += finish(V, W, H, stop.flag)
    return Run(W, H, work)


def expected_work(F: int, N: int, r: int) -> float:
    return (2 * _usual_steps(r) + 2 * _SETTLING_STEPS) * _step_work(F, N, r)


def warm_up() -> None:
    start(np.ones((2, 2)), np.ones((1, 2)), np.ones(1), np.ones((1, 2)), 0, 1, Stop())


def _usual_steps(r: int) -> int:
    return 2 * r * r + 50


def _step_work(F: int, N: int, r: int) -> float:
    return 3e4 + 6 * r * (F + N + 8 * r) + r * r * (4 * (F + N) + 24 * r) / BLAS_SPEED
