"""The step that runs starts towards the nearest factors. A start may take many turns."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from conicnmf.engine.budget import Budget
from conicnmf.engine.seeds import derive
from conicnmf.engine.step import Step
from conicnmf.local.nearest.start import KINDS, Settings, Standing, Start
from conicnmf.options import COUNT_LIMIT, FactorizeOptions
from conicnmf.problem.candidate import Origin
from conicnmf.problem.fitted import Fit, Fitted
from conicnmf.problem.nearest import Nearest
from conicnmf.runtime import clock
from conicnmf.sources.nearest.stagnation import Stagnation
from conicnmf.sources.starts.going_on import with_terms

# Work of about 3 ms, between two looks at the clock.
_STRETCH = 1e7
# Handing in the factors costs up to half a sweep, so a turn has at least this many.
_LEAST_SWEEPS = 10
# After this part of the time limit, a start stops replacing terms and converges.
_HURRY_FROM = 0.7
# The kernels cannot tell a loss below this part of its size from none.
_UNRESOLVED = 1e-12


class Fitting(NamedTuple):
    """The subject of the steps. Each start runs on so many `threads`."""

    problem: Nearest
    options: FactorizeOptions
    threads: int = 1


@dataclass
class Progress:
    start: Standing | None = None
    stagnation: Stagnation = field(default_factory=Stagnation)
    # The least loss of this lane's finished starts, as the kernels count it.
    rival: float | None = None
    seconds: float = 0.0


class Fits(Step[Fitting, Fitted]):
    """It applies until this lane's part of max_starts is used up, or its starts no longer help."""

    name = "fits"
    State = Progress
    state: Progress
    _start: Start | None = None

    def applies(self, known: Fitted) -> bool:
        task, state = self.task, self.state
        own = len(range(task.lane, task.subject.options.max_starts or COUNT_LIMIT, task.lanes))
        has_more = self._made < own and not state.stagnation.is_over(task.lanes)
        return state.start is not None or has_more

    def step(self, known: Fitted, budget: Budget) -> Fitted:
        problem, options, _ = self.task.subject
        state, opened = self.state, clock.now() - self.state.seconds
        start = self._start = self._start or self._open()
        state.start, start.rival = start.standing, state.rival or math.inf
        work, points = problem.loss.sweep_work(options.rank), []
        due = start.standing.work + _LEAST_SWEEPS * work
        while not (start.is_done or budget.stop.is_set()):
            # Few sweeps at first, when the loss falls fast.
            sweeps = min(_STRETCH, start.standing.work / 4) // work
            start.hurried = state.seconds > _HURRY_FROM * options.time_limit
            start.advance(max(int(sweeps), 1), budget.stop)
            state.seconds = clock.now() - opened
            points.append((state.seconds, problem.figure(start.least)))
            is_late = state.seconds >= self.task.time_limit
            if is_late or (not budget.left and start.standing.work >= due):
                break
        if start.is_done:
            state.stagnation.note(points[-1][1], start.standing.work)
            state.rival, state.start, self._start = min(start.least, start.rival), None, None
        return known.merge(self._news(start, known, points))

    @property
    def _made(self) -> int:
        return self.task.starts + self.starts

    def _open(self) -> Start:
        task, (problem, options, threads) = self.task, self.task.subject
        settings = Settings(options.rank, options.max_iter, options.polish, threads)
        if self.state.start:
            return Start(problem.loss, settings, self.state.start)
        is_first = self._made == task.lane == 0
        kind = (task.lane + self._made) % KINDS
        seed = KINDS * derive(derive(task.seed, task.lane), self._made) + kind
        self.starts += 1
        if is_first and (given := problem.given and problem.given.terms):
            W, Ht = problem.inward(*given)
            W, H = with_terms(W.T, Ht.T, options.rank, task.seed)
            return Start.going_on(problem.loss, settings, task.seed, (W.T, H.T))
        is_replay = is_first and options.method != "auto"
        return Start(problem.loss, settings, Standing(task.seed if is_replay else seed))

    def _news(self, start: Start, known: Fitted, points: list[tuple[float, float]]) -> Fitted:
        problem, is_settled = self.task.subject.problem, start.standing.kept is not None
        loss, rival = problem.figure(start.least), known.best
        if not points or (rival and (not is_settled, loss) >= rival.order[:2]):
            return Fitted(has_converged=start.is_done)
        W, H = problem.outward(*start.factors)
        if start.is_done and start.least < _UNRESOLVED * problem.loss.size:
            loss = problem.measured(W, H).loss
        fit = Fit(W, H, loss, is_settled, Origin("multistart", start.standing.seed))
        return Fitted(fit, tuple(points), start.is_done)
