"""The search over K for factors of one block that are exact up to rounding."""

import math
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import Any

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep, Task
from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.options import SEED_LIMIT, Method
from conicnmf.runtime import clock
from conicnmf.sources.cold_starts import ColdStarts
from conicnmf.sources.pacing import Hope, promise_of_starts, stalls
from conicnmf.sources.rounding import accepted, is_unrounded, less_patient, rounded

# A higher K joins once the one below has made this many starts in vain.
STARTS_BEFORE_NEXT = 6
# Shares of the time. Success is likeliest just below the upper bound, and final at the lower.
TOP_SHARE, BOTTOM_SHARE, MIDDLE_SHARE = 1.0, 0.5, 0.25
# A start is cut off after this share of the time limit. Each cut doubles it for that K.
START_SHARE = 0.08
# In a bracket this wide and above the ordinary rank, most time goes to the two highest K up to so
# many times the lower bound. The others fade over so many starts, and hold up a higher K for no
# more than this share of the time limit.
WIDE, LIKELY, FADING_STARTS, WAIT_SHARE = 5, 2, 10, 0.005
# In rank 3, from this many times the lower bound on, terms that are added one by one end in false
# fits. Random factors do so less often.
UNSTRUCTURED = 1.5
# For `Hope.promise`, where starts are likely to stall.
STALLING = 2.0, 0.2


@dataclass
class Record:
    """What this lane has done at one K."""

    seconds: float = 0.0
    starts: int = 0
    wins: int = 0
    cuts: int = 0
    spent: bool = False
    method: Method = "auto"
    lane: dict[str, Any] | None = None


@dataclass
class Records:
    by_terms: dict[int, Record] = field(default_factory=dict)
    hope: Hope = field(default_factory=Hope)


def _is_hunting(known: BlockBracket) -> bool:
    """Whether the factors have been rounded, and other solutions may give better fractions."""
    return known.wants_fractions and not is_unrounded(known)


class Restarts(BlockStep):
    name = "restarts"
    State = Records
    state: Records

    def __init__(self, task: Task, state: Records | None = None) -> None:
        super().__init__(task, state)
        self._searches: dict[int, ColdStarts] = {}

    def applies(self, known: BlockBracket) -> bool:
        return self._choose(known) is not None

    def promise(self, known: BlockBracket) -> float:
        if stalls(self.block, known):
            return self.state.hope.promise(*STALLING)
        return promise_of_starts(self.block, known)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        began, K = clock.now(), self._choose(known) or known.upper
        if known.rank == 3 and UNSTRUCTURED * known.lower <= K and K not in self._searches:
            self._record(K).method = "multistart"
        factors = self._turn(K, budget)
        self.state.hope.note(clock.now() - began, factors is not None)
        if known.upper > K:
            return known.with_factors(factors and accepted(self.task, *factors))
        known = less_patient(known, clock.now() - began)
        return rounded(self.task, known, *factors, budget.stop) if factors else known

    def _choose(self, known: BlockBracket) -> int | None:
        """The K that is furthest behind its share of the time, or None if none is left."""
        top = known.upper - 1
        shares, is_wide = self._shares(known), self._is_wide(known)
        wait = WAIT_SHARE * self.task.time_limit if is_wide else math.inf
        open_ranks = []
        for K in sorted(shares):
            if known.lower <= K <= top and not self._record(K).spent:
                open_ranks.append(K)
                if self._record(K).starts < STARTS_BEFORE_NEXT and self._record(K).seconds < wait:
                    break
        if _is_hunting(known) and not self._record(known.upper).spent:
            open_ranks.append(known.upper)
        return min(
            open_ranks,
            key=lambda K: self._record(K).seconds / shares.get(K, TOP_SHARE),
            default=None,
        )

    def _shares(self, known: BlockBracket) -> dict[int, float]:
        top = known.upper - 1
        rungs = takewhile(lambda K: top > K, (known.lower + 2**i // 2 for i in count()))
        shares = dict.fromkeys(rungs, MIDDLE_SHARE) | {known.lower: BOTTOM_SHARE, top: TOP_SHARE}
        if stalls(self.block, known):
            # Only factors with a structure are within reach, and those have few terms.
            few = max(UNSTRUCTURED * known.lower, known.lower + WIDE)
            return {K: share for K, share in shares.items() if few > K}
        if not self._is_wide(known):
            return shares
        likely = min(top, LIKELY * known.lower)
        # Starts with more terms still are slow, and wait until those have been tried.
        faded = {K: self._faded(K) for K in shares if likely >= K or self._is_tried(likely)}
        return faded | {likely - 1: TOP_SHARE, likely: TOP_SHARE}

    def _is_wide(self, known: BlockBracket) -> bool:
        return known.lower > (known.rank or 0) and known.upper - known.lower >= WIDE

    def _faded(self, K: int) -> float:
        return MIDDLE_SHARE / (1 + self._record(K).starts / FADING_STARTS)

    def _is_tried(self, K: int) -> bool:
        return self._record(K).starts >= FADING_STARTS or self._record(K).spent

    def _turn(self, K: int, budget: Budget) -> tuple[Array, Array] | None:
        """Search at K for a moment. Returns factors of the balanced block."""
        record, began = self._record(K), clock.now()
        search = self._searches.get(K) or self._open(K, record)
        longest = self.task.allow(budget.stop, START_SHARE * 2**record.cuts)
        before, factors = search.lane.starts, search.run(budget, longest)
        record.cuts += not (longest.left or budget.stop.is_set())
        record.starts += search.lane.starts - before
        self.starts += search.lane.starts - before
        record.seconds += clock.now() - began
        record.lane, record.spent = search.lane.memory, search.spent
        if factors:
            # Should these not do, the next come from other seeds.
            del self._searches[K]
            record.wins, record.lane = record.wins + 1, None
            if search.plan.answer:
                # Presolve would give the same answer again.
                record.method = "multistart"
        return factors

    def _open(self, K: int, record: Record) -> ColdStarts:
        task, block = self.task, self.block
        seed = int(
            np.random.default_rng([task.seed, task.lane, K, record.wins]).integers(SEED_LIMIT)
        )
        search = ColdStarts(block.balanced, K, seed, record.method, block.tol, record.lane)
        return self._searches.setdefault(K, search)

    def _record(self, K: int) -> Record:
        return self.state.by_terms.setdefault(K, Record())
