"""What a finished search has shown, as a status and in words."""

from typing import NamedTuple

from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.result import Status
from conicnmf.sources.starts.direct import Impossible
from conicnmf.sources.starts.plan import OPTIMAL, Plan


class Ending(NamedTuple):
    """How the lanes ended. `failure` is the last error of a solver."""

    starts: int
    seconds: float
    cancelled: bool
    failure: str | None

    @property
    def effort(self) -> str:
        return f"{self.starts:,} start{'' if self.starts == 1 else 's'}"


def verdict(plan: Plan, error: float | None, ending: Ending) -> tuple[Status, str]:
    options = plan.options
    K, goal, tol = options.rank, options.goal, options.tol
    kind = "symmetric factorization" if options.symmetric else "factorization"
    if error is None:
        return "failed", f"Every start failed in the solver. The last error: {ending.failure}"
    if error <= tol:
        how = f", without a search: {plan.reason}" if plan.answer else ""
        return "succeeded", f"Found a {kind} of rank {K} within {tol:g}{how}."
    if plan.impossible:
        return "infeasible", _after_remark(plan, _impossible(plan, plan.impossible))
    if ending.cancelled:
        return "cancelled", f"Cancelled after {ending.effort}. The factors are the best so far."
    if goal == "nearest":
        return "succeeded", _nearest(plan, error, ending)
    if goal != "exact":
        side = "≤" if goal == "under" else "≥"
        return "succeeded", (
            f"WH {side} V holds exactly. It is the closest of {ending.effort}; "
            "a closer one may exist."
        )
    return "exhausted", _after_remark(
        plan,
        f"No {kind} of rank {K} within {tol:g} was found in {ending.effort}. That does not mean "
        "that none exists. The factors are the best found.",
    )


def _impossible(plan: Plan, impossible: Impossible) -> str:
    K, tol = plan.options.rank, plan.options.tol
    claim = f"No matrix of rank {K} is within {tol:g} of this one"
    if impossible.obstacle:
        claim = f"The matrix is not completely positive, and no WWᵀ is within {tol:g} of it"
    return (
        f"{claim}: {impossible.reason}. The factors are a quick approximation; "
        'goal="nearest" searches for the closest.'
    )


def _nearest(plan: Plan, error: float, ending: Ending) -> str:
    options, least = plan.options, plan.least_error or 0.0
    why = ", until further ones stopped helping"
    if error <= OPTIMAL * least or ending.starts == options.max_starts:
        why = ""
    elif ending.seconds >= options.time_limit:
        why = ", until the time limit"
    room = ", though only in the last digits:" if error <= OPTIMAL * least else ", but"
    return (
        f"The closest approximation of rank {options.rank} found has relative error {error:.6g}, "
        f"from {ending.effort}{why}. A closer one may exist{room} "
        f"the singular values allow no error below {least:.6g}."
    )


def _after_remark(plan: Plan, message: str) -> str:
    return f"{rounding_remark(plan.matrix, plan.options.tol)} {message}".lstrip()
