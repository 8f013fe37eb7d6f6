"""The starts for exact factors, which join where the singular values leave room for those."""

import math
from functools import cached_property

from conicnmf.conic.solvers import Solver
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Step, Task
from conicnmf.matrix import DENSE_LIMIT
from conicnmf.problem.candidate import Candidate, Closest, Origin
from conicnmf.problem.fitted import Fit, Fitted
from conicnmf.problem.goals import Within
from conicnmf.sources.nearest.fits import Fitting
from conicnmf.sources.starts.plan import presolve
from conicnmf.sources.starts.step import Portfolio, Starts

# The multiply-adds that all lanes give them, about 0.3 s.
_WORK = 1e9


class ExactToo(Step[Fitting, Fitted]):
    name = "exact too"
    State = Portfolio
    state: Portfolio
    _has_failed = False

    def applies(self, known: Fitted) -> bool:
        problem, options, _ = self.task.subject
        if known.least_error is None or known.least_error > options.tol or options.max_starts:
            return False
        if problem.fixed:
            return False
        is_small = problem.matrix.sparse is None and math.prod(problem.matrix.shape) <= DENSE_LIMIT
        work = sum(tally.work for tally in self.state.tallies.values()) * self.task.lanes
        return is_small and work < _WORK and not self._has_failed

    def step(self, known: Fitted, budget: Budget) -> Fitted:
        starts, found = self._starts
        if starts and starts.applies(Closest()):
            # One batch in each turn, so that where they end does not depend on the clock.
            found = starts.step(Closest(), Budget(budget.stop, 0)).candidate
            self.state, self.starts = starts.state, starts.starts
        else:
            self._has_failed = True
        if found is None:
            return known
        origin = Origin(found.method, found.seed, found.solver, found.remark)
        return known.merge(Fitted(Fit(found.W, found.H, found.error, True, origin)))

    @cached_property
    def _starts(self) -> tuple[Starts | None, Candidate | None]:
        """None if presolve has the factors, or shows that there are none."""
        problem, options, _ = self.task.subject
        exactly = Within(problem.matrix, problem.form, options.tol)
        options = options.model_copy(update={"goal": "exact"})
        presolved, plan = presolve(exactly, options, Solver.choose(options.solver))
        if not plan or presolved.impossible:
            return None, presolved.answer
        stored = self.state if self.state.tallies else None
        return Starts(Task(plan, *self.task[1:]), stored), None
