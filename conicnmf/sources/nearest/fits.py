"""The step that runs starts towards the nearest factors. A start may take many turns."""

import math
from collections.abc import Iterator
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


def run_for_a_turn(start: Start, budget: Budget) -> Iterator[None]:
    """Advance it, and yield after every few sweeps."""
    work = start.sweep_work
    due = start.standing.work + _LEAST_SWEEPS * work
    while True:
        # Few sweeps at first, when the loss falls fast.
        start.advance(max(int(min(_STRETCH, start.standing.work / 4) // work), 1), budget.stop)
        yield
        if (
            start.is_done
            or budget.stop.is_set()
            or (not budget.left and start.standing.work >= due)
        ):
            return


@dataclass
class Progress:
    start: Standing | None = None
    stagnation: Stagnation = field(default_factory=Stagnation)
    # The least loss of this lane's finished starts, as the kernels count it.
    rival: float | None = None
    seconds: float = 0.0


class Fits(Step[Fitting, Fitted]):
    """It applies until this lane's part of max_starts is used up.

    For the nearest factors it also ends once its starts no longer help.
    """

    name = "fits"
    State = Progress
    state: Progress
    _start: Start | None = None

    def applies(self, known: Fitted) -> bool:
        task, state = self.task, self.state
        own = len(range(task.lane, task.subject.options.max_starts or COUNT_LIMIT, task.lanes))
        is_over = task.subject.options.goal == "nearest" and state.stagnation.is_over(task.lanes)
        return state.start is not None or (self._made < own and not is_over)

    def step(self, known: Fitted, budget: Budget) -> Fitted:
        problem, options, _ = self.task.subject
        state, opened = self.state, clock.now() - self.state.seconds
        start = self._start = self._start or self._open()
        state.start, start.rival = start.standing, state.rival or math.inf
        points = []
        start.hurried = state.seconds > _HURRY_FROM * options.time_limit
        for _ in run_for_a_turn(start, budget):
            state.seconds = clock.now() - opened
            points.append((state.seconds, problem.figure(start.least)))
            if state.seconds >= self.task.time_limit:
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
        if is_first and (given := problem.given_factors(options.rank)):
            return Start.going_on(problem.loss, settings, task.seed, problem.inward(*given))
        is_replay = is_first and options.method != "auto"
        return Start(problem.loss, settings, Standing(task.seed if is_replay else seed))

    def _news(self, start: Start, known: Fitted, points: list[tuple[float, float]]) -> Fitted:
        problem, is_settled = self.task.subject.problem, start.standing.kept is not None
        loss, rival = problem.figure(start.least), known.best
        if rival and (not is_settled, loss) >= rival.order[:2]:
            return Fitted(has_converged=start.is_done)
        W, H = problem.outward(*start.factors)
        if start.is_done and start.least < _UNRESOLVED * problem.loss.size:
            loss = problem.measured(W, H).loss
        fit = Fit(W, H, loss, is_settled, Origin("multistart", start.standing.seed))
        return Fitted(fit, tuple(points), start.is_done)
