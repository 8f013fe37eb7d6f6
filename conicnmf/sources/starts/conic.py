"""Starts of Algorithm 1."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from conicnmf.conic import run
from conicnmf.conic.formulations import FORMULATIONS, pack
from conicnmf.conic.starts import near_rank_one, random_start
from conicnmf.conic.subproblem import Stopped, Subproblem
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.warming import make_ready
from conicnmf.local.entries import draw, restore
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt
from conicnmf.matrix import Array
from conicnmf.sources.starts.base import Algorithm, Recipe, Size, Start
from conicnmf.sources.starts.local import polish_work
from conicnmf.sources.warm import conic_solver

# A zero in the first point would be a sparsity pattern, which may leave no feasible point.
_FLOOR = 1e-10


def attempt(start: Start) -> Attempt:
    options = start.options
    iterate, usual = run.as_published, run.PUBLISHED_ITERATIONS
    if options.polish:
        iterate, usual = run.with_polish, run.POLISHED_ITERATIONS
    return _run(start, iterate, options.max_iter or usual, options.tol)


def one_sided(start: Start) -> Attempt:
    options = start.options
    return _run(start, run.one_sided, options.max_iter or run.PUBLISHED_ITERATIONS, options.polish)


def expected_work(_: Recipe, size: Size) -> float:
    F, N, K = size.F, size.N, size.K
    subproblem = 1e5 + 4 * (F + N) * N * N * K**3 if size.solver == "native" else 2e5 * F * N * K
    return 10 * (subproblem + polish_work(size))


CONIC = Algorithm(attempt, expected_work, lambda solver: solver.name)
ONE_SIDED = CONIC._replace(attempt=one_sided)


def _run(start: Start, iterate: Callable[..., Run], *settings: float) -> Attempt:
    target, recipe, seeds, _, solver, stop, _ = start
    make_ready(conic_solver)
    base = getattr(target, recipe.scaling)
    V, scales, _, _ = draw(target.V, base, recipe.spread, 0, new_state(seeds[0]))
    scales[0, len(V) :] /= V.max()
    V /= V.max()
    first = _first_point(start, V, scales[0])
    subproblem = Subproblem(V, FORMULATIONS[recipe.method], solver, stop)
    W, H, work = iterate(V, subproblem, first, *settings, stop)
    return Attempt(W, H, *restore(target.V, W, H, scales, target.given), seeds[0], 1, work)


def _first_point(start: Start, V: Array, scales: Array) -> Array:
    K, rng, F = start.target.rank, np.random.default_rng(start.seeds[0]), len(V)
    if start.begin:
        W, H = start.begin[0] * scales[:F], start.begin[1] * scales[F:]
        return pack(*(np.maximum(X, _FLOOR * X.max()) for X in (W.T, H)))
    point = random_start(V, K, rng)
    if start.recipe.rank_one:
        with suppress(Stopped):
            w, h = start.target.rank_one(start.solver, start.stop)
            w, h = w * scales[:F, None], h * scales[F:]
            balance = np.sqrt(h.max() / w.max())
            return near_rank_one(w * balance, h / balance, K, rng)
    return point
