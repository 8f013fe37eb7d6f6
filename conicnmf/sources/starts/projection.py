"""Starts by projections: for K equal to the ordinary rank, and for V = WWᵀ at any K."""

from conicnmf.kernels.warming import make_ready
from conicnmf.local.projections import general, symmetric
from conicnmf.local.start import Attempt
from conicnmf.sources.starts.base import Size, Start, measured
from conicnmf.sources.starts.recipes import Recipe


def attempt(start: Start) -> Attempt:
    target, options, seed, stop = start.target, start.options, start.seeds[0], start.stop
    if options.symmetric:
        steps = options.max_iter
        factors = symmetric.start(target.root, target.rank, seed, steps, options.polish, stop)
    else:
        make_ready(general.warm_up)
        left, values, right = (part[: target.rank] for part in target.spectrum[:3])
        factors = general.start(target.V, left, values, right, seed, options.max_iter, stop)
    return measured(start, factors)


def expected_work(_: Recipe, size: Size) -> float:
    if size.symmetric:
        return symmetric.expected_work(size.K, min(size.r, size.K), size.N)
    return general.expected_work(size.F, size.N, min(size.r, size.K))
