"""Starts that descend to a local minimum of the error, for data and for very large factors."""

from conicnmf.kernels.warming import make_ready
from conicnmf.local.nearest import general, symmetric
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt
from conicnmf.sources.starts.base import Size, Start, measured
from conicnmf.sources.starts.recipes import Recipe


def attempt(start: Start) -> Attempt:
    target, options = start.target, start.options
    make_ready(general.warm_up)
    V, rows, columns = target.rescaled(start.recipe.scaling)
    asked = V, target.rank, start.seeds[0], options.max_iter, options.polish, start.stop
    begin = start.begin and (start.begin[0] * rows, start.begin[1] * columns)
    if options.symmetric:
        W, H, work = symmetric.start(*asked, begin and begin[0])
    else:
        W, H, work = general.start(*asked, begin)
    return measured(start, Run(W / rows, H / columns, work))


def expected_work(_: Recipe, size: Size) -> float:
    return (symmetric if size.symmetric else general).expected_work(size.F, size.N, size.K)
