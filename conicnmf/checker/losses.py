"""How far WH is from V, without forming WH whole: docs/proofs/large.md has the rounding.

Throughout, V is scaled by 2^power, and W and H to match, so that nothing overflows. Only the
known entries count.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from conicnmf.checker.document import BLOCK, EPSILON, Floats, Table, Undecided
from conicnmf.checker.packed import Packed
from conicnmf.checker.part import Scope

# The short formula for the squared error is used if rounding moves it by less than this share.
_SHORT_FORMULA_DOUBT = 2e-8
# 2^25 products of two digits of 14 bits add up without rounding. Six digits hold 84 bits.
_DIGIT_BITS, _DIGITS = 14, 6
# The sum of WH at the unknown entries is taken from that of all, if it is below this share of it.
_MOST_UNKNOWN_MASS = 0.9

_as_fractions = np.frompyfunc(Fraction, 1, 1)


def balanced(W: Floats, H: Floats, powers: Any) -> tuple[Floats, Floats]:
    """Factors of WH with row f times 2^powers[f], in which H's rows reach just below 1."""
    used = H.any(axis=1)
    W, H = W[:, used], H[used]
    sizes = np.frexp(H.max(axis=1))[1]
    return np.ldexp(W, np.add.outer(powers, sizes)), np.ldexp(H, -sizes[:, None])


def relative_error(V: Table, W: Floats, H: Floats, scope: Scope) -> float:
    W, H = balanced(W, H, V.power)
    squares = None
    if isinstance(V, Packed) and V.is_sparse and not V.fits_dense and len(H) ** 2 <= sum(V.shape):
        squares = _short_squares(V, W, H)
        if not (squares or V.hole_count):
            squares = _exact_squares(V, W, H, scope)
    residual, norm = squares or _direct_squares(V, W, H, scope)
    return math.sqrt(residual / (norm or 1.0))


def weighted_error(V: Table, weights: Table, W: Floats, H: Floats, scope: Scope) -> float | None:
    """√(Σ w·(V − WH)² / Σ w·V²), or None if only its denominator is zero."""
    residual, norm, is_zero = 0.0, 0.0, True
    for _, w, v, p in counted_blocks(V, weights, *balanced(W, H, V.power), scope):
        residual += float(np.vdot(w * (v - p), v - p))
        norm += float(np.vdot(w * v, v))
        is_zero = is_zero and not (w * (v > 0)).any()
    if is_zero:
        return None if residual else 0.0
    if norm < 1e-250:
        raise Undecided("the weighted entries are too small beside the others")
    return math.sqrt(residual / norm)


def _direct_squares(V: Table, W: Floats, H: Floats, scope: Scope) -> tuple[float, float]:
    """‖V − WH‖² and ‖V‖², entry by entry."""
    residual = norm = 0.0
    for values, product in _dense_blocks(V, W, H, scope):
        product -= values
        residual += float(np.vdot(product, product))
        norm += float(np.vdot(values, values))
    return residual, norm


def _short_squares(V: Packed, W: Floats, H: Floats) -> tuple[float, float] | None:
    """The same as ‖V‖² − 2⟨V, WH⟩ + ‖WH‖², or None if too much of that cancels."""
    norms, crosses, tall = [], [], np.ascontiguousarray(H.T)
    for rows, block in V.sparse_rows(BLOCK):
        norms.append(np.square(block.data).sum())
        crosses.append((W[rows] * (block @ tall)).sum())
    norm, cross = float(np.sum(norms)), float(np.sum(crosses))
    product = float(((W.T @ W) * (H @ H.T)).sum())
    if not math.isfinite(product):
        return math.inf, norm
    residual = norm - 2 * cross + product - _unknown_sum(V, W, H, exponent=2)
    doubt = _sum_noise(V, H) * (norm + 2 * cross + product)
    return (residual, norm) if doubt <= _SHORT_FORMULA_DOUBT * residual else None


