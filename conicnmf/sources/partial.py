"""Random restarts on a block with unknown entries."""

from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.engine.budget import Budget, cut_off
from conicnmf.engine.step import Task
from conicnmf.local.masked_start import is_affordable
from conicnmf.problem.blocks import Block
from conicnmf.problem.forms import Pair
from conicnmf.sources.exact_starts import QUICK_SIZE, SEARCH_TOL, without_noise
from conicnmf.sources.masked_starts import KERNELS, MaskedStarts, Turns
from conicnmf.sources.restarts import OVERTIME, Records, Restarts

# A start's error is that of the balanced block. Within so many times tol, the user's may do.
_NEAR = 10


@dataclass
class PartialRecords(Records):
    turns: dict[int, Turns] = field(default_factory=dict)


class PartialRestarts(Restarts):
    """The same ladder of values of K, with the starts that pass over unknown entries."""

    name = "partial restarts"
    kernels = KERNELS
    State = PartialRecords
    state: PartialRecords

    def __init__(self, task: Task[Block], state: PartialRecords | None = None) -> None:
        super().__init__(task, state)
        self._starts: dict[int, MaskedStarts] = {}

    def promise(self, known: BlockBracket) -> float:
        return 1.0

    def _turn(self, K: int, budget: Budget) -> Pair | None:
        record, turns = self._record(K), self.state.turns.setdefault(K, Turns())
        record.spent = not is_affordable(self.block.shape, K)
        if record.spent:
            return None
        if K not in self._starts:
            self._starts[K] = MaskedStarts(self.block.marked, K)
        seed = int(np.random.default_rng([self.task.seed, self.task.lane, K]).integers(2**62))
        share = (self._usual(K) + OVERTIME) / self.task.time_limit * 2**record.cuts
        longest = self.task.allow(budget.stop, share)
        factors = fitting_factors(self.block, self._starts[K], turns, seed, budget, longest)
        record.cuts += not (longest.left or budget.stop.is_set())
        self.starts, record.starts = self.starts + turns.starts - record.starts, turns.starts
        return factors


def fitting_factors(
    block: Block,
    starts: MaskedStarts,
    turns: Turns,
    seed: int,
    budget: Budget,
    longest: Budget | None = None,
) -> Pair | None:
    """Factors of the balanced block, if a start finds them within about `budget`.

    A start is cut off when `longest` ends, which by default is the budget.
    """
    is_quick = block.balanced.size * starts.K < QUICK_SIZE
    with nullcontext(budget.stop) if is_quick else cut_off(longest or budget) as stop:
        while True:
            W, H, error, _ = starts.attempt(turns, seed, stop)
            if error < _NEAR * (block.tol or SEARCH_TOL):
                factors = without_noise(*block.polished(W.T, H, stop))
                if len(factors[1]) and block.fits(*block.from_balanced(*factors)):
                    return factors
            if stop.is_set() or not budget.left:
                return None
