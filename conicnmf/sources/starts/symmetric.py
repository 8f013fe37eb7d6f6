"""Starts for V = WWᵀ, in which the two factors are tied."""

from conicnmf.conic import symmetric as tied
from conicnmf.local.projections import symmetric as projections
from conicnmf.local.start import Attempt
from conicnmf.sources.starts import conic
from conicnmf.sources.starts.base import Algorithm, Start, measured


def _project(start: Start) -> Attempt:
    target, options = start.target, start.options
    asked = start.seeds[0], options.max_iter, options.polish, start.stop
    return measured(start, projections.start(target.root, target.rank, *asked))


def _algorithm_1(start: Start) -> Attempt:
    target, _, seeds, options, solver, stop, _ = start
    asked = seeds[0], options.max_iter, options.polish, solver, stop, options.tol
    return measured(start, tied.start(target.V, target.root, target.rank, *asked))


TIED_PROJECTION = Algorithm(
    _project, lambda _, size: projections.expected_work(size.K, min(size.r, size.K), size.N)
)
# The tied subproblems are beyond the native solver.
TIED_CONIC = Algorithm(
    _algorithm_1,
    lambda recipe, size: conic.expected_work(recipe, size._replace(solver="clarabel")),
    lambda solver: "clarabel" if solver.name == "native" else solver.name,
)