def _exact_squares(V: Packed, W: Floats, H: Floats, scope: Scope) -> tuple[float, float]:
    """The short formula with no rounding, for V, W and H cut off 84 bits below their largest."""
    left, right = _digits(W), _digits(np.ascontiguousarray(H.T))
    norm = cross = Fraction(0)
    for rows, block in V.sparse_rows(max(BLOCK // max(len(H), 1), 1)):
        scope.check_time("recomputing the error")
        digits = _digits(block.data, top=0)
        norm += _inner(digits, digits)
        for digit in digits:
            block.data = digit
            for part in right:
                cross += _inner([w[rows] for w in left], _digits(block @ part))
    return float(norm - 2 * cross + np.sum(_gram(left) * _gram(right))), float(norm)


def _digits(values: Floats, top: int | None = None) -> list[Floats]:
    """Arrays that add up to the values, which lie below 2^top. Each has 14 of their bits."""
    top = int(np.frexp(values.max(initial=0))[1]) if top is None else top
    digits = []
    for place in range(1, _DIGITS + 1):
        unit = math.ldexp(1.0, top - place * _DIGIT_BITS)
        if (digit := np.floor(values / unit) * unit).any():
            digits.append(digit)
            values = values - digit
    return digits


def _inner(left: list[Floats], right: list[Floats]) -> Fraction:
    return sum((Fraction(float(np.vdot(a, b))) for a in left for b in right), Fraction(0))


def _gram(digits: list[Floats]) -> Any:
    return sum(_as_fractions(a.T @ b) for a in digits for b in digits)


def divergence(V: Table, W: Floats, H: Floats, scope: Scope) -> tuple[float, float]:
    """Σ v·log(v/p) − v + p over the entries p of WH, and how far rounding may have moved it."""
    W, H = balanced(W, H, V.power)
    logarithms, totals = [0.0], [0.0]
    for values, product in _at_nonzeros(V, W, H, scope):
        logarithms.append((values * np.log(values / product)).sum())
        totals.append(values.sum())
    total, product_total = np.sum(totals), _known_sum(V, W, H, scope)
    value = max(np.sum(logarithms) - total + product_total, 0.0)
    noise = _sum_noise(V, H) * (total + product_total)
    return float(np.ldexp(value, -V.power)), float(np.ldexp(noise, -V.power))


def _known_sum(V: Table, W: Floats, H: Floats, scope: Scope) -> float:
    """That of WH over the known entries. Large entries at the others must not drown it."""
    whole = float(W.sum(axis=0) @ H.sum(axis=1))
    if not V.hole_count:
        return whole
    if isinstance(V, Packed) and V.is_sparse:
        unknown = _unknown_sum(V, W, H, exponent=1)
        if unknown < _MOST_UNKNOWN_MASS * whole < math.inf:
            return whole - unknown
    return math.fsum(product.sum() for _, product in _dense_blocks(V, W, H, scope))


def _unknown_sum(V: Packed, W: Floats, H: Floats, exponent: int) -> float:
    if V.holes is None:
        return 0.0
    return float((product_at(V.holes, W, np.ascontiguousarray(H.T)) ** exponent).sum())


def product_at(places: Any, W: Floats, tall: Floats) -> Floats:
    """The entries of W·tallᵀ at the stored places of a sparse matrix."""
    (f, n), step = places.tocoo().coords, max(BLOCK // max(tall.shape[1], 1), 1)
    pieces = (slice(start, start + step) for start in range(0, len(f) or 1, step))
    return np.concatenate([np.einsum("ik,ik->i", W[f[piece]], tall[n[piece]]) for piece in pieces])


def _at_nonzeros(V: Table, W: Floats, H: Floats, scope: Scope) -> Iterator[tuple[Floats, Floats]]:
    """The positive entries of V, some at a time, and those of WH in the same places."""
    if not (isinstance(V, Packed) and V.is_sparse):
        for values, product in _dense_blocks(V, W, H, scope):
            yield values[values > 0], product[values > 0]
        return
    tall = np.ascontiguousarray(H.T)
    for rows, block in V.sparse_rows(BLOCK):
        scope.check_time("recomputing the divergence")
        block.eliminate_zeros()
        yield block.data, product_at(block, W[rows], tall)


def _dense_blocks(V: Table, W: Floats, H: Floats, scope: Scope) -> Iterator[tuple[Floats, Floats]]:
    """V and WH in blocks of rows, both with zeros at the unknown entries."""
    for rows, values in V.dense_rows():
        yield values, _known_product(V, rows, W, H, scope)


def counted_blocks(
    V: Table, weights: Table | None, W: Floats, H: Floats, scope: Scope
) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
    """Likewise the rows, their weights, V and WH. With no `weights`, a known entry has 1."""
    given = weights.dense_rows() if weights else None
    for rows, values in V.dense_rows():
        counts = next(given)[1] if given else np.ones(values.shape)
        if (unknown := V.unknown_in(rows)) is not None:
            counts = np.where(unknown, 0.0, counts)
        yield rows, counts, values, _known_product(V, rows, W, H, scope)


def _known_product(V: Table, rows: slice, W: Floats, H: Floats, scope: Scope) -> Floats:
    if rows.start:
        scope.check_time("recomputing the loss")
    product = W[rows] @ H
    if (unknown := V.unknown_in(rows)) is not None:
        product[unknown] = 0
    return product


def _sum_noise(V: Table, H: Floats) -> float:
    """The relative rounding in a sum of nonnegative products along both sides and the terms."""
    return (sum(V.shape) + len(H) + 64) * EPSILON
