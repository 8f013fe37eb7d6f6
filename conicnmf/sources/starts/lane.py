"""A lane: one sequence of starts. Threads, the embedded server and Celery workers all run these."""

import math
from dataclasses import asdict
from typing import Any

from conicnmf.engine.seeds import derive
from conicnmf.errors import SolverError
from conicnmf.local.start import Attempt
from conicnmf.options import COUNT_LIMIT
from conicnmf.problem.candidate import Candidate, Origin
from conicnmf.problem.judging import judge
from conicnmf.runtime import clock
from conicnmf.sources.starts.base import Start
from conicnmf.sources.starts.given import with_terms
from conicnmf.sources.starts.menu import Menu
from conicnmf.sources.starts.patience import Patience
from conicnmf.sources.starts.plan import Plan
from conicnmf.sources.starts.portfolio import Portfolio
from conicnmf.sources.starts.recipes import Recipe, for_given
from conicnmf.sources.starts.space import Space
from conicnmf.stop import Stop


class Lane:
    """Lane `index` of `count`. Given an earlier one's `memory`, it goes on where that one ended."""

    def __init__(
        self, plan: Plan, index: int, count: int, memory: dict[str, Any] | None = None
    ) -> None:
        memory = memory or {}
        self._plan, self._index, self._count = plan, index, count
        self._menu = plan.space.menu if plan.space else Menu()
        self._portfolio = Portfolio(self._menu, memory.get("records"))
        is_nearest = plan.options.goal == "nearest"
        self._patience = Patience(**memory.get("patience", {})) if is_nearest else None
        self._least = math.inf
        self._unjudged: tuple[Attempt, Recipe] | None = None
        self.starts: int = memory.get("starts", 0)
        self.failure: str | None = memory.get("failure")
        self.best: Candidate | None = plan.answer

    @property
    def memory(self) -> dict[str, Any]:
        memory = {"starts": self.starts, "failure": self.failure, "records": self._portfolio.memory}
        return {**memory, "patience": asdict(self._patience)} if self._patience else memory

    @property
    def won(self) -> bool:
        """Whether `best` ends the search for all lanes."""
        plan = self._plan
        return self.best is not None and (plan.ends_search(self.best) or plan.infeasible)

    @property
    def spent(self) -> bool:
        """Whether its part of max_starts is used up, or all its starts fail or no longer help."""
        return self._choose() is None

    def run(self, stop: Stop, seconds: float = math.inf, *, cheap_only: bool = False) -> None:
        """Run starts until one wins, `stop` is set, the lane is spent or `seconds` have passed.

        `stop` interrupts a start; `seconds` does not. With `cheap_only`, it also returns before
        a start that could take more than a moment.
        """
        deadline, plan, space = clock.now() + seconds, self._plan, self._plan.space
        if not space:
            return
        options = space.options
        as_tuned = options.polish and not options.max_iter and options.goal == "exact"
        if cheap_only and (plan.given or space.blocks or not as_tuned):
            return
        while not stop.is_set() and not self.won and (choice := self._choose()) is not None:
            if cheap_only and not self._portfolio.is_cheap(choice):
                break
            if plan.given and self.starts == self._index == 0:
                self._go_on(space, plan.given, stop)
            else:
                self._start(space, choice, stop)
            # Among cheap starts, judging one that cannot win would cost as much as the next.
            if not cheap_only or self._least <= options.tol:
                self._judge(space)
            if clock.now() >= deadline:
                break
        self._judge(space)

    def _left(self) -> int:
        """How many of max_starts are still this lane's."""
        limit = 1 if self._plan.impossible else self._plan.options.max_starts or COUNT_LIMIT
        return len(range(self._index, limit, self._count)) - self.starts

    def _choose(self) -> int | None:
        if self._patience and self._patience.is_over(self._count, len(self._menu.recipes) > 1):
            return None
        return self._portfolio.choose() if self._left() > 0 else None

    def _start(self, space: Space, choice: int, stop: Stop) -> None:
        choice, seeds = self._seeds(choice)
        recipe, solver = self._menu.recipes[choice], self._plan.solver
        start = Start(space.target, recipe, seeds, space.options, solver, stop)
        if attempt := self._run(space, start):
            self._portfolio.note(choice, attempt.starts, attempt.work, attempt.error)
        else:
            self._portfolio.note_failure(choice)

    def _go_on(self, space: Space, given: tuple[Any, Any], stop: Stop) -> None:
        """The first start of all, from the user's factors. The result is never worse than they."""
        plan, seed = self._plan, self._plan.options.seed or 0
        self._offer(judge(plan.matrix.values, plan.options, *given))
        begin = with_terms(*space.core.contract(*given), space.target.rank, seed)
        recipe, seeds = for_given(self._menu.recipes, plan.options), range(seed, seed + 1)
        self._run(space, Start(space.target, recipe, seeds, plan.options, plan.solver, stop, begin))

    def _run(self, space: Space, start: Start) -> Attempt | None:
        """None if the solver failed."""
        plan, recipe = self._plan, start.recipe
        try:
            attempt = space.attempt(start)
        except SolverError as error:
            self.failure = str(error)
            self.starts += 1
            return None
        one_sided = plan.options.goal in ("under", "over") and math.isfinite(attempt.error)
        if attempt.user_error < self._least or one_sided:
            self._least, self._unjudged = attempt.user_error, (attempt, recipe)
        if self._patience and not start.stop.is_set():
            self._patience.note(attempt.user_error, attempt.starts, attempt.work)
        # An approximation for `infeasible` is no start, to count or to replay.
        if not (plan.impossible and self._unjudged):
            self.starts += attempt.starts
        return attempt

    def _judge(self, space: Space) -> None:
        """Lift the closest attempt back to the user's matrix, unless that has been done."""
        if self._unjudged:
            plan, (attempt, recipe), self._unjudged = self._plan, self._unjudged, None
            origin = Origin(recipe.method, attempt.seed)
            if recipe.engine == "conic":
                # The tied subproblems are beyond the native solver.
                tied = plan.options.symmetric and plan.solver.name == "native"
                solver = "clarabel" if tied else plan.solver.name
                origin = origin._replace(solver=solver, remark=plan.solver.remark)
            W, H = space.core.expand(attempt.W, attempt.H)
            V, options = plan.matrix.values, plan.options
            self._offer(judge(V, options, W, H, None if plan.impossible else origin))

    def _seeds(self, choice: int) -> tuple[int, range]:
        """The next starts' recipe and seeds. Of a method's n recipes, a seed modulo n names one."""
        options, siblings = self._plan.options, self._menu.siblings[choice]
        seed = options.seed or 0
        if self.starts == self._index == 0 and options.method != "auto":
            return siblings[seed % len(siblings)], range(seed, seed + 1)
        n = len(siblings)
        count = min(self._portfolio.batch(choice), self._left()) if self.starts else 1
        first = derive(derive(seed, self._index), self.starts) * n + siblings.index(choice)
        return choice, range(first, first + count * n, n)

    def _offer(self, candidate: Candidate) -> None:
        if candidate.score < (self.best.score if self.best else math.inf):
            self.best = candidate
