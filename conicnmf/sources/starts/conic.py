"""Starts of Algorithm 1."""

from contextlib import suppress

import numpy as np

from conicnmf.conic import run, symmetric
from conicnmf.conic.formulations import FORMULATIONS, pack
from conicnmf.conic.starts import near_rank_one, random_start
from conicnmf.conic.subproblem import Stopped, Subproblem
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.warming import make_ready
from conicnmf.local.entries import draw, restore
from conicnmf.local.start import Attempt
from conicnmf.matrix import Array
from conicnmf.sources.starts.base import Size, Start, measured
from conicnmf.sources.starts.local import polish_work
from conicnmf.sources.starts.recipes import Recipe
from conicnmf.sources.warm import conic_solver

# A zero in the first point would be a sparsity pattern, which may leave no feasible point.
_FLOOR = 1e-10


def attempt(start: Start) -> Attempt:
    target, recipe, seeds, options, solver, stop, _ = start
    if options.symmetric:
        asked = seeds[0], options.max_iter, options.polish, solver, stop, options.tol
        return measured(start, symmetric.start(target.V, target.root, target.rank, *asked))
    make_ready(conic_solver)
    base = getattr(target, recipe.scaling)
    V, scales, _, _ = draw(target.V, base, recipe.spread, 0, new_state(seeds[0]))
    scales[0, len(V) :] /= V.max()
    V /= V.max()
    first = _first_point(start, V, scales[0])
    subproblem = Subproblem(V, FORMULATIONS[recipe.method], solver, stop)
    iterations = options.max_iter or run.PUBLISHED_ITERATIONS
    if options.goal in ("under", "over"):
        W, H, work = run.one_sided(V, subproblem, first, iterations, options.polish, stop)
    elif options.polish:
        iterations = options.max_iter or run.POLISHED_ITERATIONS
        W, H, work = run.with_polish(V, subproblem, first, iterations, options.tol, stop)
    else:
        W, H, work = run.as_published(V, subproblem, first, iterations, options.tol, stop)
    return Attempt(W, H, *restore(target.V, W, H, scales, target.given), seeds[0], 1, work)


def expected_work(_: Recipe, size: Size) -> float:
    F, N, K = size.F, size.N, size.K
    native = size.solver == "native" and not size.symmetric
    subproblem = 1e5 + 4 * (F + N) * N * N * K**3 if native else 2e5 * F * N * K
    return 10 * (subproblem + polish_work(size))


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
