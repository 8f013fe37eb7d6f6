"""The edge clique cover of V's graph. Each term of WWᵀ is positive on a clique, and they cover it.

This holds for the cp-rank only, and unlike the other bounds it can exceed the size of V.
"""

from itertools import combinations
from typing import Any, ClassVar

import numpy as np
from pysat.solvers import Minisat22

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.bracket.witness import make_witness
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Task
from conicnmf.problem.blocks import Indices, Mask
from conicnmf.problem.pattern import Pattern

# Restarts of the greedy search, and fewer once that would look at more pairs of edges than this.
GREEDY_TRIES, GREEDY_WORK = 30, 10**7
# Pairs of rows times cliques in one formula.
FORMULA_LIMIT = 50_000
# One call of the solver cannot be interrupted; this keeps it to about a tenth of a second.
CONFLICTS_AT_ONCE = 1000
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
        self._solvers: dict[int, Minisat22] = {}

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
        self._solvers[terms].conf_budget(CONFLICTS_AT_ONCE)
        # With expect_interrupt the solver releases the GIL and leaves signals alone.
        exists = self._solvers[terms].solve_limited(expect_interrupt=True)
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


def _formula(zero: Mask, edges: Indices, apart: list[list[int]], terms: int) -> Minisat22:
    """`terms` cliques that cover the edges; the first ones hold the independent edges."""
    solver, n = Minisat22(), len(zero)
    numbers = np.arange(1, (n + len(edges)) * terms + 1).reshape(-1, terms)
    member, covers = numbers[:n], numbers[n:]
    for i, j in combinations(range(n), 2):
        if zero[i, j]:
            solver.append_formula((-member[[i, j]].T).tolist())
    for edge, cliques in zip(edges, covers, strict=True):
        solver.add_clause(cliques.tolist())
        for end in edge:
            solver.append_formula(np.transpose([-cliques, member[end]]).tolist())
    solver.append_formula([[int(member[end, k])] for k, edge in enumerate(apart) for end in edge])
    return solver
