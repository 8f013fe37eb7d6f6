"""With one factor wholly fixed, that no choice of the other is better: docs/proofs/result.md.

Each line of V is fitted alone, as xY with x ≥ 0. X has the x of every line as its rows.
"""

from typing import Any, NamedTuple

import numpy as np

from conicnmf.checker.companions import Fixed
from conicnmf.checker.document import BLOCK, Floats, Table, Undecided, require
from conicnmf.checker.losses import counted_blocks, product_at
from conicnmf.checker.packed import Packed
from conicnmf.checker.part import Scope

# The loss may exceed the least by this share of Σ w·V², or for the divergence of ΣV.
GAP = 1e-9
# Sums below this may have lost their terms to underflow.
_TINY = 1e-250


class _Sums(NamedTuple):
    """For each line and term. The gradient is `push` − `pull`, and `reach` / `size` bounds x."""

    push: Any
    pull: Any
    reach: Any
    size: Any
    # Whether the term is positive at an entry of the line that counts.
    matters: Any
    scale: float


def check_optimal(
    V: Table, weights: Table | None, W: Floats, H: Floats, fixed: Fixed, loss: str, scope: Scope
) -> str:
    by_rows = not fixed.free["H"].any()
    require(by_rows or not fixed.free["W"].any(), "optimal needs one factor to be wholly fixed")
    X, Y, free = (W, H, fixed.free["W"]) if by_rows else (H.T, W.T, fixed.free["H"].T)
    used = Y.any(axis=1)
    X, Y, free = X[:, used], Y[used], free[:, used]
    sizes = np.frexp(Y.max(axis=1))[1]
    X, Y, support = np.ldexp(X, V.power + sizes), np.ldexp(Y, -sizes[:, None]), Y > 0
    if isinstance(V, Packed) and V.is_sparse and not (V.hole_count or weights):
        sums = _sparse_sums(V, X, Y, by_rows, loss, scope)
    else:
        sums = _dense_sums(V, weights, X, Y, support, by_rows, loss, scope)
    free = free & sums.matters
    if 0 < sums.scale < _TINY or (free & (sums.size < _TINY)).any():
        raise Undecided("the entries span too many orders of magnitude to check optimal")
    slope = (sums.push - sums.pull) * (1 if loss == "kl" else 2)
    gap = (slope * X + np.maximum(-slope, 0) * sums.reach / sums.size)[free].sum()
    whole = "ΣV" if loss == "kl" else "Σ w·V²" if weights else "‖V‖²"
    require(
        gap <= GAP * sums.scale < np.inf,
        f"the gradient does not show that it is optimal: the loss may be {gap / sums.scale:.2g} "
        f"of {whole} above the least",
    )
    held, other = "HW" if by_rows else "WH"
    name = "divergence" if loss == "kl" else "squared error"
    return (
        f"Checked directly, in floating point: {held} is wholly fixed, so the loss is convex. By "
        f"its gradient, no other choice of {other}'s free entries lowers the {name} by more than "
        f"{GAP:g} of {whole}."
    )


def _dense_sums(
    V: Table,
    weights: Table | None,
    X: Floats,
    Y: Floats,
    support: Any,
    by_rows: bool,
    loss: str,
    scope: Scope,
) -> _Sums:
    push, pull, reach, size, matters = np.zeros((5, *X.shape))
    scale = np.float64(0)

    def add(total: Floats, rows: slice, block: Any, terms: Floats) -> None:
        if by_rows:
            total[rows] += block @ terms.T
        else:
            total += block.T @ terms.T[rows]

    W, H = (X, Y) if by_rows else (Y.T, X.T)
    squares, ones = Y * Y, np.ones(Y.shape)
    for rows, w, v, p in counted_blocks(V, weights, W, H, scope):
        add(matters, rows, w > 0, support.astype(float))
        if loss == "kl":
            add(size, rows, w, Y)
            add(pull, rows, np.divide(v, p, out=np.zeros(v.shape), where=v > 0), Y)
            add(reach, rows, v, ones)
            scale += v.sum()
        else:
            add(size, rows, w, squares)
            add(push, rows, w * p, Y)
            add(pull, rows, w * v, Y)
            scale += max(np.vdot(w * v, v), np.finfo(float).tiny * (w * (v > 0)).any())
    if loss == "kl":
        return _Sums(size, pull, reach, size, matters > 0, scale)
    return _Sums(push, pull, pull, size, matters > 0, scale)


def _sparse_sums(V: Packed, X: Floats, Y: Floats, by_rows: bool, loss: str, scope: Scope) -> _Sums:
    """Every entry counts alike, so only the nonzeros are visited."""
    pull, totals, scale = np.zeros(X.shape), np.zeros(len(X)), np.float64(0)
    W, H = (X, Y) if by_rows else (Y.T, X.T)
    tall = np.ascontiguousarray(H.T)
    for rows, block in V.sparse_rows(BLOCK):
        scope.check_time("checking optimal")
        lines = rows if by_rows else slice(None)
        totals[lines] += block.sum(axis=int(by_rows))
        scale += block.data.sum() if loss == "kl" else np.vdot(block.data, block.data)
        if loss == "kl":
            block.data /= product_at(block, W[rows], tall)
        pull[lines] += block @ tall if by_rows else block.T @ W[rows]
    if loss == "kl":
        return _Sums(Y.sum(axis=1), pull, totals[:, None], Y.sum(axis=1), True, scale)
    return _Sums(X @ (Y @ Y.T), pull, pull, (Y * Y).sum(axis=1), True, scale)
