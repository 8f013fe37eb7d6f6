"""`factorize`: starts at one K, beside which the lower bounds try to rule that K out."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from conicnmf._slack_matrix import matrix_of
from conicnmf.calls import OnInterrupt, parse_call
from conicnmf.conic.solvers import Solver
from conicnmf.engine.budget import Budget
from conicnmf.engine.search import Known
from conicnmf.engine.step import Row, Side, Task
from conicnmf.engine.team import available_workers
from conicnmf.matrix import Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate, Closest
from conicnmf.problem.goals import Within
from conicnmf.problem.posing import for_factors, needs_descents
from conicnmf.problem.space import Presolved
from conicnmf.progress import Progress
from conicnmf.questions.beside_bounds import (
    FAR,
    BesideBounds,
    bracket_in,
    brackets_from,
    findings_of,
)
from conicnmf.questions.factorize_result import result_of
from conicnmf.questions.question import Ending, Question, ask
from conicnmf.result import Result
from conicnmf.sources.starts.approximation import Approximation
from conicnmf.sources.starts.plan import Plan, presolve
from conicnmf.sources.starts.step import Starts
from conicnmf.sources.warm import kernels_for

# Most small matrices are solved within these seconds, sooner than the engine and threads pay off.
_DIRECT_SECONDS = 0.003
# Entries that the lanes may hold together, unless the user sets their number: 2 GB.
_LANE_ENTRIES = 25 * 10**7

_FACTORS = Side("factors")


def factorize(
    V: Any,
    rank: int,
    *,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "return",
    **options: Any,
) -> Result:
    """Search for W, H ≥ 0 with `rank` terms and V = WH.

    V is an array, nested lists (of fractions too), a sparse matrix or a DataFrame. The options
    are method, solver, polish, goal, loss, symmetric, start, init, tol, time_limit, max_starts,
    max_iter, seed, workers and rational; see docs/factorize.md. `progress` is called a few times a
    second with {"starts", "best_error"}; True shows them on standard error. Ctrl-C ends the search
    and returns the best factors so far, or with `on_interrupt="raise"` propagates.

    Raises InputError for a bad matrix or option, and SolverError if the named solver cannot run.
    """
    settings = parse_call(FactorizeOptions, {"rank": rank, **options}).seeded()
    matrix = matrix_of(V, settings.missing)
    return ask(Factorization.posed(matrix, settings), progress, on_interrupt)


class Factorization(BesideBounds):
    """It knows the `Closest` candidate and, once the bounds have joined, each block's bracket."""

    options: FactorizeOptions
    _problem: Within
    kernels = staticmethod(kernels_for)

    def __init__(self, matrix: Matrix, options: FactorizeOptions) -> None:
        self._problem = problem = for_factors(matrix, options)
        if problem.usual_starts and options.max_starts is None:
            options = options.model_copy(update={"max_starts": problem.usual_starts})
        self.options, self._solver = options, Solver.choose(options.solver)
        self._presolved = Presolved()
        self._plan: Plan | None = None

    @classmethod
    def posed(cls, matrix: Matrix, options: FactorizeOptions) -> Question[Result]:
        if not needs_descents(matrix, options):
            return cls(matrix, options)
        from conicnmf.questions.masked import MaskedFactors
        from conicnmf.questions.nearest import NearestFactors

        return (MaskedFactors if options.goal == "exact" else NearestFactors)(matrix, options)

    def prepare(self) -> None:
        if not (self._plan or self._presolved.answer):
            self._presolved, self._plan = presolve(self._problem, self.options, self._solver)

    def initial(self) -> Known:
        return (Closest(self._presolved.answer),)

    def lane_count(self) -> int:
        (F, N), options = self._problem.matrix.shape, self.options
        affordable = max(_LANE_ENTRIES // (5 * F * N + 12 * options.rank * (F + N)), 1)
        count = options.workers or min(available_workers(), affordable)
        return min(count, options.max_starts or count)

    def open(self, lanes: int) -> tuple[Known, Starts | None]:
        if not self._plan or self._presolved.impossible:
            return self.initial(), None
        limit = self.options.time_limit
        starts = Starts(Task(self._plan, self.options.seed or 0, limit, 0, lanes))
        budget = Budget(seconds=min(_DIRECT_SECONDS, limit))
        return (starts.step(Closest(), budget, cheap_only=True),), starts

    def factors_agenda(self) -> tuple[Any, Sequence[Row]]:
        return self._plan, [Row(Approximation if self._presolved.impossible else Starts, _FACTORS)]

    def error(self, known: Known) -> float:
        return best.error if (best := known[0].candidate) else math.inf

    @property
    def may_be_ruled_out(self) -> bool:
        return self._problem.may_be_ruled_out

    def is_answered(self, known: Known) -> bool:
        plan, error, tol = self._plan, self.error(known), self.options.tol
        if not plan or error == math.inf:
            return self._presolved.answer is not None
        if error <= tol or self._presolved.impossible:
            return True
        if not (FAR * tol < error and (bracket := bracket_in(known))):
            return False
        # If some of V's rank is below tol, the bounds may rest on that part alone.
        spectrum = plan.space.target.spectrum
        is_noisy = spectrum.rank_within(tol) < len(spectrum.values)
        return bracket.rules_out(self.options.rank) and not is_noisy

    def progress(self, known: Known) -> dict[str, Any]:
        best, cases = known[0].candidate, (bracket := bracket_in(known)) and bracket.open_cases
        return {"best_error": best and best.error, **(cases or {})}

    def to_document(self, known: Known) -> dict[str, Any]:
        return {"candidate": (best := known[0].candidate) and best.to_dict(), **findings_of(known)}

    def from_document(self, document: Mapping[str, Any]) -> Known:
        # Version 0.1.0 stored the candidate alone.
        best = document.get("candidate", document)
        return Closest(Candidate.from_dict(best) if best else None), *brackets_from(document)

    def conclude(self, known: Known, ending: Ending) -> Result:
        if best := known[0].candidate:
            self.prepare()
        found = best, bracket_in(known)
        return result_of(self._problem, self.options, self._solver, self._presolved, *found, ending)
