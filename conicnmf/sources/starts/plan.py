"""All that the starts at one K share. It depends only on the problem and the options."""

import math
from typing import NamedTuple

import numpy as np

from conicnmf.conic.solvers import Solver
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.kernels.warming import make_ready
from conicnmf.local.start import Attempt
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate, Origin
from conicnmf.problem.goals import Within
from conicnmf.problem.space import Presolved, Space
from conicnmf.sources.starts.base import Size
from conicnmf.sources.starts.menu import Menu, menu_for
from conicnmf.sources.warm import kernels_for_recipes

# On fewer entries BLAS starts no threads, and holding it to one costs more than the presolve.
_BLAS_THREADS_FROM = 2500


class Plan(NamedTuple):
    problem: Within
    options: FactorizeOptions
    solver: Solver
    space: Space

    @property
    def menu(self) -> Menu:
        problem, options, target = self.problem, self.options, self.space.target
        V, spectrum = target.V, target.spectrum
        # Entries rounded to a few digits have full rank, but are best searched as if they had not.
        spare = options.rank - spectrum.rank_within(options.tol)
        has_zeros = bool(np.count_nonzero(V) < V.size)
        F, N = V.shape
        size = Size(F, N, target.rank, len(spectrum.values), self.solver.name, has_zeros, spare)
        asked = options.method, options.polish, options.init
        return menu_for(problem.name, problem.form, *asked, size)

    def judge(self, attempt: Attempt, origin: Origin | None = None) -> Candidate | None:
        """Its factors for the user's matrix. None if the start has broken down."""
        W, H = self.space.core.expand(attempt.W, attempt.H)
        found = self.problem.judge(W, H, self.options, origin)
        return found if found.score < math.inf else None


def presolve(
    problem: Within, options: FactorizeOptions, solver: Solver
) -> tuple[Presolved, Plan | None]:
    """There is no plan if presolve has the answer. This waits for the kernels that starts need."""
    make_ready(*kernels_for_recipes(options))
    if problem.matrix.values.size <= _BLAS_THREADS_FROM:
        presolved = problem.presolve(options)
    else:
        with one_blas_thread():
            presolved = problem.presolve(options)
    return presolved, presolved.space and Plan(problem, options, solver, presolved.space)
