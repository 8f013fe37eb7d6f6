"""The step that solves for one factor directly, when the other is wholly fixed."""

from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Step
from conicnmf.problem.candidate import Origin
from conicnmf.problem.fitted import Fit, Fitted
from conicnmf.runtime import clock
from conicnmf.sources.nearest.fits import Fitting


class Convex(Step[Fitting, Fitted]):
    name = "convex"

    def applies(self, known: Fitted) -> bool:
        return self.task.lane == 0 and not known.has_converged

    def step(self, known: Fitted, budget: Budget) -> Fitted:
        # SciPy's optimizers take a while to load.
        with clock.current().paused("loading"):
            from conicnmf.local.nearest.convex import solve

        problem, options, threads = self.task.subject
        factors, is_optimal = solve(problem.loss, problem.free_side or 0, threads, budget.stop)
        is_done, (W, H) = not budget.stop.is_set(), problem.outward(*factors, exactly=True)
        origin = Origin(options.method, self.task.seed)
        fit = Fit(W, H, problem.measured(W, H).loss, is_done, origin, is_optimal)
        return known.merge(Fitted(fit, has_converged=is_done))
