"""From the best candidate of `factorize` to its result."""

import math
from typing import TYPE_CHECKING

from conicnmf.conic.solvers import Solver
from conicnmf.matrix import DENSE_LIMIT, Matrix
from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Candidate
from conicnmf.problem.forms import Form
from conicnmf.problem.goals import Exact, Within
from conicnmf.problem.space import Presolved
from conicnmf.questions.question import Ending
from conicnmf.questions.ruling_out import referee_for, with_lower_bound
from conicnmf.questions.verdict import Shown, verdict
from conicnmf.result import RationalFactors, Result

if TYPE_CHECKING:
    from conicnmf.bracket.known import Bracket
    from conicnmf.problem.nearest import Measured

# Rounding that works at all nearly always does so within this time.
_RATIONAL_SECONDS = 5.0
# It gets this much even past the time limit.
_RATIONAL_GRACE = 0.5


def result_of(
    problem: Within,
    options: FactorizeOptions,
    solver: Solver,
    presolved: Presolved,
    best: Candidate | None,
    bracket: "Bracket | None",
    ending: Ending,
) -> Result:
    obstacle = presolved.impossible and presolved.impossible.obstacle
    if obstacle and not referee_for(problem).passes_obstacle(obstacle):
        presolved, obstacle = presolved._replace(impossible=None), None
    best = best or presolved.answer
    if best is None and (ending.cancelled or not ending.failure):
        best = problem.placeholder(options)
    error = best.error if best else None
    exact = error is not None and error <= options.tol
    status, message = verdict(Shown(problem, options, presolved, ending), error)
    if remark := solver.remark or (best and best.remark):
        message += f" {remark}"
    rational = None
    if best and exact:
        rational, remark = rational_factors(problem.matrix, problem.form, best, options, ending)
        message += remark
    result = Result(
        status=status,
        message=message,
        exact=exact,
        relative_error=error,
        rank=options.rank,
        goal=options.goal,
        tol=options.tol,
        method=best.method if best else options.method,
        solver=best.solver if best else solver.name,
        seed=best.seed if best else options.seed or 0,
        starts=ending.starts,
        seconds=ending.seconds,
        W=best.W if best else None,
        H=best.H if best else None,
        rational=rational,
        matrix=problem.matrix,
        symmetric=options.symmetric,
        witness={"obstacle": obstacle} if obstacle else None,
    )
    if obstacle or not problem.may_be_ruled_out:
        return result
    return with_lower_bound(result, problem, bracket, solver.remark)


def rational_factors(
    matrix: Matrix,
    form: Form,
    best: "Candidate | Measured",
    options: FactorizeOptions,
    ending: Ending,
) -> tuple[RationalFactors | None, str]:
    """For factors within tol, if the options ask for them, with a sentence for the message."""
    if not options.rational or ending.hurried:
        return None, ""
    if math.prod(matrix.shape) > DENSE_LIMIT:
        return None, " The matrix is too large for rational factors."
    problem, left = (
        Exact(matrix, form),
        0 if ending.cancelled else options.time_limit - ending.seconds,
    )
    if not problem.is_provable:
        is_typed = problem.matrix.has_short_decimals
        hint = "; exact_decimals=true reads decimals as fractions" * is_typed
        return None, f" Rational factors need a matrix of integers or fractions{hint}."
    from conicnmf.sources.fractions import rationalize

    seconds = min(max(left, _RATIONAL_GRACE), _RATIONAL_SECONDS)
    factors = rationalize(problem, best.W, best.H, seconds)
    if factors is None or not referee_for(problem).passes_factors(factors):
        return None, " No rational factors were found near it, so it is numerical evidence only."
    return factors, " The rational factors give WH = V exactly."
