"""The bounds of a partial block by its fully known submatrices, which every completion has."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from conicnmf.bounds.ordinary_rank import rank_bound
from conicnmf.bracket.known import BlockBracket, Bracket
from conicnmf.bracket.step import BlockStep
from conicnmf.engine.budget import Budget
from conicnmf.engine.schedule import Ledger, Schedule
from conicnmf.engine.sharing import Effort
from conicnmf.engine.step import Row, Task
from conicnmf.problem.blocks import Block
from conicnmf.problem.partial import PartialBlock
from conicnmf.rational.known_lines import known_basis, known_submatrix
from conicnmf.runtime import clock

# A search for a larger determinant that has long failed loses its share. For `Effort.faded`.
_FADING = 0.05, 0.1
# A submatrix is left for another after so many seconds, plus this share of all before it.
_FIRST_SECONDS, _PATIENCE = 0.05, 0.5
# Where the draws keep giving submatrices that are done with, the step loses its share.
_REPEATS = 50
# So many of those are remembered.
_MOST_DONE = 500


@dataclass
class Draws:
    count: int = 0
    effort: Effort = field(default_factory=Effort)


class KnownRank(BlockStep):
    """The ordinary rank of the known submatrices that random eliminations find."""

    name = "known rank"
    State = Draws
    state: Draws

    def applies(self, known: BlockBracket) -> bool:
        return known.lower < known.upper

    def promise(self, known: BlockBracket) -> float:
        return self.state.effort.faded(*_FADING)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        block, state, began, before = self.task.subject, self.state, clock.now(), known.lower
        assert isinstance(block, PartialBlock)
        state.count += 1
        rng = np.random.default_rng([self.task.seed, self.task.lane, state.count])
        while True:
            rows, columns = known_basis(block.marked, rng)
            if len(rows) > known.lower:
                part = block.known_part(rows, columns)
                known = known.improved(witness=rank_bound(part, Budget(budget.stop)))
            elif known.lower > before or not budget.left:
                break
            if not (budget.left and self.applies(known)):
                break
        state.effort.note(clock.now() - began, known.lower > before)
        return known


@dataclass
class Visit:
    """The submatrix that a lane works on, with its own bracket and its own sharing of time."""

    rows: list[int]
    columns: list[int]
    bracket: dict[str, Any] | None = None
    ledger: Ledger = field(default_factory=Ledger)
    seconds: float = 0.0


@dataclass
class Visits:
    current: Visit | None = None
    count: int = 0
    seconds: float = 0.0
    # The hashes of the submatrices that can show no more, and how often those were drawn in a row.
    done: list[int] = field(default_factory=list)
    repeats: int = 0


class KnownSubmatrices(BlockStep):
    """Brackets one largest known submatrix after another, with the steps for whole blocks.

    Factors of a submatrix are of use too: they show that it is time for the next.
    """

    name = "known submatrices"
    State = Visits
    state: Visits
    _running: tuple[Schedule, BlockBracket] | None = None

    @abstractmethod
    def rows(self, part: Block) -> Sequence[Row]:
        """The steps for a submatrix, which only the table of steps knows."""

    def applies(self, known: BlockBracket) -> bool:
        return known.lower < known.upper

    def promise(self, known: BlockBracket) -> float:
        return _REPEATS / (_REPEATS + self.state.repeats)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        state, began = self.state, clock.now()
        if not (visit := state.current or self._draw(known)):
            return known
        schedule, before = self._running or self._open(visit)
        own = schedule.turn(before, budget.stop)
        visit.seconds += clock.now() - began
        is_done = own is None or own.upper <= max(own.lower, known.lower)
        if is_done or visit.seconds > _FIRST_SECONDS + _PATIENCE * state.seconds:
            state.done = [*state.done, _hash(visit)][-_MOST_DONE:] if is_done else state.done
            state.current, self._running, state.seconds = None, None, state.seconds + visit.seconds
        else:
            visit.bracket, visit.ledger = own.to_dict(), schedule.ledger
            state.current, self._running = visit, (schedule, own)
        return known.improved(witness=(own or before).witness)

    def _draw(self, known: BlockBracket) -> Visit | None:
        block, state = self.task.subject, self.state
        assert isinstance(block, PartialBlock)
        state.count, state.repeats = state.count + 1, state.repeats + 1
        rng = np.random.default_rng([self.task.seed, self.task.lane, state.count])
        rows, columns = known_submatrix(block.holes, rng)
        used = ~block.signs(1)[0] & rows[:, None] & columns
        down, across = (np.flatnonzero(used.any(axis=axis)).tolist() for axis in (1, 0))
        visit = Visit(down, across)
        if min(len(down), len(across)) <= known.lower or _hash(visit) in state.done:
            return None
        state.repeats = 0
        return visit

    def _open(self, visit: Visit) -> tuple[Schedule, BlockBracket]:
        block = self.task.subject
        assert isinstance(block, PartialBlock)
        part = block.known_part(np.array(visit.rows), np.array(visit.columns))
        task = Task(part, self.task.seed + self.state.count, self.task.time_limit)
        schedule = Schedule(task, self.rows(part), visit.ledger)
        if visit.bracket:
            return schedule, BlockBracket.from_dict(visit.bracket)
        return schedule, Bracket.initial([part]).blocks[0]


def _hash(visit: Visit) -> int:
    """That of a tuple of integers is the same in every process."""
    return hash((*visit.rows, -1, *visit.columns))
