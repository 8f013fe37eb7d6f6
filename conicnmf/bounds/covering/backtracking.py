"""The search for a cover by the zeros alone, in calls that each end in an answer or in cases."""

import numpy as np

from conicnmf.bounds.cases import CaseResult, Refuted, Split, Survives
from conicnmf.bounds.covering import kernel
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.kernels.warming import make_ready

# Nodes of one call, times the words of a state: some hundredths of a second.
WORK_AT_ONCE = 15_000_000
# Decisions that one call can stack up, and how many of them become cases when it stops.
TRAIL_LIMIT, SPLIT_DEPTH = 200, 10


class Backtracking:
    """A case is a list of decisions, as `kernel` writes them."""

    def __init__(self, part: Submatrix) -> None:
        self.part = part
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

    def advance(self, path: list[list[int]]) -> CaseResult:
        """One short call on the case that `path` leads to."""
        make_ready(call_kernel)
        given = np.array(self._pinned + [decision for case in path for decision in case])
        trail, self._stack[0] = np.zeros(TRAIL_LIMIT, dtype=np.int64), self._empty
        tally, nodes = np.zeros_like(self._empty[:3]), WORK_AT_ONCE // self._empty.size
        length = kernel.backtrack(
            self._stack, given, len(self._pinned), trail, self._failures, tally, nodes
        )
        if length < 0:
            return Survives() if length == kernel.COVER else Refuted()
        made = trail[: min(length, SPLIT_DEPTH)].tolist()
        untried = [[*made[:i], -decision] for i, decision in enumerate(made) if decision > 0]
        return Split([made, *reversed(untried)])


def call_kernel() -> None:
    stack, words = np.zeros((2, 3, 2), dtype=np.int64), np.zeros(1, dtype=np.int64)
    kernel.backtrack(stack, words[:0], 0, words, np.zeros((1, 1)), stack[1], 1)
