"""From a user's matrix and options to a plan: check, then reduce.

Lanes search the plan's space, lift their factors back to the user's matrix, and judge them there.
"""

from typing import NamedTuple

from conicnmf.conic.solvers import Solver
from conicnmf.errors import InputError
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.kernels.warming import make_ready
from conicnmf.matrix import Array, Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate
from conicnmf.problem.judging import judge
from conicnmf.problem.presolve.spectrum import SKETCH_FROM, least_error
from conicnmf.problem.presolve.symmetry import require_symmetric
from conicnmf.sources.starts import direct
from conicnmf.sources.starts.direct import Answer, Impossible
from conicnmf.sources.starts.given import given_factors
from conicnmf.sources.starts.space import Space, for_factors, for_nearest
from conicnmf.sources.warm import kernels_for

# A one-sided approximation has no exact answer to wait for; this many starts take about a second.
ONE_SIDED_STARTS = 20
# An error within this factor of the least that the singular values allow is as good as any.
OPTIMAL = 1 + 1e-6
# Entries of W and H together. They take 160 MB, and each lane holds a dozen such arrays.
_MOST_FACTOR_ENTRIES = 2 * 10**7
# Entries of factors that need no search, and so are held once or twice.
_MOST_DIRECT_ENTRIES = 10**8
# On fewer entries BLAS starts no threads, and holding it to one costs more than the presolve.
_BLAS_THREADS_FROM = 2500


class Plan(NamedTuple):
    """Either an `answer`, with the `reason` that it took no start, or a `space` to search.

    Where factors within tol are `impossible`, the search ends with its first approximation.
    `given` are the user's own factors, and `least_error` belongs to the goal "nearest".
    """

    matrix: Matrix
    options: FactorizeOptions
    solver: Solver
    given: tuple[Array, Array] | None = None
    space: Space | None = None
    answer: Candidate | None = None
    reason: str = ""
    impossible: Impossible | None = None
    least_error: float | None = None

    @property
    def infeasible(self) -> bool:
        return self.impossible is not None

    def ends_search(self, candidate: Candidate) -> bool:
        return candidate.error <= max(self.options.tol, OPTIMAL * (self.least_error or 0))


def prepare(matrix: Matrix, options: FactorizeOptions) -> Plan:
    """The plan depends on nothing but the arguments, once the seed is drawn."""
    return presolved(checked(matrix, options))


def checked(matrix: Matrix, options: FactorizeOptions) -> Plan:
    """A plan with nothing to search yet, which is enough to conclude from."""
    K, shape = options.rank, matrix.shape
    if options.symmetric:
        require_symmetric(matrix)
    is_direct = min(shape) <= K and not options.symmetric
    most = (_MOST_DIRECT_ENTRIES if is_direct else _MOST_FACTOR_ENTRIES) // sum(shape)
    if most < K:
        enough = f", and {min(shape)} terms are always enough for this matrix" * is_direct
        raise InputError(
            f"rank: factors of rank {K} would not fit in memory; at most {most} do{enough}",
            field="rank",
        )
    if options.goal in ("under", "over") and options.max_starts is None:
        options = options.model_copy(update={"max_starts": ONE_SIDED_STARTS})
    solver = Solver.choose(options.solver)
    return Plan(matrix, options.seeded(), solver, given_factors(matrix, options))


def presolved(plan: Plan) -> Plan:
    """This waits for the kernels that the search needs."""
    make_ready(*kernels_for(plan.options))
    V = plan.matrix.values
    if answer := direct.by_size(V, plan.options):
        return _answered(plan, answer)
    if V.size <= _BLAS_THREADS_FROM:
        return _reduced(plan)
    with one_blas_thread():
        return _reduced(plan)


def _reduced(plan: Plan) -> Plan:
    matrix, options = plan.matrix, plan.options
    if options.goal == "nearest":
        plan = plan._replace(least_error=(least := least_error(matrix.values, options.rank)))
        if least > options.tol:
            return plan._replace(space=for_nearest(matrix, options))
    # A large matrix is spared its reduction if it can be ruled out, and a small one the question.
    asks_first = min(matrix.shape) > SKETCH_FROM and not options.symmetric
    if asks_first and (impossible := direct.by_singular_values(matrix.values, options)):
        return _approximated(plan, impossible)
    space = for_factors(matrix, options, plan.solver.name)
    if options.method == "auto" and (answer := direct.by_structure(space)):
        answered = _answered(plan, answer)
        if answered.answer and plan.ends_search(answered.answer):
            return answered
    if not asks_first and (impossible := direct.by_spectrum(matrix.values, space)):
        return _approximated(plan, impossible)
    return Plan(matrix, options, plan.solver, plan.given, space, least_error=plan.least_error)


def _answered(plan: Plan, answer: Answer) -> Plan:
    found = judge(plan.matrix.values, plan.options, answer.W, answer.H)
    least = 0.0 if plan.options.goal == "nearest" else None
    return plan._replace(answer=found, reason=answer.reason, least_error=least)


def _approximated(plan: Plan, impossible: Impossible) -> Plan:
    space = for_nearest(plan.matrix, plan.options, quick=True)
    return plan._replace(space=space, impossible=impossible, given=None)
