"""Algorithm 1 with its two factors tied: minimize Σ WWᵀ subject to WWᵀ ≥ V.

With Z = W², the constraint Σₖ √(Z_ik·Z_jk) ≥ V_ij is convex and the objective concave, just as with
two factors. A point is X = [Wᵀ, Wᵀ], and the cvxpy model has one variable for both halves.
"""

import numpy as np

from conicnmf.conic import run
from conicnmf.conic.formulations import FORMULATIONS
from conicnmf.conic.solvers import Solver
from conicnmf.conic.subproblem import Subproblem
from conicnmf.local.projections import newton
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop


def start(
    V: Array,
    root: Array,
    K: int,
    seed: int,
    iterations: int | None,
    polish: bool,
    solver: Solver,
    stop: Stop,
    tol: float = 1e-6,
) -> Run:
    """One start for V = rootᵀ·root with a unit diagonal. Both factors of the answer are Wᵀ."""
    W = 1 - np.random.default_rng(seed).random((K, len(V)))
    W *= np.sqrt(V.sum() / (W.sum(axis=1) ** 2).sum())
    subproblem = Subproblem(V, FORMULATIONS["soc"], solver, stop, tied=True)
    first, root = np.hstack([W, W]), np.ascontiguousarray(root[:K])

    def finish(W: Array, H: Array) -> tuple[float, float]:
        W[:], _, work = newton.finish(root, W @ root.T, stop.flag)
        return float(np.linalg.norm(V - W.T @ W) / np.linalg.norm(V)), work

    if polish:
        iterations = iterations or run.POLISHED_ITERATIONS
        W, _, work = run.with_polish(V, subproblem, first, iterations, tol, stop, finish)
    else:
        iterations = iterations or run.PUBLISHED_ITERATIONS
        W, _, work = run.as_published(V, subproblem, first, iterations, tol, stop)
    return Run(W, W, work)
