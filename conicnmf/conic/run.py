"""One start of Algorithm 1, from its first point to the factors that it hands back."""

import math
from collections.abc import Callable

import numpy as np

from conicnmf.conic import sparsity
from conicnmf.conic.algorithm import successive_linearization
from conicnmf.conic.interior import TOLERANCE
from conicnmf.conic.subproblem import Stopped, Subproblem
from conicnmf.errors import SolverError
from conicnmf.local.entries import converge, refine
from conicnmf.local.polish import STALL_GAIN, STALL_STEPS
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# Polishes Wᵀ and H in place, and returns the relative error and the work done.
Finish = Callable[[Array, Array], tuple[float, float]]

# The iterations of one start in the paper, on all but its rigid matrices.
PUBLISHED_ITERATIONS = 750
# With the polish, a start that has run this long is less promising than a new one.
POLISHED_ITERATIONS = 50
# The polish is tried whenever the count of iterations has grown by this factor, so most often at
# first, while the iterates still move far.
_POLISH_SPACING = 1.2
# A start is stationary after this many iterations with no gap. Near a saddle the gap also vanishes
# for a while, until entries at the floor have grown back.
_STATIONARY_ITERATIONS = 50
# A polish that ends below this has converged to an exact factorization.
_CONVERGED = 1e-13


def as_published(
    V: Array, subproblem: Subproblem, start: Array, iterations: int, tol: float, stop: Stop
) -> Run:
    """Iterate until the error is within tol, with the paper's sparsity steps and refinement."""
    F, limit, work = len(V), tol * np.linalg.norm(V), 0.0
    W, H = start[:, :F].T, start[:, F:]
    iterates = successive_linearization(
        subproblem, start, iterations, sparsify_at=sparsity.schedule(iterations)
    )
    try:
        for W, H, _ in iterates:
            if np.linalg.norm(V - W @ H) <= limit or stop.is_set():
                break
    except Stopped:
        pass
    Wt, H = W.T.copy(), H.copy()
    if subproblem.formulation.name == "exp":
        work = converge(V, Wt, H, tol, stop.flag)
    return Run(Wt, H, work + subproblem.work)


def with_polish(
    V: Array,
    subproblem: Subproblem,
    start: Array,
    iterations: int,
    tol: float,
    stop: Stop,
    finish: Finish | None = None,
) -> Run:
    """Try the Newton finish on copies of the iterates, and return the closest."""
    finish = finish or (lambda W, H: refine(V, W, H, STALL_STEPS, STALL_GAIN, stop.flag))
    F, least, due, work = len(V), math.inf, 1.0, 0.0
    best = start[:, :F].copy(), start[:, F:].copy()
    iterates = successive_linearization(
        subproblem, start, iterations, sparsify_at=sparsity.schedule(iterations)
    )
    try:
        for i, (W, H, gap) in enumerate(iterates, 1):
            resting = gap <= TOLERANCE
            if i >= due or i == iterations or resting:
                due = max(i + 1, i * _POLISH_SPACING)
                factors = W.T.copy(), H.copy()
                error, spent = finish(*factors)
                work += spent
                if error < least:
                    least, best = error, factors
            if least <= min(tol, _CONVERGED) or resting or stop.is_set():
                break
    except Stopped:
        pass
    except SolverError:
        if least == math.inf:
            raise
    return Run(*best, work + subproblem.work)


def one_sided(
    V: Array, subproblem: Subproblem, start: Array, iterations: int, polish: bool, stop: Stop
) -> Run:
    """Iterate to a stationary point. An exact factorization is the best of either side."""
    F, work, begun, resting = len(V), 0.0, False, 0
    W, H = start[:, :F].T, start[:, F:]
    try:
        for W, H, gap in successive_linearization(subproblem, start, iterations):  # noqa: B007
            begun, resting = True, resting + 1 if gap <= TOLERANCE else 0
            if resting == _STATIONARY_ITERATIONS or stop.is_set():
                break
    except Stopped:
        pass
    except SolverError:
        if not begun:
            raise
    if polish:
        factors = W.T.copy(), H.copy()
        error, work = refine(V, *factors, STALL_STEPS, STALL_GAIN, stop.flag)
        if error <= _CONVERGED:
            return Run(*factors, work + subproblem.work)
    return Run(W.T.copy(), H.copy(), work + subproblem.work)
