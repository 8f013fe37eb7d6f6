"""What a result says of its factors: their error, their side of V, their fractions."""

from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from conicnmf.checker.document import (
    EPSILON,
    Document,
    Floats,
    Rejected,
    Table,
    field,
    number,
    require,
    table,
)
from conicnmf.checker.losses import balanced, divergence, relative_error, weighted_error
from conicnmf.checker.packed import Packed
from conicnmf.checker.part import Scope

# The search asks for 1e-13 in each row and column; another BLAS may round differently.
ROUNDING = 2e-13
# A stated loss is right to this share. A large matrix's error comes from sums that cancel.
ACCURACY, LARGE_ACCURACY = 1e-9, 1e-7


def read_factors(
    document: Document, V: Table, terms: int, symmetric: bool
) -> tuple[Floats, Floats]:
    F, N = V.shape
    W, H = _floats(document, "W", (F, terms)), _floats(document, "H", (terms, N))
    require(not symmetric or np.array_equal(W.T, H), "H is not the transpose of W")
    return W, H


def _floats(document: Document, name: str, shape: tuple[int, int]) -> Floats:
    """Every check of W and H is made on floats, so those must be the very entries."""
    factor = table(document, name, shape)
    require(factor.floats.tolist() == factor.entries, f"{name} has an entry that is not a float")
    return factor.floats


def check_error(
    document: Document, V: Table, W: Floats, H: Floats, scope: Scope
) -> tuple[float, float]:
    """The recomputed relative error, and how far rounding may have moved it."""
    return _compared(document, "relative_error", relative_error(V, W, H, scope), V, W, H)


def check_weighted_error(
    document: Document, V: Table, weights: Table, W: Floats, H: Floats, scope: Scope
) -> str:
    error = weighted_error(V, weights, W, H, scope)
    if error is None:
        return "Not claimed: a weighted error. V is zero wherever a weight is positive."
    _compared(document, "weighted_error", error, V, W, H)
    return (
        "Checked directly, in floating point: the weighted error √(Σ w·(V − WH)² / Σ w·V²) is "
        f"{error:.3g}, where w is {weights.description}."
    )


def _compared(
    document: Document, name: str, error: float, V: Table, W: Floats, H: Floats
) -> tuple[float, float]:
    # Terms that are zero add no rounding.
    terms = int((W.any(axis=0) & H.any(axis=1)).sum())
    noise = (terms + 4) * EPSILON + (LARGE_ACCURACY if isinstance(V, Packed) else ACCURACY) * error
    # Below the normal range, the floats in which the error was stated have fewer digits.
    coarseness = np.spacing(V.largest) / V.largest if V.largest else 0.0
    stated = number(document, name)
    require(
        abs(error - stated) <= noise + (terms + 4) * coarseness < np.inf,
        f"the {name.replace('_', ' ')} is {error:.9g}, not {stated:.9g}",
    )
    return error, noise


def check_divergence(document: Document, V: Table, W: Floats, H: Floats, scope: Scope) -> str:
    value, noise = divergence(V, W, H, scope)
    name = "the divergence D(V‖WH) = Σ v·log(v/p) − v + p"
    if document.get("divergence") is None:
        require(not value < 1e308, f"the divergence is {value:.9g}, but none is stated")
        return f"Checked directly, in floating point: {name} is not finite."
    stated = number(document, "divergence")
    require(
        abs(value - stated) <= noise + ACCURACY * value + np.spacing(value) < np.inf,
        f"the divergence is {value:.11g}, not {stated:.11g}",
    )
    return f"Checked directly, in floating point: {name} is {value:.6g}."


def check_rounding(V: Table, W: Floats, H: Floats) -> None:
    for name, lines, left, right in (("row", V.floats, W, H), ("column", V.floats.T, H.T, W.T)):
        # A line of zeros is scaled as the least float would be, so that nothing hides in it.
        tops = np.maximum(lines.max(axis=1), np.finfo(float).smallest_subnormal)
        powers = -np.frexp(tops)[1]
        scaled = np.ldexp(lines, powers[:, None])
        product = np.matmul(*balanced(left, right, powers))
        if V.unknown is not None:
            # A term may be positive on such a line's unknown entries, and overflow there.
            is_zero = ~lines.any(axis=1)
            product[is_zero] = (left[is_zero] > 0) @ (right > 0)
            product[V.unknown if name == "row" else V.unknown.T] = 0
        errors = np.linalg.norm(product - scaled, axis=1)
        for i in np.flatnonzero(~(errors <= ROUNDING * np.linalg.norm(scaled, axis=1)))[:1]:
            raise Rejected(f"WH differs from V by more than rounding in {name} {i + 1}")


def check_side(V: Table, W: Floats, H: Floats, sign: int) -> None:
    values, product = V.floats, W @ H
    doubt = (len(H) + 4) * EPSILON * product + len(H) * np.finfo(float).tiny
    is_zero = ((W > 0).astype(float) @ (H > 0) == 0) & (values == 0)
    for f, n in np.argwhere(~(sign * (product - values) > doubt) & ~is_zero).tolist():
        pairs = zip(W[f].tolist(), H[:, n].tolist(), strict=True)
        entry = sum(Fraction(w) * Fraction(h) for w, h in pairs if w and h)
        side = "below" if sign > 0 else "above"
        holds = sign * (entry - Fraction(V.entries[f][n])) >= 0
        require(holds, f"WH is {side} V in row {f + 1}, column {n + 1}")


def check_rational(
    document: Document, V: Table, terms: int, symmetric: bool
) -> tuple[Table, Table, str]:
    """The rational factors, and the sentence that says what they show."""
    (F, N), rational = V.floats.shape, field(document, "rational", dict)
    W, H = table(rational, "W", (F, terms)), table(rational, "H", (terms, N))
    require(V.is_exact and W.is_exact and H.is_exact, "a rational proof cannot hold floats")
    check_product(V, W.exact, H.exact, symmetric)
    claim = f"V = WH for matrices W ({F}×{terms}) and H ({terms}×{N}) of nonnegative fractions"
    if V.hole_count:
        claim = f"at its known entries, {claim}"
    if symmetric:
        claim += ", where H = DWᵀ for a nonnegative diagonal D, so V = BBᵀ with B = W√D"
    return W, H, f"Checked directly, in exact arithmetic: {claim}."


def check_product(V: Table, W: fmpq_mat, H: fmpq_mat, symmetric: bool) -> None:
    """WH = V where known, and if `symmetric`, each row of H is a multiple of its column of W."""
    F, N = V.floats.shape
    product, wanted = W * H, V.exact
    for f, n in [] if V.unknown is None else np.argwhere(V.unknown).tolist():
        product[f, n] = 0
    if product != wanted:
        f, n = next((f, n) for f in range(F) for n in range(N) if product[f, n] != wanted[f, n])
        raise Rejected(f"the rational factors do not give V in row {f + 1}, column {n + 1}")
    if symmetric:
        for k, (w, h) in enumerate(zip(W.transpose().tolist(), H.tolist(), strict=True)):
            w_sum, h_sum = sum(w), sum(h)
            alike = all(x * h_sum == y * w_sum for x, y in zip(w, h, strict=True))
            require(alike, f"row {k + 1} of the rational H is no multiple of that column of W")
