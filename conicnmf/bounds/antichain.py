"""Antichains: rows, or columns, none of whose supports holds another."""

import math
from itertools import count
from typing import ClassVar

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.problem.blocks import Block, Mask
from conicnmf.problem.pattern import Pattern

# An antichain of this many rows gives 13 terms; more rows cost much and add little.
ANTICHAIN_SAMPLE = 1000


class Antichain(OneStep):
    name = "antichain"
    phrases: ClassVar = {name: "Sperner's antichain bound"}

    def suits(self, known: BlockBracket) -> bool:
        return known.lower < known.upper

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        if not Pattern.of(self.block).has_zeros:
            return known
        return known.improved(witness=antichain_bound(self.block, budget))


def antichain_bound(block: Block, budget: Budget) -> Witness:
    """Sperner: if no row's support holds another's, neither do their sets of terms."""
    pattern = Pattern.of(block)
    rows = _antichain(pattern.zero, pattern.positive)
    budget.check()
    columns = _antichain(pattern.zero.T, pattern.positive.T)
    size = max(len(rows), len(columns))
    value = next(K for K in count(1) if math.comb(K, K // 2) >= size)
    F, N = block.shape
    if len(rows) == size:
        return make_witness(block, "antichain", value, rows, range(N), side="rows")
    return make_witness(block, "antichain", value, range(F), columns, side="columns")


def _antichain(zero: Mask, positive: Mask) -> list[int]:
    """Greedily, beginning with the rows that are comparable with fewest others."""
    rows = np.flatnonzero(positive.any(axis=1))
    rows = np.random.default_rng(0).permutation(rows)[:ANTICHAIN_SAMPLE]
    exceeds = positive[rows].astype(np.float32) @ zero[rows].astype(np.float32).T > 0
    apart, free, chosen = exceeds & exceeds.T, np.ones(len(rows), dtype=bool), []
    for i in np.argsort(-apart.sum(axis=1)):
        if free[i]:
            chosen.append(int(rows[i]))
            free &= apart[i]
    return sorted(chosen)
