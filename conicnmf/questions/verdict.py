"""What a finished `factorize` has shown, as a status and in words."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from conicnmf.options import FactorizeOptions
from conicnmf.problem.goals import Nearest, Over, Under, Within
from conicnmf.problem.space import Impossible, Presolved
from conicnmf.questions.question import Ending
from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.result import Status
from conicnmf.sources.starts.plan import OPTIMAL


class Shown(NamedTuple):
    problem: Within
    options: FactorizeOptions
    presolved: Presolved
    ending: Ending

    @property
    def effort(self) -> str:
        return f"{self.ending.starts:,} start{'' if self.ending.starts == 1 else 's'}"

    @property
    def sought(self) -> str:
        return _sought(self.problem.form.factorization, self.options.rank, self.options.tol)


# Formatting a float takes a fiftieth of a whole search on a small matrix.
@lru_cache(maxsize=16)
def _sought(kind: str, K: int, tol: float) -> str:
    return f"{kind} of rank {K} within {tol:g}"


def verdict(shown: Shown, error: float | None) -> tuple[Status, str]:
    problem, options, presolved, ending = shown
    if error is None:
        return "failed", f"Every start failed in the solver. The last error: {ending.failure}"
    if error <= options.tol:
        how = f", without a search: {presolved.reason}" if presolved.answer else ""
        return "succeeded", f"Found a {shown.sought}{how}."
    if presolved.impossible:
        return "infeasible", _after_remark(shown, _impossible(options, presolved.impossible))
    if ending.cancelled:
        return "cancelled", f"Cancelled after {shown.effort}. The factors are the best so far."
    return _BEYOND_TOL[type(problem)](shown, error)


def _exhausted(shown: Shown, error: float) -> tuple[Status, str]:
    return "exhausted", _after_remark(
        shown,
        f"No {shown.sought} was found in {shown.effort}. That does not mean that none exists. "
        "The factors are the best found.",
    )


def _nearest(shown: Shown, error: float) -> tuple[Status, str]:
    options, ending, least = shown.options, shown.ending, shown.presolved.least_error or 0.0
    why = ", until further ones stopped helping"
    if error <= OPTIMAL * least or ending.starts == options.max_starts:
        why = ""
    elif ending.seconds >= options.time_limit:
        why = ", until the time limit"
    room = ", though only in the last digits:" if error <= OPTIMAL * least else ", but"
    return "succeeded", (
        f"The closest approximation of rank {options.rank} found has relative error {error:.6g}, "
        f"from {shown.effort}{why}. A closer one may exist{room} "
        f"the singular values allow no error below {least:.6g}."
    )


def _one_sided(sign: str, shown: Shown, error: float) -> tuple[Status, str]:
    return "succeeded", (
        f"WH {sign} V holds exactly. It is the closest of {shown.effort}; a closer one may exist."
    )


_BEYOND_TOL: dict[type[Within], Callable[[Shown, float], tuple[Status, str]]] = {
    Within: _exhausted,
    Nearest: _nearest,
    Under: partial(_one_sided, "≤"),
    Over: partial(_one_sided, "≥"),
}


def _impossible(options: FactorizeOptions, impossible: Impossible) -> str:
    claim = f"No matrix of rank {options.rank} is within {options.tol:g} of this one"
    if impossible.obstacle:
        claim = f"The matrix is not completely positive, and no WWᵀ is within {options.tol:g} of it"
    return (
        f"{claim}: {impossible.reason}. The factors are a quick approximation; "
        'goal="nearest" searches for the closest.'
    )


def _after_remark(shown: Shown, message: str) -> str:
    return f"{rounding_remark(shown.problem.matrix, shown.options.tol)} {message}".lstrip()
