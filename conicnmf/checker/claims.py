"""What each kind of result claims, checked claim by claim. Each yields a sentence when it holds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from conicnmf.checker.companions import Fixed, weights_in
from conicnmf.checker.document import Document, Floats, Table, field, number, require
from conicnmf.checker.factors import (
    check_divergence,
    check_error,
    check_rational,
    check_rounding,
    check_side,
    check_weighted_error,
    read_factors,
)
from conicnmf.checker.least_error import check_least_error, no_closer_than
from conicnmf.checker.obstacles import check_obstacle
from conicnmf.checker.optimality import GAP, check_optimal
from conicnmf.checker.ordinary_rank import least_error
from conicnmf.checker.part import Scope
from conicnmf.checker.witness import check_witness

_GOALS = ("exact", "under", "over", "nearest")
_LOSSES = ("frobenius", "kl")
_STATUSES = ("succeeded", "exhausted", "infeasible", "cancelled", "failed")


def check_factorization(document: Document, V: Table, scope: Scope) -> Iterator[str]:
    status = field(document, "status", str)
    goal, exact = field(document, "goal", str), field(document, "exact", bool)
    rank, tol = field(document, "rank", int), number(document, "tol")
    require(goal in _GOALS, "the goal is unknown")
    require(status in _STATUSES, "the status is unknown")
    require(rank >= 1 and 0 < tol < 1, "the rank or tol is out of range")
    loss = loss_in(document)
    require(loss == "frobenius" or goal == "nearest", f"the loss {loss} needs the goal nearest")
    require(document.get("weights") is None or goal == "nearest", "weights need the goal nearest")
    if goal in ("under", "over"):
        V.require_whole(f"the goal {goal}")
    scope = replace(scope, symmetric=_is_symmetric(document, V))
    if document.get("W") is None and status != "succeeded":
        require_no_factors(document, exact)
        yield f"Not claimed: anything about factors. The result is {status} and holds none."
    else:
        yield from _check_factors(document, V, scope)
    if status == "exhausted" and goal == "exact" and document.get("witness") is None:
        yield "Not claimed: that no exact factorization exists."
    if document.get("least_error") is not None:
        V.require_whole("least_error")
        yield check_least_error(V, rank, number(document, "least_error"), scope)
    witness = document.get("witness")
    if witness is not None or document.get("lower") is not None:
        witness = field(document, "witness", dict)
    if witness is not None and "obstacle" in witness:
        require(len(witness) == 1 and document.get("lower") is None, "the witness has two claims")
        V.require_whole("an obstacle")
        yield check_obstacle(witness["obstacle"], V, scope, tol * (status == "infeasible"))
        return
    if status == "infeasible" and _stays_above_tol(document):
        yield "So no factors with these fixed entries are within the tolerance."
    elif status == "infeasible":
        V.require_whole("infeasibility by singular values")
        least, noise = least_error(V.unit, rank)
        require(least > tol + noise, "the singular values do not show that it is infeasible")
        yield no_closer_than(least - noise, rank)
    if witness is not None:
        lower = field(document, "lower", int)
        require(lower > rank, f"the lower bound {lower} does not rule out {rank} terms")
        yield from check_witness(witness, V, lower, scope)
        opening = "Proved:" if V.is_exact else "Numerically,"
        product = "factorization WWᵀ" if scope.symmetric else "factorization"
        yield f"{opening} no exact {product} has fewer than {lower} terms."


def loss_in(document: Document) -> str:
    loss, has_weights = document.get("loss", "frobenius"), document.get("weights") is not None
    require(loss in _LOSSES, "the loss is unknown")
    require(loss == "kl" or document.get("divergence") is None, "a divergence needs the loss kl")
    require(loss == "frobenius" or not has_weights, "weights need the loss frobenius")
    require(has_weights or document.get("weighted_error") is None, "weighted_error needs weights")
    return loss


def check_losses(document: Document, V: Table, W: Floats, H: Floats, scope: Scope) -> Iterator[str]:
    """Those beside the relative error."""
    if document.get("loss") == "kl":
        yield check_divergence(document, V, W, H, scope)
    if weights := weights_in(document, V):
        yield check_weighted_error(document, V, weights, W, H, scope)


def _is_optimal(document: Document) -> bool:
    return "optimal" in document and field(document, "optimal", bool)


def _stays_above_tol(document: Document) -> bool:
    """Whether the best factors, which have been checked, miss the tolerance by over the gap."""
    if not (_is_optimal(document) and document["goal"] == "exact"):
        return False
    return document["relative_error"] ** 2 > document["tol"] ** 2 + GAP


def _check_factors(document: Document, V: Table, scope: Scope) -> Iterator[str]:
    status, goal, exact, rank, tol = (
        document[name] for name in ("status", "goal", "exact", "rank", "tol")
    )
    W, H = read_factors(document, V, rank, scope.symmetric)
    error, noise = check_error(document, V, W, H, scope)
    require(error <= tol + noise if exact else error >= tol - noise, f"exact is not {exact}")
    require(exact == (document["relative_error"] <= tol), f"exact is not {exact}")
    doubt = ", up to rounding" if exact != (error <= tol) else ""
    yield (
        f"Checked directly, in floating point: {_factors(V, rank, scope)} the relative error "
        f"‖V − WH‖/‖V‖ in the Frobenius norm is {error:.3g}, which is "
        f"{'within' if exact else 'above'} the tolerance {tol:g}{doubt}."
    )
    yield from check_losses(document, V, W, H, scope)
    fixed = Fixed(document, W, H)
    yield from fixed.sentences()
    if _is_optimal(document):
        require(goal in ("exact", "nearest"), f"optimal is not known for the goal {goal}")
        loss = loss_in(document)
        require(
            loss != "kl" or document.get("divergence") is not None, "optimal needs a finite loss"
        )
        yield check_optimal(V, weights_in(document, V), W, H, fixed, loss, scope)
    if goal in ("under", "over"):
        check_side(V, W, H, sign=1 if goal == "over" else -1)
        side = "≥" if goal == "over" else "≤"
        yield f"Checked directly, in exact arithmetic: WH {side} V in every entry."
        yield "Not claimed: that no better approximation from that side exists."
    elif goal == "nearest":
        if not _is_optimal(document):
            yield "Not claimed: that no closer approximation exists."
    elif status != "cancelled":
        require(exact == (status == "succeeded"), f"the status {status} contradicts the error")
    if document.get("rational") is not None:
        require(not fixed.given, "rational factors cannot have fixed entries")
        yield check_rational(document, V, rank, scope.symmetric)[2]


def check_rank(document: Document, V: Table, scope: Scope) -> Iterator[str]:
    status = field(document, "status", str)
    tol = None if document.get("tol") is None else number(document, "tol")
    require(tol is None or 0 < tol < 1, "tol is out of range")
    scope = replace(scope, tol=tol, symmetric=_is_symmetric(document, V))
    lower, witness = field(document, "lower", int), dict(field(document, "witness", dict))
    upper = field(document, "upper", int, type(None) if scope.symmetric else int)
    most = np.inf if scope.symmetric else min(V.floats.shape)
    require(
        0 <= lower <= (lower if upper is None else upper) <= most, "the bounds are out of order"
    )
    allowed = ("succeeded",) if lower == upper else ("exhausted", "cancelled", "failed")
    require(
        status in (("infeasible",) if "obstacle" in witness else allowed),
        "the status contradicts the bounds",
    )
    proof = field(document, "proof", str)
    expected = "numerical" if document.get("rational") is None else "rational"
    require(proof == expected, f"the proof is {expected}, and not what the result calls it")
    if upper is None:
        require_no_factors(document, exact=False)
    else:
        yield _check_upper(document, V, upper, scope)
    obstacle = witness.pop("obstacle", None)
    yield from check_witness(witness, V, lower, scope)
    if status == "infeasible":
        require(upper is None, "a matrix with factors is called not completely positive")
        V.require_whole("an obstacle")
        yield check_obstacle(obstacle, V, scope, tol or 0.0)
        return
    name = "cp-rank" if scope.symmetric else "nonnegative rank"
    span = f"is {lower}" if lower == upper else f"is between {lower} and {upper}"
    if upper is None:
        span = f"is at least {lower}, if the matrix is completely positive at all"
    if tol is not None:
        where = " on its known entries" * bool(V.hole_count)
        yield (
            f"Numerically, the least {name} of a matrix within a relative error of {tol:g} of V"
            f"{where} {span}. That is no proof."
        )
        return
    name = f"least {name} of a completion" if V.hole_count else name
    if proof == "rational" or (V.is_exact and upper is None):
        yield f"Proved: the {name} {span}."
    elif V.is_exact:
        yield f"Proved: the {name} is at least {lower}. Numerically, it {span}."
    else:
        yield f"Numerically, the {name} {span}. For floats that is no proof."


def _check_upper(document: Document, V: Table, upper: int, scope: Scope) -> str:
    W, H = read_factors(document, V, upper, scope.symmetric)
    opening = f"Checked directly, in floating point: {_factors(V, upper, scope)} WH"
    if document["proof"] == "rational":
        require(scope.tol is None, "a result within a tolerance is never a rational proof")
        left, right, line = check_rational(document, V, upper, scope.symmetric)
        if scope.symmetric:
            check_rounding(V, W, H)
        else:
            same = np.array_equal(left.floats, W) and np.array_equal(right.floats, H)
            require(same, "W and H are not the rational factors, rounded")
    elif scope.tol is None:
        check_rounding(V, W, H)
        line = (
            f"{opening} equals V up to rounding in every row and column. That is evidence, not a "
            "proof."
        )
    else:
        line = f"{opening} is within a relative error of {scope.tol:g} of V."
    error, noise = check_error(document, V, W, H, scope)
    require(scope.tol is None or error <= scope.tol + noise, "the factors are not within tol")
    return line


def _factors(V: Table, terms: int, scope: Scope) -> str:
    F, N = V.shape
    second = "H = Wᵀ" if scope.symmetric else f"H is {terms}×{N}"
    return f"W is {F}×{terms}, {second}, both are nonnegative, and"


def _is_symmetric(document: Document, V: Table) -> bool:
    """Whether the result is about WWᵀ. Its claims hold or fail whether or not V is symmetric."""
    if "symmetric" not in document or not field(document, "symmetric", bool):
        return False
    require(V.shape[0] == V.shape[1], "a symmetric result needs a square matrix")
    V.require_whole("a symmetric result")
    return True


def require_no_factors(document: Document, exact: bool) -> None:
    names = "W", "H", "rational", "relative_error", "divergence", "weighted_error"
    blank = all(document.get(name) is None for name in names)
    require(
        blank and not exact and not _is_optimal(document),
        "it makes a claim about factors that it does not hold",
    )
