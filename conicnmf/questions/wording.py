"""What a bracket shows, in plain words."""

from conicnmf.bracket.known import Bracket
from conicnmf.matrix import Matrix
from conicnmf.options import RankOptions
from conicnmf.problem import tolerances
from conicnmf.problem.presolve.obstacles import describe_obstacle
from conicnmf.questions.rounded_data import rounding_remark
from conicnmf.questions.steps import BOUNDS

_SOURCES = {name: phrase for row in BOUNDS for name, phrase in row.bound.phrases.items()}


def describe(
    bracket: Bracket, matrix: Matrix, options: RankOptions, rational: bool, status: str
) -> str:
    if bracket.upper == 0:
        return f"The matrix is zero, so its {_name(options)} is 0."
    sentences = [rounding_remark(matrix, options.tol or 0.0)]
    if obstacle := bracket.obstacle:
        near = f", and nor is any within {options.tol:g} of it" if options.tol else ""
        reason = describe_obstacle(obstacle)
        sentences.append(
            f"The matrix is not completely positive{near}: {reason}. It has no cp-rank."
        )
    else:
        sentences += [
            _headline(bracket, matrix, options, rational),
            describe_lower(bracket),
            _describe_upper(bracket, matrix, options, rational),
            _describe_gap(bracket, status),
            _describe_start(bracket, options),
            _describe_evidence(matrix, options),
        ]
    return " ".join(filter(None, sentences))


def describe_lower(bracket: Bracket) -> str:
    witnesses = [block.witness for block in bracket.blocks]
    sources = " and ".join(dict.fromkeys(_SOURCES[witness["bound"]] for witness in witnesses))
    if len(witnesses) > 1:
        sources += f", summed over {len(witnesses)} independent blocks"
    if any(witness["check"] == "search" for witness in witnesses):
        check = "it rests on a SAT solver's exhaustive search"
    else:
        check = "its witness can be checked directly"
    if any(block.rank is None and block.size > block.lower for block in bracket.blocks):
        sources = f"{sources} of a submatrix"
    return f"The lower bound {bracket.lower} comes from {sources}; {check}."


def _name(options: RankOptions) -> str:
    return "cp-rank" if options.symmetric else "nonnegative rank"


def _headline(bracket: Bracket, matrix: Matrix, options: RankOptions, rational: bool) -> str:
    lower, upper, name = bracket.lower, bracket.upper, _name(options)
    span = f"is {lower}" if lower == upper else f"is between {lower} and {upper}"
    if upper is None:
        span = f"is at least {lower}, if the matrix is completely positive"
    if options.tol is not None:
        return f"Within {options.tol:g}, the {name} {span}, on numerical evidence."
    proved = rational or (upper is None and matrix.is_exact)
    claim = f"{span}{'' if proved else ', on numerical evidence'}"
    if matrix.polytope and not options.symmetric:
        return f"The extension complexity {claim}. That is the {name} of the slack matrix."
    return f"The {name} {claim}."


def _describe_upper(bracket: Bracket, matrix: Matrix, options: RankOptions, rational: bool) -> str:
    opening, product = f"The upper bound {bracket.upper} is", "WWᵀ" if options.symmetric else "WH"
    if bracket.upper is None:
        return ""
    if rational:
        form = " and H = DWᵀ for a nonnegative diagonal D" * options.symmetric
        return f"{opening} proved by rational factors with WH = V exactly{form}."
    if options.tol is not None:
        return f"{opening} numerical: {product} has a relative error of at most {options.tol:g}."
    text = f"{opening} numerical: {product} equals V to {tolerances.ROUNDING:g}"
    text += " in every row and column"
    if matrix.is_exact:
        text += ", but no rational factors were found (some matrices need irrational ones)"
    return f"{text}."


def _describe_gap(bracket: Bracket, status: str) -> str:
    if bracket.lower == bracket.upper:
        return ""
    ending = "was cancelled" if status == "cancelled" else "ended"
    sought = "any factors" if bracket.upper is None else f"factors of rank {bracket.upper - 1}"
    return f"The search {ending} without {sought}, which does not mean that none exist."


def _describe_start(bracket: Bracket, options: RankOptions) -> str:
    """What `start` claimed and the bracket does not show."""
    start, unused = options.start or {}, []
    if type(start.get("lower")) is int and start["lower"] > bracket.lower:
        unused.append(f"lower bound {start['lower']}")
    if isinstance(H := start.get("H"), list) and 0 < len(H) < (bracket.upper or len(H) + 1):
        unused.append(f"factors of rank {len(H)}")
    return f"The start's {' and '.join(unused)} could not be confirmed here." if unused else ""


def _describe_evidence(matrix: Matrix, options: RankOptions) -> str:
    if options.tol is not None:
        return "The lower bound holds for every matrix within that tolerance."
    if matrix.is_exact:
        return ""
    advice = "give integers or fractions"
    if matrix.has_short_decimals:
        advice += "; if the decimals are exact as typed, read them with exact_decimals=true"
    return (
        "The matrix holds floats, so neither bound is a proof: with rows and columns balanced, "
        f"singular values below {tolerances.RANK:g} of the norm and entries below "
        f"{tolerances.ZERO:g} count as zero. For a proof, {advice}."
    )
