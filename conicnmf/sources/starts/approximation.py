"""The quick factors that come with `infeasible`. They are no start, to count or to replay."""

from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Step
from conicnmf.problem.candidate import Closest
from conicnmf.sources.starts.base import Recipe, Start
from conicnmf.sources.starts.menu import FAMILIES
from conicnmf.sources.starts.plan import Plan
from conicnmf.sources.starts.recipes import HUGE

# HALS sweeps that give a fair picture, and keep the answer immediate.
_SWEEPS = 30


class Approximation(Step[Plan, Closest]):
    name = "approximation"

    def applies(self, known: Closest) -> bool:
        return self.task.lane == 0 and known.candidate is None

    def step(self, known: Closest, budget: Budget) -> Closest:
        plan, seeds = self.task.subject, range(self.task.seed, self.task.seed + 1)
        target, family = plan.space.target, FAMILIES[plan.problem.form]
        # Where the time does not matter, it takes the kernels that every search has loaded.
        algorithm = family.descent if target.V.size * target.rank > HUGE else family.polish
        options = plan.options.model_copy(update={"polish": False, "max_iter": _SWEEPS})
        recipe = Recipe("multistart", algorithm, scaling="user")
        attempt = algorithm.attempt(Start(target, recipe, seeds, options, plan.solver, budget.stop))
        return Closest(plan.judge(attempt) or plan.problem.placeholder(plan.options))
