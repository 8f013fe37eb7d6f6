"""One start: descend, replace a few terms for as long as that helps, and converge.

The local minima of data mostly differ in a few terms. Replacing these costs less than a new
descent, and keeps what was right. A start can be stored between any two sweeps.
"""

import math
import sys
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from conicnmf.local.nearest.beginnings import Beginnings, dead_terms
from conicnmf.local.nearest.data import Precision
from conicnmf.local.nearest.descent import Descent
from conicnmf.local.nearest.finishing import polished, tied_loss
from conicnmf.local.nearest.losses import RESOLUTION, Loss, Pair
from conicnmf.local.nearest.momentum import Pace
from conicnmf.local.run import CALL_WORK, LONG_START
from conicnmf.runtime.packing import Packed
from conicnmf.stop import Stop


class Stage(IntEnum):
    NEW = 0
    ROUGH = 1
    TRIAL = 2
    FINE = 3
    LAST = 4
    DONE = 5


# A descent's most sweeps, and the gain in five sweeps that ends it. The rough one tells local
# minima apart. The last reaches rounding level where convergence is quick.
_ROUGH = 200, 5e-5
_LIMITS = {Stage.ROUGH: _ROUGH, Stage.TRIAL: _ROUGH, Stage.FINE: (600, 5e-8), Stage.LAST: (60, 0.0)}
# A seed modulo this says how its start begins. Kind 0 is the quickest.
KINDS = 4
# Failed replacements in a row that end a start, however many terms there are.
_MOST_FAILURES = 20
# A replacement that gains less has found the same minimum, a little further converged.
_REAL_GAIN = 1.5e-4
# A loss below this part of its size is one that only the polish can lower.
_EXACT = 1e-13
# A replacement is given up if at its pace it would not be a gain within this many sweeps.
_TRIAL_HORIZON = 12
# The tie grows by this factor, at most so many times in a descent, while averaging the two factors
# causes more than the part _APART of the loss.
_TIGHTER, _APART, _MOST_RAISES = 4.0, 1e-3, 5
# A loss that may be compared with those of other starts is raised by this many times its noise.
_DOUBT = 10
# Factors that no sweep has measured are taken to have this many times the size as their loss.
_UNSWEPT = 100
# V's entries are near 1. No fit has a larger factor than this, and it could overflow.
_LARGEST = 1e4
# Weights of very different sizes can leave a loss so small that single precision loses its squares.
_LEAST_SIZE = 1e-12


class Settings(NamedTuple):
    """Without `polish`, a start is a single descent from random factors."""

    K: int
    max_sweeps: int | None = None
    polish: bool = True
    threads: int = 1
    # What a descent uses for as long as it can resolve its gains.
    precision: Precision = np.float32
    # The work up to which terms are replaced, and whether the best minimum is then converged to.
    exploring: float = LONG_START
    converges: bool = True


@dataclass
class Standing:
    """All that a start is, between two sweeps."""

    seed: int
    stage: Stage = Stage.NEW
    work: float = 0.0
    # The descent under way, or the factors that the next one begins with.
    factors: tuple[Packed, Packed] | None = None
    pace: Packed | None = None
    needs_doubles: bool = False
    # The end of the best descent so far.
    kept: tuple[Packed, Packed] | None = None
    least: float = sys.float_info.max
    trials: int = 0
    failures: int = 0
    tie: float = 0.0
    raises: int = 0


