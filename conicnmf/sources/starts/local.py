"""Starts of HALS and the heuristics, which run several at a time inside one kernel."""

from functools import lru_cache

import numpy as np

from conicnmf.local.entries import converge, finish
from conicnmf.local.hals import LOOP_OVERHEAD, MOST_SWEEPS, NO_FACTOR
from conicnmf.local.polish import is_affordable
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt, Operands, Settings, run_starts
from conicnmf.matrix import Array
from conicnmf.sources.starts.base import START_WORK, Algorithm, Recipe, Size, Start, measured

# A move that makes the error 10% larger is accepted one time in three.
_TEMPERATURE = 0.1
# More moves than this outlast any time limit, and their temperatures would fill the memory.
_MOST_MOVES = 10**6


def attempt(start: Start) -> Attempt:
    if start.begin:
        return go_on(start)
    target, recipe, options = start.target, start.recipe, start.options
    (F, N), tuned, asked = target.V.shape, options.polish, options.max_iter
    multistart, annealing = recipe.method == "multistart", recipe.method == "annealing"
    newton = tuned and is_affordable(target.rank, F + N)
    closing = (asked if multistart and not tuned else None) or MOST_SWEEPS
    settings = Settings(
        rank=target.rank,
        spread=recipe.spread,
        omega=recipe.omega,
        softness=recipe.softness,
        published=not tuned,
        sweeps_per_term=0 if multistart else recipe.sweeps if annealing else asked or recipe.sweeps,
        opening_sweeps=asked or opening_sweeps(F, N) if multistart and tuned else 0,
        stall_steps=recipe.stall[0] if newton else 0,
        gain=recipe.stall[1],
        closing_sweeps=0 if newton else closing,
        tol=options.tol,
    )
    moves = min(asked or recipe.moves, _MOST_MOVES) if annealing else 0
    # Only the sweeps of plain HALS can use V's low rank.
    left, right = target.factors if multistart or not newton else (NO_FACTOR, NO_FACTOR)
    operands = Operands(target.V, left, right, getattr(target, recipe.scaling), target.given)
    return run_starts(operands, settings, temperatures(moves, tuned), start.seeds, start.stop.flag)


def go_on(start: Start) -> Attempt:
    """From `begin`, by the polish, or by HALS where that is off."""
    V, rows, columns = start.target.rescaled(start.recipe.scaling)
    assert start.begin
    W, H, flag = start.begin[0] * rows, start.begin[1] * columns, start.stop.flag
    if start.options.polish:
        work = finish(V, W, H, flag)
    else:
        work = converge(V, W, H, start.options.tol, flag)
    return measured(start, Run(W / rows, H / columns, work))


def expected_work(recipe: Recipe, size: Size) -> float:
    F, N, K = size.F, size.N, size.K
    # On a large matrix the polish also takes more steps.
    polish = polish_work(size) * max(1, (F + N) / 100)
    if recipe.method == "multistart":
        return 2 * polish + 4 * opening_sweeps(F, N) * K * K * (F + N)
    sweeps = recipe.sweeps * K / 2 + 100 * recipe.moves
    return polish + 6 * sweeps * (K + 1) * (F * N + 4 * (F + N))


def polish_work(size: Size) -> float:
    return START_WORK + 500 * size.K**2 * (size.F + size.N + 2 * LOOP_OVERHEAD)


def opening_sweeps(F: int, N: int) -> int:
    """HALS sweeps before multistart's polish. A Newton step costs more of them at size."""
    return min(max(2 * (F + N), 20), 500)


@lru_cache(maxsize=8)
def temperatures(moves: int, tuned: bool) -> Array:
    """As published, there are twenty levels from 0.1 down to 0.0001."""
    if tuned:
        return np.full(moves, _TEMPERATURE)
    return 10 ** (-1 - 3 * (np.arange(moves) * 20 // max(moves, 1)) / 19)


LOCAL = Algorithm(attempt, expected_work)
