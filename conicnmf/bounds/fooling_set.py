"""Fooling sets: positive entries of which no term can cover two.

They are the independent sets of the graph that joins two entries if they fit in one rectangle.
A large one is found by local search, in which an entry is penalized each time it is taken.
"""

from typing import ClassVar

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.kernels.compiling import kernel, leaf
from conicnmf.kernels.warming import make_ready
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Indices, Mask
from conicnmf.problem.pattern import Pattern

# The search ends after a round without growth. A round has so many moves, or fewer if they would
# look at more entries than this: a few milliseconds.
MOVES, ROUND_WORK = 2000, 1_500_000
# The mean penalty for having been taken once, where pushing out another entry costs 1.
PENALTY = 0.1


def call_kernel() -> None:
    one, held = np.ones((1, 1)), np.full(1, -1, np.intp)
    _local_search(one > 0, one, one.copy(), held, held.copy(), 1)


class FoolingSet(OneStep):
    name = "fooling set"
    phrases: ClassVar = {name: "a fooling set"}
    kernels = (call_kernel,)

    def suits(self, known: BlockBracket) -> bool:
        return known.lower < known.upper

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        if not Pattern.of(self.block).has_zeros:
            return known
        return known.improved(witness=fooling_bound(self.block, budget))


def fooling_bound(block: Block, budget: Budget) -> Witness:
    rows, columns = fooling_set(Pattern.of(block), budget).T
    return make_witness(block, "fooling set", len(rows), rows, columns)


def fooling_set(pattern: Pattern, budget: Budget) -> Indices:
    """Positive entries, as (row, column), no two of which fit in one rectangle.

    It prefers entries that share a rectangle with few others, and lists those first.
    """
    make_ready(call_kernel)
    allowed = np.ascontiguousarray(~pattern.zero)
    ones = allowed.astype(np.float32)
    room = np.linalg.multi_dot([ones, ones.T, ones]).astype(float, order="C")
    penalties = PENALTY / room[pattern.positive].mean() * room
    costs = np.ascontiguousarray(np.where(pattern.positive, penalties, np.inf))
    held, best = np.full((2, len(allowed)), -1, np.intp)
    moves, size = min(MOVES, 1 + ROUND_WORK // allowed.size), -1
    while size < (size := int((best >= 0).sum())):
        budget.check()
        _local_search(allowed, penalties, costs, held, best, moves)
    rows = np.flatnonzero(best >= 0)
    rows = rows[np.argsort(room[rows, best[rows]], kind="stable")]
    return np.stack([rows, best[rows]], axis=1)


@kernel
def _local_search(
    allowed: Mask, penalties: Array, costs: Array, held: Indices, best: Indices, moves: int
) -> None:
    """Each move takes the cheapest entry into the set, and pushes out those that it conflicts with.

    A set has for each row its entry's column, or −1. `costs` (F×N) has for each entry the number of
    its conflicts with the set `held`, plus its penalties. `best` is replaced by any better set.
    """
    F, N = allowed.shape
    record = _merit(best, penalties)
    for _ in range(moves):
        least, f, n = np.inf, -1, -1
        for g in range(F):
            for m in range(N):
                if costs[g, m] < least and held[g] != m:
                    least, f, n = costs[g, m], g, m
        if f < 0:
            return
        for g in range(F):
            if held[g] >= 0 and allowed[g, n] and allowed[f, held[g]]:
                _count_conflicts(allowed, costs, g, held[g], -1)
                held[g] = -1
        _count_conflicts(allowed, costs, f, n, 1)
        held[f] = n
        costs[f, n] += penalties[f, n]
        merit = _merit(held, penalties)
        if merit > record:
            record = merit
            for g in range(F):
                best[g] = held[g]


@leaf
def _count_conflicts(allowed: Mask, costs: Array, f: int, n: int, sign: int) -> None:
    """Add `sign` to the cost of each entry that fits in one rectangle with (f, n)."""
    for g in range(allowed.shape[0]):
        if allowed[g, n]:
            for m in range(allowed.shape[1]):
                costs[g, m] += sign * allowed[f, m]


@leaf
def _merit(held: Indices, penalties: Array) -> float:
    """The size of a set, plus a fraction that is larger the less room its entries leave."""
    size, room = 0, 1.0
    for f in range(len(held)):
        if held[f] >= 0:
            size, room = size + 1, room + penalties[f, held[f]]
    return size + 0.5 / room
