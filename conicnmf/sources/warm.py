"""The kernels that a search needs before its first start."""

import numpy as np

from conicnmf.conic import interior
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.warming import Kernels
from conicnmf.local import entries
from conicnmf.local.nearest import descent, measures, merging
from conicnmf.local.projections import general as projection
from conicnmf.local.projections import symmetric as projection_symmetric
from conicnmf.matrix import Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import readable
from conicnmf.problem.presolve.balancing import balancing_scales
from conicnmf.problem.presolve.core import reduced_core
from conicnmf.problem.presolve.distill import has_more_vertices
from conicnmf.problem.presolve.small_algebra import whole_rank_exceeds
from conicnmf.problem.presolve.spectrum import spectrum
from conicnmf.stop import Stop


def kernels_for(options: FactorizeOptions) -> Kernels:
    """Those that the search's first starts need. Others are loaded when their turn comes."""
    if options.goal == "nearest" or options.missing or options.tables():
        return kernels_for_descents(options.loss, bool(options.missing or options.weights))
    return kernels_for_recipes(options)


def kernels_for_recipes(options: FactorizeOptions) -> Kernels:
    usual = _PROJECTIONS if options.method == "projection" else USUAL
    return _SYMMETRIC if options.symmetric else usual


def kernels_for_descents(loss: str, has_weights: bool) -> Kernels:
    """Holes count as weights. Starts for the divergence begin with least squares."""
    singles, doubles = _WEIGHTED if has_weights else _PLAIN
    return singles, *_SMALL, *(_DIVERGENCE if loss == "kl" else [doubles])


def _arranging() -> None:
    readable(np.ones((1, 1)), np.ones((1, 1)), 1)


def _presolve() -> None:
    """And the stages of a start that Python calls."""
    ones = np.ones(2)
    V, scales, W, H = entries.draw(np.ones((1, 1)), ones, 0.0, 1, new_state(0))
    balancing_scales(V)
    reduced_core(Matrix(V)).expand(W, H)
    has_more_vertices(V, V, V, 1)
    spectrum(V, 1)
    whole_rank_exceeds(V, 1)
    readable(W, H, 1)
    entries.restore(V, W, H, scales, ones)


def conic_solver() -> None:
    V, X = np.ones((1, 1)), np.ones((1, 2))
    interior.solve(V, X, X, 1.0, X.copy(), V.copy(), 1.0, Stop().flag)


USUAL: Kernels = entries.warm_up, _presolve, conic_solver
_PROJECTIONS: Kernels = entries.warm_up, _presolve, projection.warm_up
_SYMMETRIC: Kernels = projection_symmetric.warm_up, descent.squares_in_doubles, merging.warm_up
_SMALL: Kernels = merging.warm_up, measures.warm_up, _arranging
_PLAIN: Kernels = descent.squares_in_singles, descent.squares_in_doubles
_WEIGHTED: Kernels = descent.weighted_in_singles, descent.weighted_in_doubles
_DIVERGENCE: Kernels = descent.divergence_in_singles, descent.divergence_in_doubles
_DESCENTS: Kernels = *_SMALL, *_PLAIN, *_WEIGHTED, *_DIVERGENCE
ALL_KERNELS: Kernels = *USUAL, projection.warm_up, projection_symmetric.warm_up, *_DESCENTS
