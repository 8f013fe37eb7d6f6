"""What a bracket shows, in plain words."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from conicnmf.bracket.known import Bracket
from conicnmf.matrix import Matrix
from conicnmf.problem import tolerances
from conicnmf.problem.goals import Exact, Problem, Within
from conicnmf.problem.holes import undetermined
from conicnmf.problem.presolve.obstacles import describe_obstacle
from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.questions.steps import PHRASES


class _Claims(NamedTuple):
    """The sentences that depend on the goal. `upper` follows "The upper bound … is"."""

    headline: str
    upper: str
    evidence: str


def describe(bracket: Bracket, problem: Problem, rational: bool, status: str) -> str:
    if bracket.upper == 0:
        where = " wherever it is known" * (problem.matrix.holes is not None)
        return f"The matrix is zero{where}, so its {problem.form.rank} is 0."
    sentences = [rounding_remark(problem.matrix, problem.tol or 0.0)]
    if obstacle := bracket.obstacle:
        near = f", and nor is any within {problem.tol:g} of it" if problem.tol else ""
        reason = describe_obstacle(obstacle)
        sentences.append(
            f"The matrix is not completely positive{near}: {reason}. It has no cp-rank."
        )
    else:
        claims = _CLAIMS[type(problem)](problem, bracket, rational)
        sentences += [
            claims.headline,
            describe_lower(bracket, problem.matrix.holes is not None),
            f"The upper bound {bracket.upper} is {claims.upper}." if bracket.upper else "",
            _describe_gap(bracket, status),
            _describe_start(bracket, problem.given.document if problem.given else {}),
            claims.evidence,
            _describe_holes(problem.matrix, bracket),
        ]
    return " ".join(filter(None, sentences))


def describe_lower(bracket: Bracket, has_holes: bool = False) -> str:
    witnesses = [block.witness for block in bracket.blocks]
    sources = " and ".join(dict.fromkeys(PHRASES[witness["bound"]] for witness in witnesses))
    if len(witnesses) > 1:
        sources += f", summed over {len(witnesses)} independent blocks"
    if any(witness["check"] == "search" for witness in witnesses):
        check = "it rests on a SAT solver's exhaustive search"
    else:
        check = "its witness can be checked directly"
    if has_holes:
        sources += ", on known entries alone"
    elif any(block.rank is None and block.size > block.lower for block in bracket.blocks):
        sources = f"{sources} of a submatrix"
    return f"The lower bound {bracket.lower} comes from {sources}; {check}."


def _name(problem: Problem) -> str:
    rank = problem.form.rank
    return rank if problem.matrix.holes is None else f"least {rank} of a completion"


def _span(bracket: Bracket) -> str:
    lower, upper = bracket.lower, bracket.upper
    if upper is None:
        return f"is at least {lower}, if the matrix is completely positive"
    return f"is {lower}" if lower == upper else f"is between {lower} and {upper}"


def _exact(problem: Exact, bracket: Bracket, rational: bool) -> _Claims:
    matrix, form = problem.matrix, problem.form
    proved = rational or (bracket.upper is None and matrix.is_exact)
    claim = f"{_span(bracket)}{'' if proved else ', on numerical evidence'}"
    headline = f"The {_name(problem)} {claim}."
    if matrix.polytope and not form.symmetric:
        headline = f"The extension complexity {claim}. That is the {form.rank} of the slack matrix."
    if rational:
        return _Claims(headline, f"proved by rational factors with {form.exactly}", "")
    upper = f"numerical: {form.product} equals V to {tolerances.ROUNDING:g} in every row and column"
    if matrix.is_exact:
        upper += ", but no rational factors were found (some matrices need irrational ones)"
        return _Claims(headline, upper, "")
    advice = "give integers or fractions"
    if matrix.has_short_decimals:
        advice += "; if the decimals are exact as typed, read them with exact_decimals=true"
    evidence = (
        "The matrix holds floats, so neither bound is a proof: with rows and columns balanced, "
        f"singular values below {tolerances.RANK:g} of the norm and entries below "
        f"{tolerances.ZERO:g} count as zero. For a proof, {advice}."
    )
    return _Claims(headline, upper, evidence)


def _within(problem: Within, bracket: Bracket, rational: bool) -> _Claims:
    form, tol = problem.form, problem.tol
    return _Claims(
        f"Within {tol:g}, the {_name(problem)} {_span(bracket)}, on numerical evidence.",
        f"numerical: {form.product} has a relative error of at most {tol:g}",
        "The lower bound holds for every matrix within that tolerance.",
    )


_CLAIMS: dict[type[Problem], Callable[..., _Claims]] = {Exact: _exact, Within: _within}


def _describe_holes(matrix: Matrix, bracket: Bracket) -> str:
    if matrix.holes is None:
        return ""
    entries = "entry" if matrix.holes.nnz == 1 else f"{matrix.holes.nnz:,} entries"
    return (
        f"WH is compared with the known entries only, and fills in the other {entries}."
        + undetermined(matrix, bracket.upper or 0)
    )


def _describe_gap(bracket: Bracket, status: str) -> str:
    if bracket.lower == bracket.upper:
        return ""
    ending = "was cancelled" if status == "cancelled" else "ended"
    sought = "any factors" if bracket.upper is None else f"factors of rank {bracket.upper - 1}"
    return f"The search {ending} without {sought}, which does not mean that none exist."


def _describe_start(bracket: Bracket, start: Mapping[str, Any]) -> str:
    """What `start` claimed and the bracket does not show."""
    unused = []
    if type(start.get("lower")) is int and start["lower"] > bracket.lower:
        unused.append(f"lower bound {start['lower']}")
    if isinstance(H := start.get("H"), list) and 0 < len(H) < (bracket.upper or len(H) + 1):
        unused.append(f"factors of rank {len(H)}")
    return f"The start's {' and '.join(unused)} could not be confirmed here." if unused else ""
