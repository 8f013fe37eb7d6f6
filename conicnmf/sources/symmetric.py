"""The search over K for a W with WWᵀ = V. No K is enough by inspection, and K may exceed n."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from conicnmf.bracket.known import BlockBracket, Factors
from conicnmf.bracket.step import BlockStep, Task
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.matrix import Array, as_matrix
from conicnmf.options import SEED_LIMIT, FactorizeOptions
from conicnmf.rational.rounding import patience_with
from conicnmf.rational.symmetric import round_symmetric
from conicnmf.runtime import clock
from conicnmf.sources.cold_starts import SEARCH_TOL
from conicnmf.sources.rounding import less_patient
from conicnmf.sources.starts.lane import Lane
from conicnmf.sources.starts.plan import prepare

# Other solutions may round where one does not. They get this share of the time limit, up to so
# many seconds; more seldom helps, since isolated solutions tend to be irrational.
HUNT_SHARE, HUNT_SECONDS = 0.1, 2.0
# Before any factors are known, K goes up by this factor: spare terms make the search easier.
GROWTH = 1.5


@dataclass
class Efforts:
    """The seconds that this lane has spent at each K, and how many searches it has opened."""

    seconds: dict[int, float] = field(default_factory=dict)
    opened: int = 0


class SymmetricRestarts(BlockStep):
    name = "symmetric restarts"
    State = Efforts
    state: Efforts

    def __init__(self, task: Task, state: Efforts | None = None) -> None:
        super().__init__(task, state)
        self._lanes: dict[int, Lane] = {}

    def applies(self, known: BlockBracket) -> bool:
        return bool(self._candidates(known))

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        began, seconds = clock.now(), self.state.seconds
        K = min(self._candidates(known), key=lambda K: seconds.get(K, 0.0))
        is_hunt = known.upper == K
        if (W := self._search(K, budget)) is not None:
            known = with_symmetric_factor(self.task, known, W, budget)
        seconds[K] = seconds.get(K, 0.0) + clock.now() - began
        return less_patient(known, clock.now() - began) if is_hunt else known

    def _candidates(self, known: BlockBracket) -> list[int]:
        if known.factors:
            middle = (known.lower + known.upper) // 2
            below = [K for K in (known.lower, middle, known.upper - 1) if known.lower <= K]
            return [K for K in below if known.upper > K] + [known.upper] * known.wants_fractions
        # By Carathéodory's theorem, r(r + 1)/2 terms are enough if any number is.
        rank = known.rank or 1
        most, rungs = max(rank * (rank + 1) // 2, known.lower), [known.lower]
        while rungs[-1] < most and rungs[-1] in self.state.seconds:
            rungs.append(min(int(GROWTH * rungs[-1]) + 1, most))
        return rungs

    def _search(self, K: int, budget: Budget) -> Array | None:
        task, V = self.task, self.block.balanced
        if K not in self._lanes:
            self.state.opened += 1
            seed = np.random.default_rng([task.seed, task.lane, self.state.opened]).integers(
                SEED_LIMIT
            )
            tol = self.block.tol or SEARCH_TOL
            options = FactorizeOptions(
                rank=K, symmetric=True, tol=tol, seed=int(seed), solver="native"
            )
            self._lanes[K] = Lane(prepare(as_matrix(V), options), 0, 1)
        lane = self._lanes[K]
        before = lane.starts
        lane.run(budget.stop, budget.left)
        self.starts += lane.starts - before
        if not (lane.won and lane.best):
            return None
        del self._lanes[K]
        return lane.best.W


def with_symmetric_factor(
    task: Task, known: BlockBracket, W: Array, budget: Budget
) -> BlockBracket:
    """The bracket with a factor of the balanced block, if it fits, and with its fractions."""
    block, W = task.block, W[:, W.any(axis=0)]
    # The two exponents of a row are equal, or differ by the same amount in every row.
    floats = W * np.exp2(-np.add(*block.exponents) / 2)[:, None]
    if not (W.size and block.fits(floats, floats.T)):
        return known
    patience = min(HUNT_SHARE * task.time_limit, HUNT_SECONDS) * block.is_exact
    known = known.with_factors(Factors(floats, floats.T.copy(), patience=patience))
    if block.is_exact:
        with suppress(OutOfTime):
            if found := round_symmetric(block, W, task.allow(budget.stop, HUNT_SHARE)):
                left = known.factors.patience if known.factors else 0.0
                patience = min(patience_with(block, found), left)
                known = known.with_factors(replace(found, patience=patience))
    return known
