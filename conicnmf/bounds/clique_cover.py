"""The edge clique cover of V's graph. Each term of WWᵀ is positive on a clique, and they cover it.

This holds for the cp-rank only, and unlike the other bounds it can exceed the size of V.
"""

from typing import Any, ClassVar

import numpy as np

from conicnmf.bounds.sat import FORMULA_LIMIT, Clauses
from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.bracket.witness import make_witness
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Task
from conicnmf.problem.blocks import Indices, Mask
from conicnmf.problem.pattern import Pattern

# Restarts of the greedy search, and fewer once that would look at more pairs of edges than this.
GREEDY_TRIES, GREEDY_WORK = 30, 10**7
# The gap between zero and positive floats carries the argument up to this many terms.
MOST_FLOAT_TERMS = 316


class CliqueCover(BlockStep):
    """First edges of which no two share a clique, then a SAT solver for one K after another."""

    name = "edge clique cover"
    phrases: ClassVar = {
        "independent edges": "edges of its graph that share no clique",
        name: "the edge clique cover number of its graph",
    }

    def __init__(self, task: Task, state: Any = None) -> None:
        super().__init__(task, state)
        self._apart: list[list[int]] | None = None
        self._solvers: dict[int, Clauses] = {}

    def applies(self, known: BlockBracket) -> bool:
        return self.name not in known.tried and known.lower < known.upper

    def promise(self, known: BlockBracket) -> float:
        return float(self.task.lane == 0)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        pattern, n, terms = Pattern.of(self.block), self.block.shape[0], known.lower
        zero, positive = pattern.zero & pattern.zero.T, pattern.positive & pattern.positive.T
        np.fill_diagonal(zero, False)
        edges, done = np.argwhere(np.triu(positive, 1)), frozenset([self.name])
        most = len(edges) if zero.any() else 0
        if not self.block.is_exact and self.block.values[zero].any():
            most = min(most, MOST_FLOAT_TERMS)
        if terms >= most:
            return known.improved(tried=done)
        if self._apart is None:
            self._apart = _independent_edges(zero, edges, Budget(budget.stop))[:most]
        if len(self._apart) > terms:
            return self._shown(known, "independent edges", len(self._apart), "direct")
        if n * n * terms > FORMULA_LIMIT:
            return known.improved(tried=done)
        if terms not in self._solvers:
            self._solvers = {terms: _formula(zero, edges, self._apart, terms)}
        exists = self._solvers[terms].solve([])
        if exists is False:
            return self._shown(known, self.name, terms + 1, "search")
        return known.improved(tried=done) if exists else known

    def _shown(self, known: BlockBracket, bound: str, value: int, check: Any) -> BlockBracket:
        rows = range(self.block.shape[0])
        witness = make_witness(self.block, bound, value, rows, rows, check, edges=self._apart)
        return known.improved(witness=witness)


def _independent_edges(zero: Mask, edges: Indices, budget: Budget) -> list[list[int]]:
    """Edges of which no two lie in one clique. Those in the fewest triangles are taken first."""
    rng, allowed = np.random.default_rng(0), (~zero).astype(np.float32)
    crowding = (allowed @ allowed)[tuple(edges.T)]
    best: list[list[int]] = []
    for _ in range(min(GREEDY_TRIES, 1 + GREEDY_WORK // len(edges) ** 2)):
        left, chosen = edges[np.argsort(crowding * rng.uniform(1, 1.5, len(edges)))], []
        while len(left):
            budget.check()
            chosen.append(left[0].tolist())
            left = left[zero[left[0]].any(axis=0)[left].any(axis=1)]
        best = max(best, chosen, key=len)
    return best


def _formula(zero: Mask, edges: Indices, apart: list[list[int]], terms: int) -> Clauses:
    """`terms` cliques that cover the edges; the first ones hold the independent edges."""
    formula, (i, j) = Clauses(), np.nonzero(np.triu(zero))
    member, covers = formula.fresh(len(zero), terms), formula.fresh(len(edges), terms)
    formula.add(-member[i], -member[j])
    formula.add(*covers.T)
    formula.add(-covers, member[edges.T])
    formula.add(member[np.transpose(apart), range(len(apart))])
    return formula
