"""What a finished `factorize` has shown, as a status and in words."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from conicnmf.options import FactorizeOptions
from conicnmf.problem.forms import Form
from conicnmf.problem.goals import Over, Under, Within
from conicnmf.problem.space import Impossible, Presolved
from conicnmf.questions.question import Ending
from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.result import Status


class Shown(NamedTuple):
    problem: Within
    options: FactorizeOptions
    presolved: Presolved
    ending: Ending


def effort(ending: Ending) -> str:
    return f"{ending.starts:,} start{'' if ending.starts == 1 else 's'}"


def found(form: Form, options: FactorizeOptions, reason: str | None) -> str:
    """`reason` says why it took no search."""
    how = f", without a search: {reason}" if reason else ""
    return f"Found a {_sought(form.factorization, options.rank, options.tol)}{how}."


def cancelled(ending: Ending) -> str:
    return f"Cancelled after {effort(ending)}. The factors are the best so far."


# Formatting a float takes a fiftieth of a whole search on a small matrix.
@lru_cache(maxsize=16)
def _sought(kind: str, K: int, tol: float) -> str:
    return f"{kind} of rank {K} within {tol:g}"


def verdict(shown: Shown, error: float | None) -> tuple[Status, str]:
    problem, options, presolved, ending = shown
    if error is None:
        return "failed", f"Every start failed in the solver. The last error: {ending.failure}"
    if error <= options.tol:
        return "succeeded", found(problem.form, options, presolved.reason)
    if presolved.impossible:
        return "infeasible", _after_remark(shown, impossible(options, presolved.impossible))
    if ending.cancelled:
        return "cancelled", cancelled(ending)
    return _BEYOND_TOL[type(problem)](shown, error)


def not_found(form: Form, options: FactorizeOptions, ending: Ending) -> str:
    return (
        f"No {_sought(form.factorization, options.rank, options.tol)} was found in "
        f"{effort(ending)}. That does not mean that none exists. The factors are the best found."
    )


def _exhausted(shown: Shown, error: float) -> tuple[Status, str]:
    return "exhausted", _after_remark(
        shown, not_found(shown.problem.form, shown.options, shown.ending)
    )


def _one_sided(sign: str, shown: Shown, error: float) -> tuple[Status, str]:
    return "succeeded", (
        f"WH {sign} V holds exactly. It is the closest of {effort(shown.ending)}; "
        "a closer one may exist."
    )


_BEYOND_TOL: dict[type[Within], Callable[[Shown, float], tuple[Status, str]]] = {
    Within: _exhausted,
    Under: partial(_one_sided, "≤"),
    Over: partial(_one_sided, "≥"),
}


def impossible(options: FactorizeOptions, why: Impossible) -> str:
    claim = f"No matrix of rank {options.rank} is within {options.tol:g} of this one"
    if why.obstacle:
        claim = f"The matrix is not completely positive, and no WWᵀ is within {options.tol:g} of it"
    return (
        f"{claim}: {why.reason}. The factors are a quick approximation; "
        'goal="nearest" searches for the closest.'
    )


def _after_remark(shown: Shown, message: str) -> str:
    return f"{rounding_remark(shown.problem.matrix, shown.options.tol)} {message}".lstrip()
