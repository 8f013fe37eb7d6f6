"""Random restarts on one block, at a ladder of values of K between its bounds."""

import math
from dataclasses import dataclass, field
from itertools import count, takewhile

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.engine.budget import Budget
from conicnmf.engine.sharing import Shares
from conicnmf.engine.step import Task
from conicnmf.matrix import Array
from conicnmf.options import SEED_LIMIT, Method
from conicnmf.problem.blocks import Block
from conicnmf.runtime import clock
from conicnmf.sources.exact_starts import ExactStarts
from conicnmf.sources.rounding import accepted, after_hunting, is_unrounded, rounded
from conicnmf.sources.starts.step import Portfolio

# Success is likeliest just below the upper bound, but at no more than this many times the lower.
LIKELIEST = 2
# Starts with more terms than that are slow, and wait until so many have failed there.
STARTS_BEFORE_TOP = 10
# Shares of the time: for the likeliest K, for the lower bound, where success is final, and others.
TOP_SHARE, BOTTOM_SHARE, MIDDLE_SHARE = 1.0, 0.5, 0.25
# A start takes about this many seconds for each of F·N·K². A K waits that long for its first turn.
START_SECONDS = 1e-7
# The polish of a false fit can creep for seconds. So a start is cut off this long after its usual
# time, or after this share of the time limit. Each cut doubles both for that K.
OVERTIME, START_SHARE = 0.15, 0.08
# Up to this F·N·K, several starts fit into a second. Beyond it their promise falls, but not to 0.
CHEAP_SIZE, LEAST_PROMISE = 45_000, 0.05
# In rank 3, from this many times the lower bound on, terms that are added one by one end in false
# fits. Random factors do so less often.
UNSTRUCTURED = 1.5
# With more lines than this in rank 3, starts find only such factors as have a structure.
LARGE_POLYGON = 32


@dataclass
class Record:
    """What this lane has done at one K."""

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


def is_large_polygon(block: Block, known: BlockBracket) -> bool:
    return _is_polygon(block, known) and min(block.shape) > LARGE_POLYGON


def _is_polygon(block: Block, known: BlockBracket) -> bool:
    return known.rank == 3 and not block.form.symmetric


def promise_of_starts(block: Block, known: BlockBracket) -> float:
    """Whole starts are the surest way to factors while they are cheap.

    They are cheap at the ordinary rank. Walks cannot take over for WWᵀ, nor do better in rank 3.
    """
    if block.form.symmetric or known.rank in (3, known.lower):
        return 1.0
    size = math.prod(block.shape) * min(known.upper, 2 * known.lower)
    return min(max(CHEAP_SIZE / size, LEAST_PROMISE), 1.0)


class Restarts(BlockStep):
    name = "restarts"
    State = Records
    state: Records

    def __init__(self, task: Task[Block], state: Records | None = None) -> None:
        super().__init__(task, state)
        self._searches: dict[int, ExactStarts] = {}

    def applies(self, known: BlockBracket) -> bool:
        return bool(self._rungs(known))

    def promise(self, known: BlockBracket) -> float:
        return promise_of_starts(self.block, known)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        began, rungs, shares = clock.now(), self._rungs(known), self.state.shares
        for K, share in rungs.items():
            shares.due.setdefault(K, shares.now + self._usual(K) * (known.lower < K) / share)
        K = shares.next(rungs) or known.upper
        is_high = UNSTRUCTURED * known.lower <= K
        if is_high and _is_polygon(self.block, known) and K not in self._searches:
            self._record(K).method = "multistart"
        factors = self._turn(K, budget)
        shares.charge(K, clock.now() - began, rungs[K])
        if known.upper > K:
            return known.with_factors(factors and accepted(self.task, *factors))
        known = after_hunting(known, clock.now() - began)
        return rounded(self.task, known, *factors, budget.stop) if factors else known

    def _rungs(self, known: BlockBracket) -> dict[int, float]:
        """Each K to search, with its share of the time."""
        rungs = self._ladder(known) if known.lower < known.upper else {}
        if known.wants_fractions and not is_unrounded(known):
            # The factors have been rounded, and other solutions may give better fractions.
            rungs[known.upper] = TOP_SHARE
        return {K: share for K, share in rungs.items() if not self._record(K).spent}

    def _ladder(self, known: BlockBracket) -> dict[int, float]:
        """Values of K whose distances from the lower bound double, up to the likeliest."""
        enough = self.block.form.most_terms(min(self.block.shape), known.rank or 1)
        lower, top = known.lower, min(known.upper - 1, max(enough, known.lower))
        likeliest = min(top, LIKELIEST * lower)
        below = takewhile(lambda K: likeliest > K, (lower + 2**i // 2 for i in count()))
        rungs = dict.fromkeys(below, MIDDLE_SHARE)
        if top > likeliest and is_large_polygon(self.block, known):
            return {K: share for K, share in rungs.items() if UNSTRUCTURED * lower > K}
        if self._record(likeliest).spent or self._record(likeliest).starts >= STARTS_BEFORE_TOP:
            rungs[top] = MIDDLE_SHARE
        return rungs | {lower: BOTTOM_SHARE, likeliest: TOP_SHARE}

    def _turn(self, K: int, budget: Budget) -> tuple[Array, Array] | None:
        """Search at K for a moment. Returns factors of the balanced block."""
        record = self._record(K)
        search = self._searches.get(K) or self._open(K, record)
        # From random factors, the long polish is what succeeds.
        allowed = math.inf if record.method == "multistart" else self._usual(K) + OVERTIME
        share = min(allowed / self.task.time_limit, START_SHARE)
        longest = self.task.allow(budget.stop, share * 2**record.cuts)
        before = search.step.starts if search.step else 0
        factors = search.run(budget, longest)
        record.cuts += not (longest.left or budget.stop.is_set())
        record.spent = search.spent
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

    def _usual(self, K: int) -> float:
        return START_SECONDS * self.block.values.size * K**2

    def _record(self, K: int) -> Record:
        return self.state.by_terms.setdefault(K, Record())
