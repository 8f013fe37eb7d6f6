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
    if options.goal == "nearest":
        return _NEAREST[options.loss]
    usual = _PROJECTIONS if options.method == "projection" else USUAL
    return _SYMMETRIC if options.symmetric else usual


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
_ANY_LOSS: Kernels = descent.squares_in_singles, merging.warm_up, measures.warm_up, _arranging
_NEAREST: dict[str, Kernels] = {
    "frobenius": (*_ANY_LOSS, descent.squares_in_doubles),
    "kl": (*_ANY_LOSS, descent.divergence_in_singles, descent.divergence_in_doubles),
}
ALL_KERNELS: Kernels = *USUAL, projection.warm_up, *_SYMMETRIC, *_NEAREST["kl"]
