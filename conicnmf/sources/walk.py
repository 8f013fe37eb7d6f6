"""A walk through factorizations: add terms up to an aim, anneal there, and delete a term whenever
they are exact. HALS judges a move, and the polish does where HALS comes too close to tell.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from conicnmf.engine.budget import Budget, cut_off
from conicnmf.local.entries import polish
from conicnmf.matrix import Array
from conicnmf.problem.candidate import relative_error
from conicnmf.sources.exact_starts import SEARCH_TOL, without_noise
from conicnmf.sources.moves import STILL_FALLING, Moves, Point
from conicnmf.sources.sample import Sample

# A point is polished below this relative error, or within this many times a tolerance.
POLISH_BELOW, NEAR_TOLERANCE = 2e-3, 1.2
# Above this error, more sweeps are better spent on the next move.
SETTLE_BELOW = 0.01
# Factors below this error nearly always polish to exact ones, and quickly.
ALMOST_EXACT = 2e-5
# The polish of a false fit can take seconds, so it is cut off after this long. Each cut adds as
# much for the next, and counts as so many failed moves.
POLISH_SECONDS, MOVES_PER_CUT = 0.3, 8
# A move that makes the error 30% larger is accepted one time in three.
TEMPERATURE = 0.25
# A move fails unless it brings the error to this share of the least. So many in a row end a walk.
PROGRESS, MOST_FAILURES = 0.9, 24
# After so many failed moves among near fits, one more term is likelier to help than another move.
FAILURES_BEFORE_CLIMB = 2


@dataclass
class Trail:
    """All that is stored of a walk. `terms` and `error` are those of its `Point` on the sample."""

    aim: int
    # The aim may climb this far, until something is found.
    ceiling: int = 0
    sample: Sample = field(default_factory=Sample)
    terms: list[list[float]] = field(default_factory=list)
    error: float = 1.0
    # The least error since the aim was reached.
    least: float = 1.0
    failures: int = 0
    most_failures: int = MOST_FAILURES
    cuts: int = 0

    @property
    def has_ended(self) -> bool:
        return self.failures >= self.most_failures


class Walk:
    """On V, exactly or within `tol`."""

    def __init__(self, V: Array, tol: float | None, trail: Trail) -> None:
        self.V, self.tol, self.trail = V, tol or SEARCH_TOL, trail
        self._is_exact, self._near = not tol, max(POLISH_BELOW, NEAR_TOLERANCE * self.tol)
        self._moves = Moves(trail.sample.of(V))

    def begin_at(self, W: Array, H: Array) -> None:
        """Go on from factors of V, which have more terms than the aim."""
        self.trail.terms = self.trail.sample.terms(W, H).tolist()

    def advance(self, rng: np.random.Generator, budget: Budget) -> tuple[Array, Array] | None:
        """Go on for about the budget. Factors of V, if it finds some; it then aims one lower."""
        trail, found = self.trail, None
        self._moves.stop = budget.stop
        point = Point(np.array(trail.terms), trail.error) if trail.terms else self._moves.first()
        while not (found or trail.has_ended) and budget.left:
            is_stuck = trail.failures >= FAILURES_BEFORE_CLIMB and point.error < self._near
            if is_stuck and trail.aim < trail.ceiling:
                trail.aim += 1
            point = self._moved(point, rng)
            if point.error <= self.tol:
                point, found = self._extended(point)
        trail.terms, trail.error = point.terms.tolist(), point.error
        if found:
            trail.aim, trail.ceiling, trail.failures = max(len(found[1]) - 1, 1), 0, 0
        return found

    def _moved(self, point: Point, rng: np.random.Generator) -> Point:
        """One term nearer to the aim, or at the aim one move of annealing."""
        trail, moves = self.trail, self._moves
        if len(point.terms) == trail.aim:
            moved = self._judged(moves.replaced(point, rng), point.error)
            trail.failures += 1
            if moved.error < PROGRESS * trail.least:
                trail.least, trail.failures = moved.error, 0
            is_accepted = moved.error < math.exp(TEMPERATURE * rng.exponential()) * point.error
            return moved if is_accepted else point
        if len(point.terms) < trail.aim:
            moved = self._judged(moves.added(point, rng), point.error)
        else:
            moved = self._judged(moves.deleted(point), math.inf)
        trail.least, trail.failures = moved.error, 0
        return moved

    def _judged(self, point: Point, error_before: float) -> Point:
        """After more sweeps if it has gained, less its spare terms, and polished if it is near."""
        trail, moves = self.trail, self._moves
        if point.error < min(STILL_FALLING * error_before, SETTLE_BELOW):
            point = moves.settled(point)
        while point.error < ALMOST_EXACT and len(point.terms) > 1:
            if (lighter := moves.settled(moves.deleted(point))).error >= ALMOST_EXACT:
                break
            point, trail.aim = lighter, min(trail.aim, len(lighter.terms))
        if point.error < (self._near if len(point.terms) == trail.aim else ALMOST_EXACT):
            allowed = Budget(moves.stop, POLISH_SECONDS * (1 + trail.cuts))
            with cut_off(allowed) as stop:
                point = moves.polished(point, stop)
            if not allowed.left:
                trail.cuts, trail.failures = trail.cuts + 1, trail.failures + MOVES_PER_CUT
        return point

    def _extended(self, point: Point) -> tuple[Point, tuple[Array, Array] | None]:
        """Factors of all of V. Where the other lines do not follow, the worst join the sample."""
        V, trail, stop = self.V, self.trail, self._moves.stop
        W, H = trail.sample.extended(V, point.terms, Budget(stop))
        # Exact factors are wanted at rounding level, well below the search's own test.
        enough = self.tol / 100 if self._is_exact else self.tol
        if enough < relative_error(V, W, H) < max(NEAR_TOLERANCE * self.tol, ALMOST_EXACT):
            with cut_off(Budget(stop, POLISH_SECONDS * V.size / self._moves.V.size)) as cut:
                W, H = polish(V, W, H, cut)
        if relative_error(V, W, H) <= self.tol:
            return point, without_noise(W, H)
        trail.sample, trail.failures = trail.sample.with_worst(V, W, H), trail.failures + 1
        self._moves = Moves(trail.sample.of(V), stop)
        grown = self._moves.settled(Point(trail.sample.terms(W, H), 1.0))
        return self._judged(grown, grown.error), None
