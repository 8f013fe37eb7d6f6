"""The starts of `factorize` on a block, at one K, for factors that fit it."""

from contextlib import nullcontext

from conicnmf.conic.solvers import Solver
from conicnmf.engine.budget import Budget, cut_off
from conicnmf.engine.step import Task
from conicnmf.local.entries import polish
from conicnmf.matrix import Array, as_matrix
from conicnmf.options import FactorizeOptions, Method
from conicnmf.problem.blocks import Block
from conicnmf.problem.candidate import Closest
from conicnmf.problem.goals import Within
from conicnmf.sources.starts.plan import presolve
from conicnmf.sources.starts.step import Portfolio, Starts

# The search's own test. A last polish and `Block.fits` then ask for more.
SEARCH_TOL = 1e-12
# An entry this small beside the largest of its term is a zero with rounding on it. Left in, it
# would swamp a row that the user has scaled down.
NOISE = 1e-14
# Below this F·N·K, no start takes long enough to need watching.
QUICK_SIZE = 2000


class ExactStarts:
    """It goes on from the `portfolio` of an earlier one, which made `starts` starts."""

    def __init__(
        self,
        block: Block,
        K: int,
        seed: int,
        method: Method = "auto",
        portfolio: Portfolio | None = None,
        starts: int = 0,
    ) -> None:
        tol, symmetric = block.tol or SEARCH_TOL, block.form.symmetric
        options = FactorizeOptions(rank=K, method=method, tol=tol, seed=seed, symmetric=symmetric)
        problem = Within(as_matrix(block.balanced), block.form, tol)
        presolved, plan = presolve(problem, options, Solver.choose("native"))
        self._block, self._options, self._known = block, options, Closest(presolved.answer)
        self.is_presolved, self.step = plan is None, None
        if plan and not presolved.impossible:
            self.step = Starts(Task(plan, seed, starts=starts), portfolio)

    @property
    def spent(self) -> bool:
        return not (self.is_presolved or (self.step and self.step.applies(self._known)))

    def run(self, budget: Budget, longest: Budget) -> tuple[Array, Array] | None:
        """Factors of the balanced block, if a start finds them within about `budget`.

        A start is cut off when `longest` ends.
        """
        block, options = self._block, self._options
        if self.step:
            is_quick = block.balanced.size * options.rank < QUICK_SIZE
            with nullcontext(budget.stop) if is_quick else cut_off(longest) as stop:
                self._known = self.step.step(self._known, Budget(stop, budget.left))
        if not (best := self._known.candidate) or best.error > options.tol:
            return None
        W, H = without_noise(best.W, best.H)
        if block.fits(*block.from_balanced(W, H)):
            return W, H
        return without_noise(*polish(block.balanced, best.W, best.H, budget.stop))


def without_noise(W: Array, H: Array) -> tuple[Array, Array]:
    W, H = W * (NOISE * W.max(axis=0) < W), H * (NOISE * H.max(axis=1, keepdims=True) < H)
    alive = W.any(axis=0) & H.any(axis=1)
    return W[:, alive], H[alive]
