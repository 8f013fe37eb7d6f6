"""The step that runs starts, and shares its effort among the recipes.

Effort is counted in work, not in time, so that a seed gives the same search on any machine load.
"""

import math
from dataclasses import dataclass, field

from conicnmf.engine.budget import Budget
from conicnmf.engine.seeds import derive
from conicnmf.engine.sharing import Shares
from conicnmf.engine.step import Step, Task
from conicnmf.errors import SolverError
from conicnmf.local.start import Attempt
from conicnmf.options import COUNT_LIMIT
from conicnmf.problem.candidate import Closest, Origin
from conicnmf.problem.forms import Pair
from conicnmf.sources.starts.base import START_WORK, Recipe, Start
from conicnmf.sources.starts.going_on import with_terms
from conicnmf.sources.starts.local import LOCAL
from conicnmf.sources.starts.plan import Plan
from conicnmf.sources.starts.summands import share_terms

# Work of about 10 ms, up to which a start may run before the lanes do.
_CHEAP = 3e7
# Work of about 3 ms, beside which the interpreter's part of a call is small.
_BATCH_WORK = 1e7
# A recipe whose starts have all failed this often is given up.
_FAILURES = 3
# Factors within this many times the tolerance get a last polish in the user's own norm.
_NEAR = 10


@dataclass
class Tally:
    """A recipe's starts in this lane, their work, and how many ended in an error of the solver."""

    starts: int = 0
    work: float = 0.0
    failures: int = 0


@dataclass
class Portfolio:
    """By a recipe's place in the menu. One that has been given up is no longer due."""

    shares: Shares[int] = field(default_factory=Shares)
    tallies: dict[int, Tally] = field(default_factory=dict)


class Starts(Step[Plan, Closest]):
    """It applies until this lane's part of max_starts is used up."""

    name = "starts"
    State = Portfolio
    state: Portfolio

    def __init__(self, task: Task[Plan], state: Portfolio | None = None) -> None:
        self._plan, self._menu = task.subject, task.subject.menu
        if state is None or max(state.shares.due, default=0) >= len(self._menu.recipes):
            state = Portfolio(Shares(dict(self._menu.first_due)))
        super().__init__(task, state)
        self._least = math.inf

    def applies(self, known: Closest) -> bool:
        return self._choose() is not None

    def step(self, known: Closest, budget: Budget, cheap_only: bool = False) -> Closest:
        """With `cheap_only`, it returns before a start that could take more than a moment."""
        plan, closest = self._plan, None
        while (choice := self._choose()) is not None:
            if cheap_only and not self._is_cheap(choice):
                break
            if self._is_first and (given := plan.problem.given and plan.problem.given.terms):
                # The result is never worse than the user's own factors.
                known = known.merge(Closest(plan.problem.judge(*given, plan.options)))
                found = self._go_on(given, budget)
            else:
                found = self._start(choice, budget)
            if found and (found[0].user_error < self._least or not plan.problem.ranks_by_error):
                self._least, closest = found[0].user_error, found
            # Judging a start that cannot win would cost as much as a cheap start does.
            if closest and (self._least <= plan.options.tol or not plan.problem.ranks_by_error):
                known, closest = self._judged(known, *closest), None
            if (known.candidate and known.candidate.error <= plan.options.tol) or not budget.left:
                break
        return self._judged(known, *closest) if closest else known

    @property
    def _made(self) -> int:
        return self.task.starts + self.starts

    @property
    def _is_first(self) -> bool:
        return self._made == self.task.lane == 0

    @property
    def _left(self) -> int:
        """How many of max_starts are still this lane's."""
        limit = self._plan.options.max_starts or COUNT_LIMIT
        return len(range(self.task.lane, limit, self.task.lanes)) - self._made

    def _choose(self) -> int | None:
        return self.state.shares.next() if self._left > 0 else None

    def _is_cheap(self, choice: int) -> bool:
        """Only the tuned local methods keep close to their guess."""
        plan, is_local = self._plan, self._menu.recipes[choice].algorithm is LOCAL
        is_tuned = plan.options.polish and not plan.options.max_iter
        is_plain = not (plan.problem.given or plan.space.summands)
        return (
            is_tuned and is_plain and self._menu.guesses[choice] < _CHEAP / (1 if is_local else 10)
        )

    def _go_on(self, given: Pair, budget: Budget) -> tuple[Attempt, Recipe] | None:
        space, seed = self._plan.space, self.task.seed
        begin = with_terms(*space.core.contract(*given), space.target.rank, seed)
        return self._attempt(self._menu.going_on, range(seed, seed + 1), budget, begin)

    def _start(self, choice: int, budget: Budget) -> tuple[Attempt, Recipe] | None:
        choice, seeds = self._seeds(choice)
        recipe, state = self._menu.recipes[choice], self.state
        found, tally = (
            self._attempt(recipe, seeds, budget),
            state.tallies.setdefault(choice, Tally()),
        )
        starts, work = (
            (found[0].starts, found[0].work) if found else (1, self._menu.guesses[choice])
        )
        work += starts * START_WORK
        tally.starts, tally.work = tally.starts + starts, tally.work + work
        tally.failures += not found
        state.shares.charge(choice, work, recipe.share)
        if tally.failures == tally.starts >= _FAILURES:
            del state.shares.due[choice]
        return found

    def _seeds(self, choice: int) -> tuple[int, range]:
        """The next starts' recipe and seeds. Of a method's n recipes, a seed modulo n names one."""
        task, siblings = self.task, self._menu.siblings[choice]
        if self._is_first and self._plan.options.method != "auto":
            return siblings[task.seed % len(siblings)], range(task.seed, task.seed + 1)
        n, count = len(siblings), 1
        if tally := self.state.tallies.get(choice):
            # Few at first, so that the other recipes get a turn.
            more = min(tally.starts // 4, int(_BATCH_WORK * tally.starts / tally.work))
            count = min(1 + more, self._left)
        first = derive(derive(task.seed, task.lane), self._made) * n + siblings.index(choice)
        return choice, range(first, first + count * n, n)

    def _attempt(
        self, recipe: Recipe, seeds: range, budget: Budget, begin: Pair | None = None
    ) -> tuple[Attempt, Recipe] | None:
        """None if the solver failed."""
        _, options, solver, space = self._plan
        start = Start(space.target, recipe, seeds, options, solver, budget.stop, begin)
        try:
            if space.summands and not begin:
                attempt = share_terms(start, space.summands)
            else:
                attempt = recipe.algorithm.attempt(start)
        except SolverError as error:
            self.starts, self.failure = self.starts + 1, str(error)
            return None
        # With noise in V, the best factors in the start's scaling are not the best in the user's.
        finishing = self._menu.finishing
        if finishing and attempt.error / _NEAR < options.tol < attempt.user_error:
            again = start._replace(recipe=finishing, begin=(attempt.W, attempt.H))
            last = finishing.algorithm.attempt(again)
            work = attempt.work + last.work
            attempt = last._replace(seed=attempt.seed, starts=attempt.starts, work=work)
        self.starts += attempt.starts
        return (attempt, recipe) if math.isfinite(attempt.error) else None

    def _judged(self, known: Closest, attempt: Attempt, recipe: Recipe) -> Closest:
        solver = self._plan.solver
        name = recipe.algorithm.solver(solver)
        origin = Origin(recipe.method, attempt.seed, name, solver.remark if name else "")
        return known.merge(Closest(self._plan.judge(attempt, origin)))
