"""Fooling sets: positive entries of which no term can cover two."""

from typing import ClassVar

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.problem.blocks import Block, Indices
from conicnmf.problem.pattern import Pattern

# Greedy searches restart this often, and less once that would look at more entries than this.
GREEDY_TRIES, GREEDY_WORK = 40, 300_000
# A greedy step compares every candidate with every other, so it draws at most this many.
FOOLING_SAMPLE = 600


class FoolingSet(OneStep):
    name = "fooling set"
    phrases: ClassVar = {name: "a fooling set"}

    def suits(self, known: BlockBracket) -> bool:
        return known.lower < known.upper

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        if not Pattern.of(self.block).has_zeros:
            return known
        return known.improved(witness=fooling_bound(self.block, budget))


def fooling_bound(block: Block, budget: Budget) -> Witness:
    rows, columns = fooling_set(Pattern.of(block), budget).T
    return make_witness(block, "fooling set", len(rows), rows, columns)


def fooling_set(pattern: Pattern, budget: Budget, tries: int = GREEDY_TRIES) -> Indices:
    """Positive entries, as (row, column), no two of which fit in one rectangle.

    Of equally large sets it takes the one whose entries leave their rectangles least room.
    """
    rng = np.random.default_rng(0)
    allowed = (~pattern.zero).astype(np.float32)
    room = np.linalg.multi_dot([allowed, allowed.T, allowed])
    entries = np.argwhere(pattern.positive)
    best, best_score = entries[:0], (0, 0.0)
    for _ in range(min(tries, 1 + GREEDY_WORK // len(entries))):
        candidates, chosen = entries, []
        while len(candidates):
            budget.check()
            size = min(len(candidates), FOOLING_SAMPLE)
            sample = candidates[rng.choice(len(candidates), size, replace=False)]
            apart = pattern.zero[sample[:, 0]][:, sample[:, 1]]
            partners = (apart | apart.T).sum(axis=1)
            f, n = sample[((partners + 1) * rng.uniform(1, 1.5, size)).argmax()]
            chosen.append((f, n))
            fits = pattern.zero[f, candidates[:, 1]] | pattern.zero[candidates[:, 0], n]
            candidates = candidates[fits]
        score = len(chosen), -float(sum(room[entry] for entry in chosen))
        if score > best_score:
            best, best_score = np.array(chosen), score
    return best
