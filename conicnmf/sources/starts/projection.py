"""Starts by projections, for K equal to the ordinary rank."""

from conicnmf.kernels.warming import make_ready
from conicnmf.local.projections import general
from conicnmf.local.start import Attempt
from conicnmf.sources.starts.base import Algorithm, Recipe, Size, Start, measured


def attempt(start: Start) -> Attempt:
    target, steps = start.target, start.options.max_iter
    make_ready(general.warm_up)
    left, values, right = (part[: target.rank] for part in target.spectrum[:3])
    run = general.start(target.V, left, values, right, start.seeds[0], steps, start.stop)
    return measured(start, run)


def expected_work(_: Recipe, size: Size) -> float:
    return general.expected_work(size.F, size.N, min(size.r, size.K))


PROJECTION = Algorithm(attempt, expected_work)
