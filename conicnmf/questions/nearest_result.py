"""From what a search for the nearest factors has found to its result, and its words."""

from typing import Any

import numpy as np

from conicnmf.options import FactorizeOptions
from conicnmf.problem.candidate import Origin
from conicnmf.problem.fitted import Fitted, falling
from conicnmf.problem.nearest import OPTIMAL, Measured, Nearest
from conicnmf.questions.factorize_result import rational_factors
from conicnmf.questions.question import Ending
from conicnmf.questions.verdict import cancelled, effort, found
from conicnmf.result import Result, Status


def result_of(
    problem: Nearest,
    options: FactorizeOptions,
    fitted: Fitted,
    ending: Ending,
    reason: str | None,
    is_late: bool,
) -> Result:
    """`reason` says why it took no search."""
    best, origin = _best(problem, options, fitted)
    exact, rational = best.error <= options.tol, None
    least = min(fitted.least_error or 0.0, best.error) if problem.has_least_error else None
    status: Status = "succeeded"
    if exact:
        message = found(problem.form, options, reason)
        rational, remark = rational_factors(problem.matrix, problem.form, best, options, ending)
        message += remark
    elif ending.cancelled:
        status, message = "cancelled", cancelled(ending)
    elif fitted.best and fitted.best.is_settled:
        message = _closest(problem, options, best, least, ending, is_late)
    else:
        status, message = "exhausted", _unfinished(problem, best)
    earlier = [point for point in fitted.history if point[1] > best.loss]
    last = max([seconds for seconds, _ in fitted.history], default=ending.seconds)
    losses: dict[str, Any] = {problem.field: best.loss} if problem.field else {}
    return Result(
        status=status,
        message=message + _dead_terms(best, exact),
        exact=exact,
        relative_error=best.error,
        rank=options.rank,
        goal=options.goal,
        tol=options.tol,
        method=origin.method,
        solver=origin.solver,
        seed=origin.seed,
        starts=ending.starts,
        seconds=ending.seconds,
        W=best.W,
        H=best.H,
        rational=rational,
        matrix=problem.matrix,
        symmetric=options.symmetric,
        loss=options.loss,
        least_error=least,
        history=list(map(list, falling([*earlier, (last, best.loss)]))),
        **losses,
    )


def _best(problem: Nearest, options: FactorizeOptions, fitted: Fitted) -> tuple[Measured, Origin]:
    """The result is never worse than the user's own factors."""
    K, own, choices = options.rank, Origin(options.method, options.seed or 0), []
    if fit := fitted.best:
        choices.append((problem.judge(fit.W, fit.H, K), fit.origin))
    if given := problem.given and problem.given.terms:
        W, H = np.zeros((len(given[0]), K)), np.zeros((K, given[1].shape[1]))
        W[:, : len(given[1])], H[: len(given[1])] = given
        choices.append((problem.judge(W, H, K) if fit else problem.measured(W, H), own))
    return min(choices or [(problem.placeholder(K), own)], key=lambda choice: choice[0].loss)


def _closest(
    problem: Nearest,
    options: FactorizeOptions,
    best: Measured,
    least: float | None,
    ending: Ending,
    is_late: bool,
) -> str:
    is_optimal = best.error <= OPTIMAL * (least or 0.0)
    why = ", until the time limit" if is_late else ", until further ones stopped helping"
    if is_optimal or (ending.starts == options.max_starts and not is_late):
        why = ""
    room = ", though only in the last digits:" if is_optimal else ", but"
    bound = f"{room} the singular values allow no error below {least:.6g}" if least else ""
    return (
        f"The closest approximation of rank {options.rank} found has {problem.measure} "
        f"{best.loss:.6g}, from {effort(ending)}{why}. A closer one may exist{bound}."
    )


def _unfinished(problem: Nearest, best: Measured) -> str:
    return (
        f"The time limit came before any descent had converged, at {problem.measure} "
        f"{best.loss:.6g}. Give a longer time_limit, or go on from this result with start."
    )


def _dead_terms(best: Measured, exact: bool) -> str:
    K = len(best.H)
    dead = K - np.count_nonzero(best.H.any(axis=1) & (np.ones(len(best.W)) @ best.W > 0))
    if not dead:
        return ""
    why = "the others are enough" if exact else "no use for more was found"
    return f" {dead} of the {K} terms {'is' if dead == 1 else 'are'} zero: {why}."
