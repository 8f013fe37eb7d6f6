"""What the lower bounds add to a result of `factorize`. They are imported only if they do."""

from dataclasses import replace
from typing import TYPE_CHECKING

from conicnmf.engine.budget import Budget
from conicnmf.problem.goals import Exact, Problem
from conicnmf.problem.presolve.obstacles import describe_obstacle, margin
from conicnmf.problem.presolve.small_algebra import whole_rank_exceeds
from conicnmf.problem.tolerances import ROUNDING
from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.result import Result

if TYPE_CHECKING:
    from conicnmf.bracket.known import Bracket
    from conicnmf.questions.confirming import Referee

# Up to this many entries, a witness for what the singular values have shown takes no time.
_QUICK_ENTRIES = 40_000
# F·N·K of an elimination that takes a small part of any search that succeeds.
_QUICK_PRODUCTS = 10**8


def with_lower_bound(
    result: Result, problem: Problem, bracket: "Bracket | None", remark: str
) -> Result:
    """The result, with what the bounds have shown about its number of terms."""
    matrix, form, K = problem.matrix, problem.form, result.rank
    is_below_rank = matrix.holes is None and not result.rational and _is_below_rank(result)
    if not (is_below_rank or bracket):
        return result
    exactly = Exact(matrix, form)
    bracket = bracket if bracket and not is_below_rank else _by_ordinary_rank(exactly)
    if bracket.rules_out(K):
        bracket = referee_for(exactly).lower_bounds(bracket)
    if not bracket.rules_out(K):
        return result
    from conicnmf.questions.confirming import require_order
    from conicnmf.questions.rank_wording import describe_lower

    if result.rational:
        require_order(bracket.lower, K)
        return result
    status = result.status
    if obstacle := bracket.obstacle:
        lower, witness = None, {"obstacle": obstacle}
        shown = f"The matrix is not completely positive: {describe_obstacle(obstacle)}."
        is_far = status == "exhausted" and margin(matrix.values, obstacle) > result.tol
        if is_far and referee_for(problem).passes_obstacle(obstacle):
            status = "infeasible"
    else:
        lower, witness = bracket.lower, bracket.witness(exactly)
        opening = "Proved:" if matrix.is_exact else "On numerical evidence,"
        shown = f"{opening} no exact {form.factorization} has rank {K}."
        shown += f" {describe_lower(bracket, matrix.holes is not None)}"
    if result.status == "infeasible":
        message = result.message
    elif result.status != "exhausted":
        message = f"{result.message} {shown}"
    elif status == "infeasible":
        message = f"{shown} No {form.product} of any rank is within {result.tol:g} of it."
    else:
        message = (
            f"{shown} Nor was one within {result.tol:g} found, in {result.starts:,} starts. "
            "The factors are the best found."
        )
        message = f"{rounding_remark(matrix, result.tol)} {message} {remark}".strip()
    return replace(result, status=status, message=message, lower=lower, witness=witness)


def referee_for(problem: Problem) -> "Referee":
    from conicnmf.questions.confirming import Referee

    return Referee(problem)


def _is_below_rank(result: Result) -> bool:
    """Whether the ordinary rank may rule K out. For exact entries, it can even within tol."""
    matrix, K, size = result.matrix, result.rank, result.matrix.values.size
    if result.status == "infeasible":
        return size <= _QUICK_ENTRIES
    if not result.exact or min(matrix.shape) <= K or K * size > _QUICK_PRODUCTS:
        return False
    if matrix._fractions is not None:
        return size <= _QUICK_ENTRIES or (result.relative_error or 0) > ROUNDING
    return whole_rank_exceeds(matrix.values, K) and matrix.is_exact


def _by_ordinary_rank(problem: Exact) -> "Bracket":
    from conicnmf.bounds.ordinary_rank import rank_bound
    from conicnmf.bracket.known import Bracket

    pairs = zip(Bracket.initial(problem.blocks).blocks, problem.blocks, strict=True)
    found = [known.improved(witness=rank_bound(block, Budget())) for known, block in pairs]
    return Bracket(tuple(found))
