"""The step of `choose_rank`: fit a fold at some K and score it, and at last fit all entries."""

from dataclasses import dataclass, replace

from conicnmf.engine.budget import Budget
from conicnmf.engine.seeds import derive
from conicnmf.engine.step import Step
from conicnmf.local.nearest.start import KINDS, Settings, Standing, Start
from conicnmf.problem.candidate import Origin
from conicnmf.problem.curve import Curve, Reading
from conicnmf.problem.fitted import Fit
from conicnmf.problem.held_out import FOLDS, Fold, HeldOut
from conicnmf.problem.nearest import Nearest
from conicnmf.runtime import clock
from conicnmf.sources.nearest.fits import run_for_a_turn

# A fold's fit has one descent of at most so many sweeps. Only a tiny one also replaces terms.
_SWEEPS, _EXPLORING = 1000, 1e7
# The lanes may work this many ranks beyond those that have all their scores.
_AHEAD = 3
# After this part of the time limit, the rest goes to the factors at the best K so far.
_HURRY_FROM = 0.8
# In place of a fold.
_ALL = -1


class Choosing:
    """The subject. `until_turned` says whether to stop early, once the curve has risen again."""

    def __init__(self, problem: Nearest, ranks: list[int], until_turned: bool, seed: int) -> None:
        self.problem, self.ranks, self.until_turned = problem, ranks, until_turned
        self.held_out = HeldOut(problem.loss, seed)
        self._latest = Curve(), Reading({})

    def reading(self, curve: Curve) -> Reading:
        if (latest := self._latest)[0] is not curve:
            latest = self._latest = curve, curve.reading(self.ranks, self.until_turned)
        return latest[1]

    def is_complete(self, curve: Curve) -> bool:
        reading = self.reading(curve)
        return len(reading.rows) == len(self.ranks) or (self.until_turned and reading.has_turned)

    def unscored(self, curve: Curve) -> list[tuple[int, int]]:
        first = len(self.reading(curve).rows)
        ranks = self.ranks[first : first + _AHEAD if self.until_turned else None]
        return [(K, fold) for K in ranks for fold in range(FOLDS) if (K, fold) not in curve.scores]


@dataclass
class Progress:
    """The K and the fold of the fit under way."""

    job: tuple[int, int] | None = None
    start: Standing | None = None
    seconds: float = 0.0


class Scoring(Step[Choosing, Curve]):
    name = "scoring"
    State = Progress
    state: Progress
    _running: tuple[Start, Fold | None] | None = None

    def applies(self, known: Curve) -> bool:
        return self._next(known) is not None

    def step(self, known: Curve, budget: Budget) -> Curve:
        state, opened, subject = self.state, clock.now() - self.state.seconds, self.task.subject
        job = self._next(known)
        assert job
        if job != state.job:
            state.job, state.start, self._running = job, None, None
        (K, index), (start, fold) = job, self._running or self._open(*job, known)
        self._running, state.start = (start, fold), start.standing
        for _ in run_for_a_turn(start, budget):
            pass
        state.seconds = clock.now() - opened
        news = Curve(least_choice=subject.reading(known).choice or 1)
        if fold and start.is_done:
            news = replace(news, scores={job: fold.scores(*start.factors)})
        if index == _ALL or (index == 0 and start.is_done):
            factors = subject.problem.outward(*start.factors)
            fit = Fit(*factors, start.least, not fold, Origin("multistart", start.standing.seed))
            finished = frozenset([K] if start.is_done and not fold else [])
            news = replace(news, fits={K: fit}, finished=finished)
        if start.is_done:
            state.job = state.start = self._running = None
        return known.merge(news)

    def _next(self, known: Curve) -> tuple[int, int] | None:
        task, subject = self.task, self.task.subject
        choice = subject.reading(known).choice
        is_late = self.state.seconds > _HURRY_FROM * task.time_limit
        if choice and (is_late or subject.is_complete(known)):
            return (choice, _ALL) if task.lane == 0 and choice not in known.finished else None
        unscored = subject.unscored(known)
        if self.state.job in unscored:
            return self.state.job
        # Another lane's fit is better done twice than waited for: that lane may have no worker.
        own = [(K, fold) for K, fold in unscored if (K * FOLDS + fold) % task.lanes == task.lane]
        return own[0] if own else unscored[-1]

    def _open(self, K: int, index: int, known: Curve) -> tuple[Start, Fold | None]:
        subject, standing = self.task.subject, self.state.start
        problem, seed = subject.problem, KINDS * derive(derive(self.task.seed, K), index + 1)
        self.starts += standing is None
        if index != _ALL:
            fold = subject.held_out.fold(index)
            settings = Settings(K, _SWEEPS, exploring=_EXPLORING, converges=False)
            return Start(fold.loss, settings, standing or Standing(seed)), fold
        if standing:
            return Start(problem.loss, Settings(K), standing), None
        fit = known.fits[K]
        return Start.going_on(problem.loss, Settings(K), seed, problem.inward(fit.W, fit.H)), None
