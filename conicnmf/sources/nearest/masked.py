"""For goal="exact" with unknown or fixed entries, the starts that are made for exact factors.

They balance V and build it term by term, and so find what descents in the user's norm miss.
"""

import math
from functools import cached_property

from conicnmf.engine.budget import Budget
from conicnmf.engine.seeds import derive
from conicnmf.engine.step import Step
from conicnmf.local.masked_start import is_affordable
from conicnmf.local.polish import CLOSE
from conicnmf.matrix import DENSE_LIMIT
from conicnmf.problem.candidate import Origin
from conicnmf.problem.fitted import Fit, Fitted
from conicnmf.sources.masked_starts import KERNELS, MaskedStarts, Turns
from conicnmf.sources.nearest.fits import Fitting
from conicnmf.sources.starts.base import START_WORK

# A turn ends after this work, about 50 ms, so that a quick answer does not depend on the clock.
_TURN_WORK = 1.5e8
# Up to this F·N·K², they are quicker than descents even on an easy matrix.
_LEADS_UP_TO = 3 * 10**6


class MaskedFits(Step[Fitting, Fitted]):
    name = "masked fits"
    kernels = KERNELS
    State = Turns
    state: Turns

    def applies(self, known: Fitted) -> bool:
        problem, options, _ = self.task.subject
        (F, N), K = problem.matrix.shape, options.rank
        is_wanted = options.goal == "exact" and options.method == "auto" and options.polish
        if not is_wanted or options.max_starts or options.max_iter:
            return False
        leads = F * N * K * K <= _LEADS_UP_TO and options.tol < CLOSE and not problem.given
        is_served = F * N <= DENSE_LIMIT and is_affordable((F, N), K) and problem.data.square > 0
        return is_served and (leads or known.has_converged)

    def step(self, known: Fitted, budget: Budget) -> Fitted:
        (problem, options, _), work = self.task.subject, 0.0
        seed, least = derive(self.task.seed, self.task.lane), math.inf
        while work < _TURN_WORK and known.loss > options.tol and not budget.stop.is_set():
            found = self._starts.attempt(self.state, seed, budget.stop)
            self.starts, work = self.starts + 1, work + found.work + 10 * START_WORK
            if found.error < least:
                least, best = found.error, problem.judge(found.W.T, found.H, options.rank)
                fit = Fit(best.W, best.H, best.loss, True, Origin(options.method, self.task.seed))
                known = known.merge(Fitted(fit, has_converged=best.loss <= options.tol))
        return known

    @cached_property
    def _starts(self) -> MaskedStarts:
        problem, options, _ = self.task.subject
        return MaskedStarts(problem.matrix.values, options.rank, problem.fixed)
