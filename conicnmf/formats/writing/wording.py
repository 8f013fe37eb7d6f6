"""What a result has shown, in the few words that head every display and file."""

from conicnmf.formats.findings import Findings, facts, is_exact_to_rounding, is_ruled_out
from conicnmf.formats.writing.tables import listed
from conicnmf.polytopes.formulation import Formulation
from conicnmf.polytopes.notation import LABEL_DIGITS


def headline(result: Findings) -> str:
    if result.status == "failed":
        return "The search failed"
    return {"rank": _of_rank, "choice": _of_choice}.get(result.kind, _of_factorization)(result)


def accuracy(result: Findings) -> str:
    if result.relative_error is None:
        return "No factors"
    where = " on the known entries" * (result.matrix.holes is not None)
    if result.rational:
        return f"WH = V exactly{where}"
    known = facts(result)
    least = known.get("least_error")
    floor = f" (the singular values allow {least:.4g})" if least else ""
    digits = 4 if is_about_data(result) else 2
    error = f"error {result.relative_error:.{digits}g}{floor}{where}"
    if "divergence" in known:
        return f"Divergence {known['divergence']:.6g}, relative {error}"
    if "weighted_error" in known:
        return f"Weighted error {known['weighted_error']:.4g}, relative {error}"
    return f"Relative {error}"


def loss_name(result: Findings) -> str:
    known = facts(result)
    if known.get("loss") == "kl":
        return "Divergence"
    return "Weighted error" if "weighted_error" in known else "Relative error"


def is_about_data(result: Findings) -> bool:
    """Whether its factors were only meant to come close."""
    return result.kind == "choice" or facts(result).get("goal") == "nearest"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.1f} s"


def formulation_summary(formulation: Formulation) -> str:
    return (
        f"The extended formulation has {formulation.size} inequalities and "
        f"{len(formulation.equations)} equations"
    )


def formulation_caption(formulation: Formulation) -> str:
    own = listed(formulation.variables[: -formulation.size])
    digits = "" if formulation.is_exact else f", here to {LABEL_DIGITS} digits"
    return f"{formulation_summary(formulation)}{digits}. The polytope is its projection onto {own}."


def _of_rank(result: Findings) -> str:
    known = facts(result)
    lower, upper, tol = known["lower"], known.get("upper"), known.get("tol")
    is_proved = result.matrix.is_exact and not tol and (upper is None or result.rational)
    qualifiers = (_within(tol) if tol else "") + " (numerical)" * (not is_proved)
    if result.status == "infeasible":
        return f"Not completely positive{qualifiers}"
    if result.symmetric:
        name = "cp-rank"
    else:
        name = "Extension complexity" if result.matrix.polytope and not tol else "Nonnegative rank"
    name += " of the best completion" * (result.matrix.holes is not None)
    if upper is None:
        return f"{name} at least {lower}{qualifiers}"
    return f"{name} {upper if lower == upper else f'between {lower} and {upper}'}{qualifiers}"


def _of_choice(result: Findings) -> str:
    known = facts(result)
    if "rank" not in known:
        return "No rank was scored"
    if known["has_minimum"]:
        return f"Chosen rank {known['rank']}"
    return f"No clear minimum; rank {known['rank']} scores best"


def _of_factorization(result: Findings) -> str:
    known = facts(result)
    kind = "symmetric " * result.symmetric
    is_fixed = any(getattr(result, f"fixed_{name}", None) for name in "WH")
    size = f"rank {known['rank']}{' with the fixed entries' * is_fixed}"
    what = f"{kind}factorization of {size}"
    numerical = " (numerical)" * (not result.matrix.is_exact)
    if result.status == "infeasible":
        return f"No {what} exists"
    if known["exact"] and is_exact_to_rounding(result):
        return f"Exact {what}"
    if known["exact"]:
        remark = f"; no exact one exists{numerical}" * is_ruled_out(result)
        return f"{what.capitalize()}{_within(known['tol'])}{remark}"
    if known["goal"] == "nearest":
        quality = "optimal" if known.get("optimal") else "the nearest found"
        return f"{kind}approximation of {size}, {quality}".capitalize()
    if known["goal"] != "exact" and result.status == "succeeded":
        return f"{known['goal'].capitalize()}-approximation of rank {known['rank']}"
    if is_ruled_out(result):
        return f"No exact {what} exists{numerical}"
    return f"No exact {what} found"


def _within(tol: float) -> str:
    return f" within {tol:g}".replace("e-0", "e-")
