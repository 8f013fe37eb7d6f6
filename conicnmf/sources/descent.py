"""Walks on the whole block: from the bracket's factors when they are new, and else from nothing."""

import math
from dataclasses import dataclass, field

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.engine.budget import Budget
from conicnmf.engine.sharing import Effort
from conicnmf.engine.step import Task
from conicnmf.kernels.warming import make_ready
from conicnmf.runtime import clock
from conicnmf.sources import moves
from conicnmf.sources.restarts import promise_of_starts
from conicnmf.sources.rounding import accepted
from conicnmf.sources.sample import Sample
from conicnmf.sources.walk import MOST_FAILURES, Trail, Walk

# On fewer entries, whole starts are quicker than a walk's steps.
FEWEST_ENTRIES = 150
# With more terms, one move takes too long.
MOST_TERMS = 80
# Many terms are slow to polish and seldom lead to few. So the first walk aims at this many times
# the lower bound, and each further one that much higher.
FIRST_AIM, NEXT_AIM = 1.42, 1.03
# A walk begins at the bracket's factors if they are new and have at most this many times its aim.
WITHIN_REACH = 1.25
# Once in so many walks, it begins at them whatever their size.
REUSE_EVERY = 4
# A walk that has just begun at factors, or found some in a bracket this wide, ends after this few
# failed moves: a new walk is then likelier to gain.
WIDE_GAP, FEW_FAILURES = 9, 12
# While whole starts are cheap, walks that fail lose their share. These are for `Effort.faded`.
FADING = 0.3, 0.1


@dataclass
class Walks:
    trail: Trail | None = None
    steps: int = 0
    count: int = 0
    # The terms of the last factors in the bracket that a walk has gone on from.
    reused: int = 0
    effort: Effort = field(default_factory=Effort)


class Descent(BlockStep):
    name = "descent"
    kernels = (moves.warm_up,)
    State = Walks
    state: Walks

    def __init__(self, task: Task, state: Walks | None = None) -> None:
        super().__init__(task, state)
        self._walk: Walk | None = None

    def applies(self, known: BlockBracket) -> bool:
        is_large = math.prod(self.block.shape) >= FEWEST_ENTRIES
        return is_large and known.lower < min(known.upper, MOST_TERMS)

    def promise(self, known: BlockBracket) -> float:
        if promise_of_starts(self.block, known) < 1 / 2:
            return 1.0
        return self.state.effort.faded(*FADING)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        make_ready(*self.kernels)
        state, began = self.state, clock.now()
        state.steps += 1
        rng = np.random.default_rng([self.task.seed, self.task.lane, state.steps])
        walk = self._walk = self._current(known, rng)
        trail, top = walk.trail, known.upper - 1
        trail.aim, trail.ceiling = max(min(trail.aim, top), known.lower), min(trail.ceiling, top)
        if found := (factors := walk.advance(rng, budget)) and accepted(self.task, *factors):
            state.reused = found.rank
            is_wide = found.rank - known.lower >= WIDE_GAP
            trail.most_failures = FEW_FAILURES if is_wide else MOST_FAILURES
        elif factors:
            # They fail the block's stricter test, and the walk would only find them again.
            state.trail = None
        state.effort.note(clock.now() - began, bool(found))
        return known.with_factors(found or None)

    def _current(self, known: BlockBracket, rng: np.random.Generator) -> Walk:
        state, block, factors = self.state, self.block, known.factors
        is_new = factors and state.reused != factors.rank <= MOST_TERMS
        trail = state.trail
        # A walk that new factors have overtaken gives way to them.
        if trail and not trail.has_ended and not (is_new and known.upper <= trail.aim):
            return self._walk or Walk(block.balanced, block.tol, trail)
        self.starts, state.count = self.starts + 1, state.count + 1
        # A tolerance counts in the block's own scales.
        scaling = "user" if block.tol else ("small", "even", "even")[state.count % 3]
        sample = Sample.draw(block.balanced, known.lower, scaling, rng)
        top = min(known.upper - 1, MOST_TERMS)
        growth = NEXT_AIM ** min(state.count, 2 * MOST_TERMS)
        aim = min(round(FIRST_AIM * growth * known.lower), top)
        state.trail = trail = Trail(aim, top, sample)
        walk = Walk(block.balanced, block.tol, trail)
        is_due = state.count % REUSE_EVERY == 0 and known.upper <= MOST_TERMS
        is_welcome = top <= WITHIN_REACH * aim or block.given is not None
        if factors and ((is_new and is_welcome) or is_due):
            state.reused, trail.aim, trail.most_failures = factors.rank, top, FEW_FAILURES
            walk.begin_at(*block.to_balanced(factors.W, factors.H))
        return walk
