"""A matrix that is not completely positive has no cp-rank at all."""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.engine.budget import Budget
from conicnmf.problem.presolve.obstacles import (
    Obstacle,
    graph_without_triangles,
    hidden_obstacles,
    make_obstacle,
    obvious_obstacle,
)
from conicnmf.rational.certify import BIT_LIMIT

# Random graphs that each lane tries; they take about a second.
TRIES = 5000
# Exact elimination, which sees what floats cannot, is quick up to this many rows.
EXACT_ROWS = 80


@dataclass
class Tries:
    count: int = 0


class Obstacles(BlockStep):
    name = "obstacles"
    State = Tries
    state: Tries

    def applies(self, known: BlockBracket) -> bool:
        # Up to four rows, every nonnegative semidefinite matrix is completely positive.
        tries = TRIES if self.block.shape[0] > 4 else 1
        return known.factors is None and self.state.count < tries

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        V, found = self.block.values, None
        if not self.state.count:
            self.state.count, found = 1, obvious_obstacle(V) or self._exactly(Budget(budget.stop))
        rng = np.random.default_rng([self.task.seed, self.task.lane, self.state.count])
        graphs = hidden_obstacles(V, rng)
        while not found and budget.left and self.applies(known):
            self.state.count, found = self.state.count + 1, next(graphs)
        if not (found and self.block.is_excluded_by(found)):
            return known
        return known.improved(obstacle={**found, "rows": self.block.rows[found["rows"]].tolist()})

    def _exactly(self, budget: Budget) -> Obstacle | None:
        n = self.block.shape[0]
        if not self.block.is_exact or n > EXACT_ROWS:
            return None
        entries = self.block.entries(range(n), range(n))
        V = np.array([[fmpq(*x.as_integer_ratio()) for x in row] for row in entries])
        graph = graph_without_triangles(self.block.values > 0)
        for joined in [np.zeros((n, n))] + ([] if graph is None else [graph]):
            if x := _negative_direction(fmpq_mat(np.where(joined, -V, V).tolist()), budget):
                scale = math.lcm(*(int(entry.q) for entry in x))
                # With the edges negative and all else zero, dropping signs only lowers the form.
                whole = [int((abs(entry) if joined.any() else entry) * scale) for entry in x]
                if max(map(abs, whole)).bit_length() <= BIT_LIMIT:
                    return make_obstacle(np.arange(n), whole, joined)
        return None


def _negative_direction(A: fmpq_mat, budget: Budget) -> list[fmpq] | None:
    """An x with xᵀAx < 0, by symmetric elimination. Row i of T is what eᵢ stands for by then."""
    n = A.nrows()
    T = fmpq_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])
    for i in range(n):
        budget.check()
        row, x = [A[i, j] for j in range(n)], [T[i, j] for j in range(n)]
        if row[i] < 0:
            return x
        if row[i] > 0:
            column = fmpq_mat(n, 1, row) / row[i]
            A, T = A - column * fmpq_mat([row]), T - column * fmpq_mat([x])
        elif any(row):
            j = next(j for j in range(n) if row[j])
            return [T[j, m] - (A[j, j] + 1) / (2 * row[j]) * x[m] for m in range(n)]
    return None
