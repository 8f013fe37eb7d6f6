"""From what a search for the nearest factors has found to its result, and its words."""

import numpy as np

from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Origin
from conicnmf.problem.fitted import Fitted, falling
from conicnmf.problem.nearest import OPTIMAL, Measured, Nearest
from conicnmf.problem.space import Impossible
from conicnmf.questions.factorize_result import rational_factors
from conicnmf.questions.question import Ending
from conicnmf.questions.verdict import cancelled, effort, found, impossible, not_found
from conicnmf.result import Result, Status

_OPTIMAL = " One factor is fixed, so the problem is convex, and the other is optimal."
# What `verify` allows between the squared relative error of an optimal factor and the least.
_OPTIMAL_GAP = 1e-9


def result_of(
    problem: Nearest,
    options: FactorizeOptions,
    fitted: Fitted,
    ending: Ending,
    reason: str | None,
    is_late: bool,
) -> Result:
    """`reason` says why it took no search."""
    (best, origin), fit = _best(problem, options, fitted), fitted.best
    exact, rational = best.error <= options.tol, None
    is_optimal = bool(fit and fit.is_optimal)
    least = min(fitted.least_error or 0.0, best.error) if problem.has_least_error else None
    status: Status = "succeeded"
    if exact:
        message = found(problem.form, options, reason)
        rational, remark = rational_factors(problem.matrix, problem.form, best, options, ending)
        message += remark + _OPTIMAL * is_optimal
    elif is_optimal:
        status, message = _optimal(problem, options, best)
    elif options.goal == "exact" and least and least > options.tol:
        why = f"its singular values allow no relative error below {least:.3g}"
        status, message = "infeasible", impossible(options, Impossible(why))
    elif ending.cancelled:
        status, message = "cancelled", cancelled(ending)
    elif options.goal == "exact":
        status, message = "exhausted", not_found(problem.form, options, ending)
    elif fit and fit.is_settled:
        message = _closest(problem, options, best, least, ending, is_late)
    else:
        status, message = "exhausted", _unfinished(problem, best)
    earlier = [point for point in fitted.history if point[1] > best.loss]
    last = max([seconds for seconds, _ in fitted.history], default=ending.seconds)
    return Result(
        status=status,
        message=message
        + dead_terms(best, exact or bool(fit and fit.is_settled))
        + problem.undetermined(options.rank),
        exact=exact,
        rank=options.rank,
        goal=options.goal,
        tol=options.tol,
        method=origin.method,
        solver=origin.solver,
        seed=origin.seed,
        starts=ending.starts,
        seconds=ending.seconds,
        rational=rational,
        matrix=problem.matrix,
        symmetric=options.symmetric,
        optimal=is_optimal,
        least_error=least if options.goal == "nearest" else None,
        history=list(map(list, falling([*earlier, (last, best.loss)]))),
        **problem.figures(best),
    )


def _best(problem: Nearest, options: FactorizeOptions, fitted: Fitted) -> tuple[Measured, Origin]:
    """The result is never worse than the user's own factors."""
    K, own, choices = options.rank, Origin(options.method, options.seed or 0), []
    if fit := fitted.best:
        choices.append((problem.judge(fit.W, fit.H, K), fit.origin))
    if (given := problem.given_factors(K)) and not (fit and fit.is_optimal):
        choices.append((problem.judge(*given, K) if fit else problem.measured(*given), own))
    return min(choices or [(problem.placeholder(K), own)], key=lambda choice: choice[0].loss)


def _optimal(problem: Nearest, options: FactorizeOptions, best: Measured) -> tuple[Status, str]:
    reached = (
        f"The closest approximation with the fixed entries has {_loss(problem, best)}.{_OPTIMAL}"
    )
    if options.goal == "nearest":
        return "succeeded", reached
    if best.error**2 > options.tol**2 + _OPTIMAL_GAP:
        return (
            "infeasible",
            f"No factors with the fixed entries are within {options.tol:g}. {reached}",
        )
    return "exhausted", f"{reached} It is too close to {options.tol:g} to rule that out."


def _closest(
    problem: Nearest,
    options: FactorizeOptions,
    best: Measured,
    least: float | None,
    ending: Ending,
    is_late: bool,
) -> str:
    is_at_bound = best.error <= OPTIMAL * (least or 0.0)
    why = ", until the time limit" if is_late else ", until further ones stopped helping"
    if is_at_bound or (ending.starts == options.max_starts and not is_late):
        why = ""
    room = ", though only in the last digits:" if is_at_bound else ", but"
    bound = f"{room} the singular values allow no error below {least:.6g}" if least else ""
    return (
        f"The closest approximation of rank {options.rank} found has {_loss(problem, best)}, "
        f"from {effort(ending)}{why}. A closer one may exist{bound}."
    )


def _loss(problem: Nearest, best: Measured) -> str:
    known = " on the known entries" * (problem.matrix.holes is not None)
    return f"{problem.field.replace('_', ' ')} {best.loss:.6g}{known}"


def _unfinished(problem: Nearest, best: Measured) -> str:
    return (
        f"The time limit came before any descent had converged, at {_loss(problem, best)}. "
        "Give a longer time_limit, or go on from this result with start."
    )


def dead_terms(best: Measured, is_settled: bool) -> str:
    K = len(best.H)
    dead = K - np.count_nonzero(best.H.any(axis=1) & (np.ones(len(best.W)) @ best.W > 0))
    if not dead:
        return ""
    why = "the fit has no use for so many" if is_settled else "the search ended too soon"
    return f" {dead} of the {K} terms {'is' if dead == 1 else 'are'} zero: {why}."
