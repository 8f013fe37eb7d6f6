"""Factors of groups of columns add up, and a group is far easier than the whole."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from conicnmf.bracket.known import BlockBracket, Factors
from conicnmf.bracket.step import ONE_STEP_SHARE, BlockStep
from conicnmf.engine.budget import Budget, cut_off
from conicnmf.engine.sharing import Effort
from conicnmf.engine.step import Task
from conicnmf.kernels.warming import make_ready
from conicnmf.local.entries import polish
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices
from conicnmf.runtime import clock
from conicnmf.sources.cones import nearest_weights
from conicnmf.sources.descent import Descent
from conicnmf.sources.exact_starts import without_noise
from conicnmf.sources.groups import neighbours, own_facets
from conicnmf.sources.restarts import is_large_polygon
from conicnmf.sources.rounding import accepted
from conicnmf.sources.sample import Sample
from conicnmf.sources.walk import Trail, Walk

# Up to this many columns, a walk finds the best known factors of a polygon within seconds.
GROUP_SIZE = 26
# Each group needs as many terms as the rank, so there is little to gain unless it has more than
# this many columns for each.
COLUMNS_PER_RANK = 3
# The first walk aims this share of the way from the rank to the group's columns.
FIRST_AIM = 0.6
# Each term less is about this many times as hard to find, so such a group gets less time.
HARDER = 3.0
# It is worth going on while the groups together need at most this many times the best known.
WITHIN_REACH = 1.1
# Its share halves in so many seconds without a gain, down to the second number.
HALF_LIFE, LEAST_PROMISE = 8.0, 0.02
# Structured factors are far better than those of groups, so they get their chance first.
EARLY_SECONDS, EARLY_PROMISE = 0.5, 0.1


@dataclass
class Group:
    """The H of the best factors so far, and the walk that looks for fewer terms."""

    H: list[list[float]]
    trail: Trail
    seconds: float = 0.0


@dataclass
class Groups:
    groups: list[Group] = field(default_factory=list)
    steps: int = 0
    effort: Effort = field(default_factory=Effort)


class Splitting(BlockStep):
    """The shorter side is split. Here it counts as the columns."""

    name = "splitting"
    State = Groups
    state: Groups

    def __init__(self, task: Task, state: Groups | None = None) -> None:
        super().__init__(task, state)
        self._is_wide = self.block.shape[0] < self.block.shape[1]
        self._count = math.ceil(min(self.block.shape) / GROUP_SIZE)
        self._walks: dict[int, Walk] = {}

    def applies(self, known: BlockBracket) -> bool:
        size, rank = min(self.block.shape), known.rank or 1
        suits = self._count > 1 and COLUMNS_PER_RANK * rank * self._count < size
        # Groups seldom come down to less than a third of their columns.
        return suits and known.upper > max(known.lower, size / 3)

    def promise(self, known: BlockBracket) -> float:
        aims = sum(group.trail.aim for group in self.state.groups)
        # On other blocks, searches on the whole tend to do better.
        if not is_large_polygon(self.block, known) or aims > WITHIN_REACH * known.upper:
            return LEAST_PROMISE
        if self.state.effort.seconds < EARLY_SECONDS:
            return EARLY_PROMISE
        return self.state.effort.faded(HALF_LIFE, LEAST_PROMISE)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        make_ready(*Descent.kernels)
        state, began, rank, found = self.state, clock.now(), known.rank or 1, None
        state.steps += 1
        rng = np.random.default_rng([self.task.seed, self.task.lane, state.steps])
        state.groups = state.groups or [
            Group(np.eye(size).tolist(), Trail(rank + round(FIRST_AIM * (size - rank)), size - 1))
            for size in map(len, self._columns)
        ]
        # The lanes begin with different groups.
        number = min(
            np.roll(np.arange(self._count), -self.task.lane).tolist(),
            key=lambda i: (
                state.groups[i].seconds
                * HARDER ** (len(self._columns[i]) / 2 - len(state.groups[i].H))
            ),
        )
        if known.factors:
            self._adopt(known.factors)
        group = state.groups[number]
        if factors := self._walk(number, rank, rng).advance(rng, budget):
            group.H = factors[1].tolist()
            if sum(len(one.H) for one in state.groups) < known.upper:
                found = self._joined(budget)
        group.seconds += clock.now() - began
        state.effort.note(clock.now() - began, found is not None)
        return known.with_factors(found)

    @cached_property
    def _V(self) -> Array:
        return self.block.balanced.T if self._is_wide else self.block.balanced

    @cached_property
    def _columns(self) -> list[Indices]:
        return neighbours(self._V, self._count)

    def _walk(self, number: int, rank: int, rng: np.random.Generator) -> Walk:
        """The group's walk. Where the last has ended, the next begins."""
        group = self.state.groups[number]
        if group.trail.has_ended:
            # Other factors with as many terms may be easier to delete one from.
            group.trail = Trail(min(group.trail.aim + 1, len(group.H) - int(rng.integers(2))))
        if not (walk := self._walks.get(number)) or walk.trail is not group.trail:
            V = own_facets(self._V[:, self._columns[number]], rank)
            if not group.trail.sample.rows:
                group.trail.sample = Sample.draw(V, rank, "small", rng)
                self.starts += 1
            walk = self._walks[number] = Walk(V, None, group.trail)
        return walk

    def _adopt(self, factors: Factors) -> None:
        """Take over what other lanes have found for a group."""
        W, H = self.block.to_balanced(factors.W, factors.H)
        for columns, group in zip(self._columns, self.state.groups, strict=True):
            own = (W.T if self._is_wide else H)[:, columns]
            if (terms := int(own.any(axis=1).sum())) < len(group.H):
                group.H = own[own.any(axis=1)].tolist()
                group.trail.aim, group.trail.ceiling = max(min(group.trail.aim, terms - 1), 1), 0

    def _joined(self, budget: Budget) -> Factors | None:
        left, right = [], []
        for group, columns in zip(self.state.groups, self._columns, strict=True):
            V, H = self._V[:, columns], np.array(group.H)
            W = nearest_weights(H.T, V.T, Budget(budget.stop)).T
            with cut_off(self.task.allow(budget.stop, ONE_STEP_SHARE)) as stop:
                W, H = without_noise(*polish(V, W, H, stop))
            left.append(W)
            right.append(np.zeros((len(H), self._V.shape[1])))
            right[-1][:, columns] = H
        W, H = np.hstack(left), np.vstack(right)
        return accepted(self.task, *((H.T, W.T) if self._is_wide else (W, H)))