class Start:
    """`rival` is the least loss of other starts. With `hurried` set, no more terms are replaced."""

    def __init__(self, loss: Loss, settings: Settings, standing: Standing) -> None:
        self._loss, self._settings, self.standing = loss, settings, standing
        self._descent: Descent | None = None
        self.rival, self.hurried = math.inf, False

    @classmethod
    def going_on(cls, loss: Loss, settings: Settings, seed: int, factors: Pair) -> "Start":
        """Given factors are only improved."""
        start = cls(loss, settings, Standing(seed, Stage.FINE))
        factors = np.minimum(factors[0], _LARGEST), np.minimum(factors[1], _LARGEST)
        start.standing.factors = start._beginnings(Stop()).renewed(factors, some_at_random=False)
        return start

    @property
    def sweep_work(self) -> float:
        return self._loss.sweep_work(self._settings.K)

    @property
    def is_done(self) -> bool:
        return self.standing.stage is Stage.DONE

    @property
    def factors(self) -> Pair:
        """The best so far. They may be views, which the next sweep changes."""
        return self._best[0]

    @property
    def least(self) -> float:
        """Their loss, rounded up, so that converged factors always replace earlier ones."""
        (W, _), loss = self._best
        is_final = self.is_done and W.dtype == float
        return loss + (0.0 if is_final else _DOUBT * RESOLUTION[W.dtype.type] * self._loss.size)

    @property
    def _best(self) -> tuple[Pair, float]:
        at, descent = self.standing, self._descent
        if descent and (descent.pace.loss < at.least or not at.kept):
            factors, loss = self._settled(descent)
            if loss < at.least or not at.kept:
                return factors, loss
        assert at.factors
        return at.kept or at.factors, min(at.least, _UNSWEPT * self._loss.size)

    def run(self, stop: Stop) -> Pair:
        """To its end."""
        while not self.is_done:
            self.advance(_LIMITS[Stage.FINE][0], stop)
            if stop.is_set():
                break
        return self.factors

    def advance(self, sweeps: int, stop: Stop) -> None:
        """By up to so many sweeps, and to the next stage if they end one."""
        at, settings = self.standing, self._settings
        if at.stage is Stage.NEW:
            self._begin(stop)
        if not self._descent or self._descent.is_cut:
            self._descent = self._open()
            at.work += CALL_WORK
        descent = self._descent
        most, before = _LIMITS[at.stage][0], descent.work
        most = most if at.stage is Stage.LAST else settings.max_sweeps or most
        descent.sweep(min(sweeps, most - int(descent.pace.sweeps)), stop)
        at.work += descent.work - before
        at.factors, at.pace = descent.factors, descent.pace.values
        if not stop.is_set() and (descent.pace.has_ended or descent.pace.sweeps >= most):
            self._descent = at.pace = None
            self._close(descent, stop)

    def _begin(self, stop: Stop) -> None:
        at, beginnings = self.standing, self._beginnings(stop)
        if not self._settings.polish:
            at.stage, at.factors = Stage.FINE, beginnings.random(self._settings.K)
        elif at.seed % KINDS and beginnings.is_uneven():
            at.stage, at.factors = Stage.ROUGH, beginnings.from_truncation()
            at.needs_doubles = True
        else:
            of_roots = (self._loss.data.table.nonzeros is None) == bool(at.seed % 2)
            at.stage, at.factors = Stage.ROUGH, beginnings.from_spare_terms(of_roots)
        at.work += beginnings.work

    def _open(self) -> Descent:
        at, loss, settings = self.standing, self._loss, self._settings
        assert at.factors
        gain = _LIMITS[at.stage][1]
        at.needs_doubles |= loss.size < _LEAST_SIZE
        at.needs_doubles |= 10 * gain * at.least < RESOLUTION[np.float32] * loss.size
        precision = np.float64 if at.needs_doubles or not gain else settings.precision
        at.tie = at.tie or loss.first_tie(at.factors[0])
        descent = Descent(loss, at.factors, precision, settings.threads, at.tie)
        if at.pace is not None:
            descent.pace = Pace(*at.pace.tolist())
        descent.pace.gain = gain
        if at.stage is Stage.TRIAL:
            descent.pace.rival, descent.pace.horizon = at.least, _TRIAL_HORIZON
        elif at.stage is Stage.FINE:
            descent.pace.rival, descent.pace.horizon = self.rival, _LIMITS[at.stage][0]
        return descent

    def _close(self, descent: Descent, stop: Stop) -> None:
        """Keep what the descent has reached, and choose the next."""
        at, pace, settings = self.standing, descent.pace, self._settings
        at.factors, loss = self._settled(descent)
        is_behind = loss - _DOUBT * pace.noise > pace.rival
        if descent.precision is np.float32 and pace.gain * loss < pace.noise and pace.has_ended:
            at.needs_doubles = not is_behind
            if not is_behind:
                return
        apart = loss - pace.loss - 2 * pace.noise
        if apart > _APART * loss and at.raises < _MOST_RAISES and not pace.loss > pace.rival:
            at.tie, at.raises = at.tie * _TIGHTER, at.raises + 1
            return
        at.raises = 0
        at.failures = 0 if loss < (1 - _REAL_GAIN) * at.least else at.failures + 1
        if loss < at.least or at.stage is not Stage.TRIAL:
            at.kept, at.least = at.factors, loss
        assert at.kept
        at.factors = at.kept
        if at.stage <= Stage.TRIAL:
            self._try_again(at.kept, stop)
        elif at.stage is Stage.FINE and settings.polish:
            finished = polished(self._loss, at.kept, at.least, not pace.has_ended, stop)
            at.stage = Stage.DONE if finished or is_behind else Stage.LAST
            if finished:
                at.kept, at.least, at.work = finished[0], finished[1], at.work + finished[2]
        else:
            at.stage = Stage.DONE

    def _try_again(self, kept: Pair, stop: Stop) -> None:
        at = self.standing
        may_explore = at.work < self._settings.exploring and not self.hurried
        # Dead terms get one try, however little time there is.
        is_due = may_explore or (not at.failures and dead_terms(*kept))
        at.stage = Stage.FINE if self._settings.converges else Stage.DONE
        has_room = at.least > _EXACT * self._loss.size
        if is_due and has_room and at.failures < _failures_allowed(self._settings.K):
            at.stage, at.trials = Stage.TRIAL, at.trials + 1
            at.factors = self._beginnings(stop).renewed(kept, some_at_random=may_explore)

    def _settled(self, descent: Descent) -> tuple[Pair, float]:
        """For WWᵀ, the mean of the two factors."""
        (W, Ht), loss = descent.factors, max(descent.pace.loss, 0.0)
        loss = loss if loss < math.inf else _UNSWEPT * self._loss.size
        if self._loss.is_tied:
            W = Ht = (W + Ht) / 2
            loss = tied_loss(self._loss.data, W)
        return (W, Ht), float(loss)

    def _beginnings(self, stop: Stop) -> Beginnings:
        at, settings = self.standing, self._settings
        rng = np.random.default_rng([at.seed, at.trials])
        return Beginnings(self._loss, settings.K, rng, settings.precision, settings.threads, stop)


def _failures_allowed(K: int) -> int:
    """So many failed replacements in a row end a start. One term has a single minimum."""
    return min(3 * K // 4, _MOST_FAILURES)
