"""Starts that descend to a local minimum of the error, for data and for very large factors."""

from collections.abc import Callable
from functools import partial

from conicnmf.kernels.warming import make_ready
from conicnmf.local.nearest import general
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt
from conicnmf.sources.starts.base import Algorithm, Recipe, Size, Start, measured


def descend(start: Start, method: Callable[..., Run]) -> Attempt:
    target, options = start.target, start.options
    make_ready(general.warm_up)
    V, rows, columns = target.rescaled(start.recipe.scaling)
    asked = V, target.rank, start.seeds[0], options.max_iter, options.polish, start.stop
    W, H, work = method(*asked, start.begin and (start.begin[0] * rows, start.begin[1] * columns))
    return measured(start, Run(W / rows, H / columns, work))


def expected_work(_: Recipe, size: Size) -> float:
    return general.expected_work(size.F, size.N, size.K)


DESCENT = Algorithm(partial(descend, method=general.start), expected_work)
