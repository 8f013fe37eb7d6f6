"""Whole starts of the local methods in one kernel.

A start on a small matrix is over sooner than Python can set it up. Running several in one call
keeps the interpreter, and so the GIL, out of the way of the other threads.
"""

from typing import NamedTuple

import numpy as np

from conicnmf.kernels.compiling import inner, kernel
from conicnmf.kernels.dense import copy
from conicnmf.local import polish
from conicnmf.local.hals import MOST_SWEEPS, NO_FACTOR, Flag, hals
from conicnmf.local.heuristics import explore
from conicnmf.local.scaling import draw, restore
from conicnmf.matrix import Array


class Settings(NamedTuple):
    """One kind of start. A stage whose count is 0 is left out."""

    rank: int = 0
    spread: float = 0.0
    omega: float = 1.0
    # Rank by rank and annealing, as in `explore`. A softness of 0 means no weights.
    softness: float = 0.0
    published: bool = False
    sweeps_per_term: int = 0
    # HALS from random factors.
    opening_sweeps: int = 0
    # The Newton polish, or plain HALS down to `tol`.
    stall_steps: int = 0
    gain: float = 0.0
    closing_sweeps: int = 0
    tol: float = 0.0


class Operands(NamedTuple):
    """V = leftᵀ·right. Starts draw their scaling around `base`, and are judged in `given`."""

    V: Array
    left: Array
    right: Array
    base: Array
    given: Array


class Attempt(NamedTuple):
    """The best of `starts` starts: its Wᵀ and H, its two errors (see `restore`) and its seed."""

    W: Array
    H: Array
    error: float
    user_error: float
    seed: int
    starts: int
    work: float


def run_starts(
    operands: Operands, settings: Settings, temperatures: Array, seeds: range, stop: Flag
) -> Attempt:
    """Run a start for each seed, until one is within tol."""
    (F, N), K, span = operands.V.shape, settings.rank, (seeds.start, seeds.stop, seeds.step)
    W, H = np.empty((K, F)), np.empty((K, N))
    return Attempt(W, H, *_run_starts(operands, settings, temperatures, span, W, H, stop))


def refine(
    V: Array, W: Array, H: Array, stall_steps: int, gain: float, stop: Flag
) -> tuple[float, float]:
    """`polish.refine` for callers in Python. It eliminates the longer side, whichever that is."""
    tall = (V, W, H) if len(V) >= V.shape[1] else (V.T, H, W)
    return _improve(*tall, Settings(stall_steps=stall_steps, gain=gain), stop)


def converge(V: Array, W: Array, H: Array, tol: float, stop: Flag) -> float:
    """A-HALS on Wᵀ and H until the error is within tol or stalls. Returns the work done."""
    return _improve(V, W, H, Settings(tol=tol), stop)[1]


def _improve(V: Array, W: Array, H: Array, settings: Settings, stop: Flag) -> tuple[float, float]:
    """Through the kernel of the starts: a kernel of its own would compile the same code again."""
    unused = np.empty(0)
    operands = Operands(np.ascontiguousarray(V), NO_FACTOR, NO_FACTOR, unused, unused)
    error, *_, work = _run_starts(operands, settings, unused, (0, 0, 1), W, H, stop)
    return error, work


@kernel
def _run_starts(
    operands: Operands,
    settings: Settings,
    temperatures: Array,
    seeds: tuple[int, int, int],
    best_W: Array,
    best_H: Array,
    stop: Flag,
) -> tuple[float, float, int, int, float]:
    """Without seeds it improves the factors that it is given.

    Returns only numbers: numba runs Python to return more, and Ctrl-C then breaks the call.
    """
    V, left, right, base, given = operands
    first, end, stride = seeds
    if first == end and settings.stall_steps > 0:
        error, work = polish.refine(
            V, best_W, best_H, settings.stall_steps, settings.gain, stop, None
        )
        return error, error, first, 0, work
    if first == end:
        # The extra passes take about as long as the products with V that they reuse.
        passes = 2 + V.size // (best_W.size + best_H.size)
        work = hals(V, left, right, best_W, best_H, 1.0, passes, MOST_SWEEPS, settings.tol, stop)
        return np.inf, np.inf, first, 0, work
    least, least_for_user, best_seed, count, work = np.inf, np.inf, first, 0, 0.0
    state = np.empty(1, np.uint64)
    for seed in range(first, end, stride):
        state[0] = seed
        scaled, scales, W, H = draw(V, base, settings.spread, settings.rank, state)
        A, B = _rescaled(left, scales, 0), _rescaled(right, scales, V.shape[0])
        if settings.sweeps_per_term > 0:
            work += explore(
                scaled, settings.softness, W, H, settings.omega, settings.published,
                settings.sweeps_per_term, temperatures, state, stop,
            )[1]  # fmt: skip
        work += hals(scaled, A, B, W, H, settings.omega, 1, settings.opening_sweeps, 0.0, stop)
        if settings.stall_steps > 0:
            work += polish.refine(scaled, W, H, settings.stall_steps, settings.gain, stop, None)[1]
        work += hals(scaled, A, B, W, H, 1.0, 1, settings.closing_sweeps, settings.tol, stop)
        error, user_error = restore(V, W, H, scales, given)
        if count == 0 or user_error < least_for_user:
            least, least_for_user, best_seed = error, user_error, seed
            copy(W, best_W)
            copy(H, best_H)
        count += 1
        if user_error <= settings.tol or stop[0] != 0:
            break
    return least, least_for_user, best_seed, count, work


@inner
def _rescaled(factor: Array, scales: Array, offset: int) -> Array:
    result = np.empty((factor.shape[0], factor.shape[1]))
    for j in range(factor.shape[0]):
        for i in range(factor.shape[1]):
            result[j, i] = factor[j, i] * scales[0, offset + i]
    return result
