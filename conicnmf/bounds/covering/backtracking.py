"""The search for a cover by the zeros alone.

Backtracking is ten to twenty times as quick as the SAT solver on slack matrices. But the solver
learns, needs no compiling and is better at finding a cover, so it goes first and keeps a share.
"""

from functools import cached_property

import numpy as np

from conicnmf.bounds.cases import Outcome, Refuted, Split, Survives
from conicnmf.bounds.covering import kernel
from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.progress import Progress
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.engine.refutation import Case
from conicnmf.kernels.warming import make_ready

# Nodes of one call, times the words of a state: some hundredths of a second.
WORK_AT_ONCE = 15_000_000
# Decisions that one call can stack up, and how many of them become cases when it stops.
TRAIL_LIMIT, SPLIT_DEPTH = 200, 10
# The solver has the first calls, and in the first lane one of every so many.
SOLVER_FIRST, SOLVER_EVERY = 2, 20


class Backtracking:
    """A case is a list of decisions, as `kernel` writes them."""

    def __init__(self, part: Submatrix, lane: int) -> None:
        self._part, self._has_solver = part, lane == 0
        zero, positive = part.pattern.zero, part.pattern.positive
        # The bits are the longer side, if it fits.
        if zero.shape[1] > kernel.WORD or zero.shape[1] < zero.shape[0] <= kernel.WORD:
            zero, positive = zero.T, positive.T
        (F, N), K = zero.shape, part.terms
        self._empty = np.zeros((2 * K + 1, F + 1), dtype=np.int64)
        self._empty[:K, :F], self._empty[-1, :F] = (
            mask @ (1 << np.arange(N)) for mask in (~zero, positive)
        )
        self._pinned = [1 + (k * F + k) * kernel.WORD + k for k in range(part.fixed)]
        self._failures = np.zeros((F, N))
        self._stack = np.empty((TRAIL_LIMIT + 1, *self._empty.shape), dtype=np.int64)

    def advance(self, path: list[list[int]], progress: Progress, tree: Case) -> Outcome:
        """One short call on the case of `tree` that `path` leads to."""
        is_first = not path and progress.calls < SOLVER_FIRST
        if is_first or (self._has_solver and progress.calls % SOLVER_EVERY == 0):
            progress.calls += 1
            if (found := self._formula.solve([])) is None:
                return None
            return Survives() if found else Refuted(above=len(path))
        make_ready(call_kernel)
        given = np.array(self._pinned + [decision for case in path for decision in case])
        trail, self._stack[0] = np.zeros(TRAIL_LIMIT, dtype=np.int64), self._empty
        tally, nodes = np.zeros_like(self._empty[:3]), WORK_AT_ONCE // self._empty.size
        length = kernel.backtrack(
            self._stack, given, len(self._pinned), trail, self._failures, tally, nodes
        )
        if length < 0:
            return Survives() if length == kernel.COVER else Refuted()
        progress.calls += 1
        made = trail[: min(length, SPLIT_DEPTH)].tolist()
        untried = [[*made[:i], -decision] for i, decision in enumerate(made) if decision > 0]
        return Split([Case(decisions) for decisions in [made, *reversed(untried)]])

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self._part)


def call_kernel() -> None:
    stack, words = np.zeros((2, 3, 2), dtype=np.int64), np.zeros(1, dtype=np.int64)
    kernel.backtrack(stack, words[:0], 0, words, np.zeros((1, 1)), stack[1], 1)
