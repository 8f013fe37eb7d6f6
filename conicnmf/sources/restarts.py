"""The search over K for factors of one block that are exact up to rounding."""

import math
from dataclasses import dataclass, field
from itertools import count, takewhile

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.engine.budget import Budget
from conicnmf.engine.sharing import Effort, Shares
from conicnmf.engine.step import Task
from conicnmf.matrix import Array
from conicnmf.options import SEED_LIMIT, Method
from conicnmf.problem.blocks import Block
from conicnmf.runtime import clock
from conicnmf.sources.exact_starts import ExactStarts
from conicnmf.sources.pacing import promise_of_starts, stalls
from conicnmf.sources.rounding import accepted, after_hunting, is_unrounded, rounded
from conicnmf.sources.starts.step import Portfolio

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
# For `Effort.faded`, where starts are likely to stall.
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
    portfolio: Portfolio | None = None


@dataclass
class Records:
    by_terms: dict[int, Record] = field(default_factory=dict)
    shares: Shares[int] = field(default_factory=Shares)
    effort: Effort = field(default_factory=Effort)


def _is_hunting(known: BlockBracket) -> bool:
    """Whether the factors have been rounded, and other solutions may give better fractions."""
    return known.wants_fractions and not is_unrounded(known)


class Restarts(BlockStep):
    name = "restarts"
    State = Records
    state: Records

    def __init__(self, task: Task[Block], state: Records | None = None) -> None:
        super().__init__(task, state)
        self._searches: dict[int, ExactStarts] = {}

    def applies(self, known: BlockBracket) -> bool:
        return bool(self._open_rungs(known))

    def promise(self, known: BlockBracket) -> float:
        if stalls(self.block, known):
            return self.state.effort.faded(*STALLING)
        return promise_of_starts(self.block, known)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        began, rungs = clock.now(), self._open_rungs(known)
        K = self.state.shares.next(rungs) or known.upper
        if known.rank == 3 and UNSTRUCTURED * known.lower <= K and K not in self._searches:
            self._record(K).method = "multistart"
        factors = self._turn(K, budget)
        self.state.shares.charge(K, clock.now() - began, rungs[K])
        self.state.effort.note(clock.now() - began, factors is not None)
        if known.upper > K:
            return known.with_factors(factors and accepted(self.task, *factors))
        known = after_hunting(known, clock.now() - began)
        return rounded(self.task, known, *factors, budget.stop) if factors else known

    def _open_rungs(self, known: BlockBracket) -> dict[int, float]:
        """Each K that is being searched, with its share of the time."""
        wait = WAIT_SHARE * self.task.time_limit if self._is_wide(known) else math.inf
        rungs = {}
        for K, share in sorted(self._ladder(known).items()):
            if known.lower <= K < known.upper and not (record := self._record(K)).spent:
                rungs[K] = share
                if record.starts < STARTS_BEFORE_NEXT and record.seconds < wait:
                    break
        if _is_hunting(known) and not self._record(known.upper).spent:
            rungs[known.upper] = TOP_SHARE
        return rungs

    def _ladder(self, known: BlockBracket) -> dict[int, float]:
        enough = self.block.form.most_terms(min(self.block.shape), known.rank or 1)
        top = min(known.upper - 1, max(enough, known.lower))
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
        before = search.step.starts if search.step else 0
        factors = search.run(budget, longest)
        record.cuts += not (longest.left or budget.stop.is_set())
        record.seconds, record.spent = record.seconds + clock.now() - began, search.spent
        if search.step:
            record.starts += search.step.starts - before
            self.starts += search.step.starts - before
            record.portfolio = search.step.state
        if factors:
            # Should these not do, the next come from other seeds.
            del self._searches[K]
            record.wins, record.portfolio = record.wins + 1, None
            if search.is_presolved:
                # Presolve would give the same answer again.
                record.method = "multistart"
        return factors

    def _open(self, K: int, record: Record) -> ExactStarts:
        rng = np.random.default_rng([self.task.seed, self.task.lane, K, record.wins])
        asked = K, int(rng.integers(SEED_LIMIT)), record.method, record.portfolio, record.starts
        return self._searches.setdefault(K, ExactStarts(self.block, *asked))

    def _record(self, K: int) -> Record:
        return self.state.by_terms.setdefault(K, Record())
