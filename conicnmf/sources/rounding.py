"""Fractions for the bracket's float factors, in a step of its own so that it shows them first."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from conicnmf.bracket.known import BlockBracket, Factors
from conicnmf.bracket.step import BlockStep
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.engine.step import Task
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.problem.forms import SYMMETRIC
from conicnmf.rational import centre
from conicnmf.rational.rounding import round_factors, worth_hunting
from conicnmf.rational.symmetric import round_symmetric
from conicnmf.runtime import clock
from conicnmf.sources.completing import round_partial
from conicnmf.stop import Stop

# Some integer matrices need irrational factors, so the hunt for fractions of one rank ends after
# this share of the time limit, or after so many roundings have failed.
HUNT_SHARE, MOST_FAILURES = 0.25, 150
# While the bracket is open, factors may soon be outdone. They wait about as long as a rounding
# takes, in seconds for each of their entries, but at most this share of the time limit.
WAIT_PER_ENTRY, WAIT_SHARE = 3e-4, 0.1
# Factors with so many times the lower bound's terms are nearly always outdone, and wait longer.
FAR_ABOVE, FAR_SHARE = 2, 0.4


class _Way(NamedTuple):
    """How a variant is rounded. Its hunt gets a share of the time limit, up to so many seconds."""

    round: Callable[[Block, int, Array, Array, Budget], Factors | None]
    hunt_share: float = HUNT_SHARE
    longest_hunt: float = math.inf


def _round_tied(block: Block, rank: int, W: Array, H: Array, budget: Budget) -> Factors | None:
    return round_symmetric(block, SYMMETRIC.nearby(W, H)[0], budget)


# A long hunt for WWᵀ seldom helps, since its isolated solutions tend to be irrational.
_WAYS = {
    ("general", "exact"): _Way(round_factors),
    ("general", "partial"): _Way(round_partial),
    ("symmetric", "exact"): _Way(_round_tied, 0.1, 2.0),
}


@dataclass
class Waiting:
    """Since when, on the wall clock, this lane has seen factors with so many terms."""

    terms: int = 0
    since: float = 0.0


class Rounding(BlockStep):
    name = "rounding"
    kernels = (centre.call_kernels,)
    State = Waiting
    state: Waiting

    def applies(self, known: BlockBracket) -> bool:
        return known.wants_fractions and is_unrounded(known)

    def promise(self, known: BlockBracket) -> float:
        if not known.numerical or known.numerical.lane != self.task.lane:
            return 0.0
        if self.state.terms != known.upper:
            self.state = Waiting(known.upper, time.time())
        gap, waited = known.upper - known.lower, abs(time.time() - self.state.since)
        if not gap:
            return 1.0
        wait = WAIT_PER_ENTRY * known.upper * sum(self.block.shape)
        wait = min(wait, WAIT_SHARE * self.task.time_limit)
        if known.upper > FAR_ABOVE * known.lower:
            wait = max(wait, FAR_SHARE * self.task.time_limit)
        return float(waited >= wait)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        assert known.numerical
        factors = self.block.to_balanced(known.numerical.W, known.numerical.H)
        tried = frozenset([f"{self.name} {known.upper}"])
        return rounded(self.task, known, *factors, budget.stop).improved(tried=tried)


def is_unrounded(known: BlockBracket) -> bool:
    return known.numerical is not None and f"{Rounding.name} {known.upper}" not in known.tried


def accepted(task: Task[Block], W: Array, H: Array) -> Factors | None:
    """Factors of the balanced block as the bracket takes them, if they fit."""
    block, form = task.subject, task.subject.form
    if not (len(H) and block.fits(*(floats := form.nearby(*block.from_balanced(W, H))))):
        return None
    arranged = form.arranged(*floats, len(H))
    W, H = arranged if block.fits(*arranged) else floats
    return Factors(W, H, hunt_seconds=_whole_hunt(task) if block.is_exact else 0.0, lane=task.lane)


def _way(block: Block) -> _Way:
    return _WAYS[block.form.name, block.goal]


def _whole_hunt(task: Task[Block]) -> float:
    way = _way(task.subject)
    return min(way.hunt_share * task.time_limit, way.longest_hunt)


def rounded(task: Task[Block], known: BlockBracket, W: Array, H: Array, stop: Stop) -> BlockBracket:
    """Try to make factors of the balanced block rational."""
    began, block, budget = clock.now(), task.subject, task.allow(stop, HUNT_SHARE)
    with suppress(OutOfTime):
        if found := _way(block).round(block, known.rank or 1, W, H, budget):
            left = known.factors.hunt_seconds if known.factors else 0.0
            seconds = min(worth_hunting(block, found), left)
            known = known.with_factors(replace(found, hunt_seconds=seconds))
    least = _whole_hunt(task) / MOST_FAILURES if known.numerical else 0.0
    return after_hunting(known, max(clock.now() - began, least))


def after_hunting(known: BlockBracket, seconds: float) -> BlockBracket:
    if not (factors := known.factors):
        return known
    left = max(factors.hunt_seconds - seconds, 0)
    return known.with_factors(replace(factors, hunt_seconds=left))
