"""A walk through factorizations: add terms up to an aim, anneal there, and delete a term whenever
they are exact. HALS judges a move, and the polish does where HALS comes too close to tell.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from conicnmf.engine.budget import Budget, cut_off
from conicnmf.local.entries import polish
from conicnmf.local.start import refine
from conicnmf.local.weighted import FLOOR
from conicnmf.matrix import Array
from conicnmf.problem.candidate import relative_error
from conicnmf.sources.exact_starts import SEARCH_TOL, without_noise
from conicnmf.sources.moves import STILL_FALLING, Fit, Moves
from conicnmf.sources.sample import Sample
from conicnmf.stop import Stop

# A fit is polished below this relative error, or within this many times a tolerance.
NEARLY, NEAR_TOLERANCE = 2e-3, 1.2
# Above this error, more sweeps are better spent on the next move.
WORTH_SETTLING = 0.01
# Short of the aim, only a fit that HALS has brought this far is.
SURELY = 2e-5
# Where the other lines follow the sample's factors this closely, a polish of the whole is quick.
FOLLOWS = 1e-6
# The polish gives up when this many steps gain less than this share of the error.
POLISH_PATIENCE = 4, 0.1
# It is also cut off, at first after this many seconds. Each cut allows that much more.
POLISH_SECONDS, AFTER_CUT = 0.4, 1.3
# A move that makes the error 30% larger is accepted one time in three.
TEMPERATURE = 0.25
# A walk ends after so many moves that have not brought its error to this share of the least.
PATIENCE, PROGRESS = 45, 0.9
# Walks that succeed have mostly come far early. One gets only so many moves for each time that its
# least error goes into its first.
EARNED = 13
# A polish counts as so many more of them, and one that is cut off as so many.
POLISH_MOVES, CUT_MOVES = 1, 8
# A walk that nearly fits in vain for that many may climb, by this share of its terms.
HASTE, CLIMB = 3, 0.08


@dataclass
class Trail:
    """All that is stored of a walk. `terms` are those of a `Fit` of the sample."""

    aim: int
    # The aim may climb this far, until something is found.
    ceiling: int = 0
    sample: Sample = field(default_factory=Sample)
    terms: list[list[float]] = field(default_factory=list)
    error: float = 1.0
    # The error on reaching the aim, and the least since.
    first: float = 1.0
    least: float = 1.0
    idle: int = 0
    patience: int = PATIENCE
    cuts: int = 0

    @property
    def has_ended(self) -> bool:
        earned = EARNED * self.first / max(self.least, SEARCH_TOL)
        return self.idle >= min(self.patience, max(earned, EARNED))


class Walk:
    """On V, exactly or within `tol`."""

    def __init__(self, V: Array, tol: float | None, trail: Trail) -> None:
        self.V, self.tol, self.trail = V, tol, trail
        self._nearly = max(NEARLY, NEAR_TOLERANCE * (tol or 0))
        self._enter(trail.sample)

    def begin_at(self, W: Array, H: Array) -> None:
        """Go on from factors of V, which have more terms than the aim."""
        self.trail.terms = self.trail.sample.terms(W, H).tolist()

    def advance(self, rng: np.random.Generator, budget: Budget) -> tuple[Array, Array] | None:
        """Go on for about the budget. Factors of V, if it finds some; it then aims one lower."""
        trail, found = self.trail, None
        self._moves.rng, self._moves.stop, self._stop = rng, budget.stop, budget.stop
        fit = Fit(np.array(trail.terms), trail.error) if trail.terms else self._moves.first()
        while not (found or trail.has_ended) and budget.left:
            if trail.aim < trail.ceiling and trail.idle >= HASTE and fit.error < self._nearly:
                trail.aim, trail.idle = min(math.ceil(trail.aim * (1 + CLIMB)), trail.ceiling), 0
            if len(fit.terms) == trail.aim:
                fit = self._annealed(fit, rng)
            else:
                is_short = len(fit.terms) < trail.aim
                moved = self._moves.added(fit) if is_short else self._moves.deleted(fit)
                fit = self._judged(fit if is_short else moved._replace(error=1.0), moved)
                trail.first, trail.least, trail.idle = fit.error, fit.error, 0
            if fit.error <= (self.tol or SEARCH_TOL):
                fit, found = self._extended(fit)
        trail.terms, trail.error = fit.terms.tolist(), fit.error
        if found:
            trail.aim, trail.ceiling, trail.idle = max(len(found[1]) - 1, 1), 0, 0
        return found

    def _enter(self, sample: Sample) -> None:
        self.trail.sample, self._part = sample, sample.of(self.V)
        self._moves = Moves(self._part, np.random.default_rng(0), Stop())

    def _annealed(self, fit: Fit, rng: np.random.Generator) -> Fit:
        trail, moved = self.trail, self._judged(fit, self._moves.replaced(fit))
        trail.idle += 1
        if moved.error < PROGRESS * trail.least:
            trail.least, trail.idle = moved.error, 0
        return moved if moved.error < math.exp(TEMPERATURE * rng.exponential()) * fit.error else fit

    def _judged(self, before: Fit, fit: Fit) -> Fit:
        """With the effort that the move from `before` deserves."""
        if fit.error < min(STILL_FALLING * before.error, WORTH_SETTLING):
            fit = self._moves.settled(fit)
        while fit.error < SURELY and len(fit.terms) > 1:
            if (lighter := self._moves.settled(self._moves.deleted(fit))).error >= SURELY:
                break
            fit, self.trail.aim = lighter, min(self.trail.aim, len(lighter.terms))
        has_arrived = len(fit.terms) == self.trail.aim
        is_near = fit.error < (self._nearly if has_arrived else max(SURELY, self.tol or 0))
        return self._polished(fit) if is_near else fit

    def _polished(self, fit: Fit) -> Fit:
        terms = fit.terms * (fit.terms > 2 * FLOOR)
        W, H = (half.copy() for half in np.hsplit(terms, [len(self._part)]))
        # The longer side is the one to eliminate.
        problem = (self._part, W, H) if W.size >= H.size else (self._part.T.copy(), H, W)
        allowed = Budget(self._stop, POLISH_SECONDS * AFTER_CUT**self.trail.cuts)
        with cut_off(allowed) as stop:
            error = refine(*problem, *POLISH_PATIENCE, stop.flag)[0]
        self.trail.cuts += not allowed.left
        self.trail.idle += POLISH_MOVES if allowed.left else CUT_MOVES
        return Fit(np.hstack([W, H]), error)

    def _extended(self, fit: Fit) -> tuple[Fit, tuple[Array, Array] | None]:
        """Factors of all of V. Where the other lines do not follow, the worst join the sample."""
        V, sample, tol = self.V, self.trail.sample, self.tol or SEARCH_TOL
        reach = NEAR_TOLERANCE * self.tol if self.tol else FOLLOWS
        W, H = sample.extended(V, fit.terms, Budget(self._stop))
        if (self.tol or SEARCH_TOL / 100) < relative_error(V, W, H) < reach:
            with cut_off(Budget(self._stop, POLISH_SECONDS * V.size / self._part.size)) as stop:
                W, H = polish(V, W, H, stop)
        if relative_error(V, W, H) <= tol:
            return fit, without_noise(W, H)
        self.trail.idle += 1
        self._enter(sample.with_worst(V, W, H))
        self._moves.stop = self._stop
        grown = self._moves.settled(Fit(self.trail.sample.terms(W, H), 1.0))
        return self._judged(grown, grown), None
