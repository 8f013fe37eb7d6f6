"""The step that works out what the singular values allow. It waits until a start has converged."""

from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Step
from conicnmf.problem.fitted import Fitted
from conicnmf.problem.presolve.grouped_spectrum import least_error_within
from conicnmf.sources.nearest.fits import Fitting

# Multiply-adds of BLAS: about a second, and with max_starts a tenth of that.
_WORK, _WORK_IF_LIMITED = 2.5e10, 2.5e9


class LeastError(Step[Fitting, Fitted]):
    name = "least error"

    def applies(self, known: Fitted) -> bool:
        is_due = known.has_converged and known.least_error is None
        return is_due and self.task.lane == 0 and self.task.subject.problem.has_least_error

    def step(self, known: Fitted, budget: Budget) -> Fitted:
        problem, options, _ = self.task.subject
        work, check = _WORK_IF_LIMITED if options.max_starts else _WORK, Budget(budget.stop).check
        return known._replace(
            least_error=least_error_within(problem.data, options.rank, work, check)
        )
