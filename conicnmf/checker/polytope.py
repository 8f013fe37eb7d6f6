"""A result's polytope: the matrix is its whole slack matrix, and the formulation follows."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from conicnmf.checker.document import (
    Document,
    Floats,
    Rejected,
    Table,
    exact_matrix,
    field,
    require,
    table,
)
from conicnmf.checker.hull import check_whole, independent_rows
from conicnmf.checker.part import Scope

Rows = list[list[Any]]

# For floats: a slack may err by this share of the terms that it sums, but by no more than the
# second share of its row; and a row this near to the span of others lies in it.
SUM_TOLERANCE, ROW_TOLERANCE, SPAN_TOLERANCE = 1e-11, 1e-4, 1e-9

_RATIO = re.compile(r"-?[0-9]{1,4300}(/0*[1-9][0-9]{0,4299})?")


def check_polytope(document: Document, V: Table, scope: Scope) -> Iterator[str]:
    """Call this last: it relies on the checks of the factors and the bounds."""
    if document.get("polytope") is None:
        require(document.get("formulation") is None, "it has a formulation, but no polytope")
        return
    V.require_whole("a polytope")
    polytope = field(document, "polytope", dict)
    points = [[1, *vertex] for vertex in _rows(polytope, "vertices", V.is_exact)]
    inequalities, equations = (
        _rows(polytope, n, V.is_exact) for n in ("inequalities", "equations")
    )
    require((len(inequalities), len(points)) == V.floats.shape, "the polytope does not fit V")
    width = len(points[0])
    require(
        {len(row) for row in points + inequalities + equations} == {width},
        "the polytope's rows differ in length",
    )
    require(len(equations) <= width - 2, "the polytope has too many equations")
    check_slacks = _check_exact_slacks if V.is_exact else _check_float_slacks
    check_slacks(V, points, inequalities, equations)
    how = "in exact arithmetic" if V.is_exact else "in floating point"
    yield (
        f"Checked directly, {how}: entry (i, j) of V is the slack b + a·x of the result's "
        "inequality i at its point j."
    )
    check_whole(V, width - len(equations), inequalities, points, scope)
    yield (
        f"Searched again, {how}: those are all {len(inequalities):,} facets and all "
        f"{len(points):,} vertices of a polytope of dimension {width - len(equations) - 1}, so V "
        "is its slack matrix."
    )
    if document.get("formulation") is not None:
        yield _check_formulation(document, V, inequalities, equations)
    if document["kind"] == "rank" and not document.get("symmetric") and document.get("tol") is None:
        lower, upper = document["lower"], document["upper"]
        span = lower if lower == upper else f"between {lower} and {upper}"
        opening = "Proved:" if document["proof"] == "rational" else "Numerically,"
        yield (
            f"{opening} the extension complexity is {span}. By Yannakakis' theorem it is the "
            "nonnegative rank of the slack matrix."
        )


def _rows(document: Document, name: str, is_exact: bool) -> Rows:
    rows = field(document, name, list)
    require(all(type(row) is list for row in rows), f"{name} is not a list of rows")
    return [[_number(entry, name, is_exact) for entry in row] for row in rows]


def _number(entry: Any, name: str, is_exact: bool) -> Any:
    is_ratio = type(entry) is int or (type(entry) is str and _RATIO.fullmatch(entry))
    kind = "an integer or a fraction" if is_exact else "a finite number"
    try:
        if is_ratio:
            return Fraction(entry) if is_exact else float(Fraction(entry))
        if type(entry) is float and not is_exact and np.isfinite(entry):
            return entry
    except (ValueError, OverflowError):
        pass
    raise Rejected(f"an entry of {name} is not {kind}")


def _check_exact_slacks(V: Table, points: Rows, inequalities: Rows, equations: Rows) -> None:
    width = len(points[0])
    X = exact_matrix(points, width).transpose()
    slacks = exact_matrix(inequalities, width) * X
    require(slacks == V.exact, "the matrix is not the slacks")
    if equations:
        E = exact_matrix(equations, width)
        require(not any((E * X).entries()), "a vertex breaks an equation")
        require(E.rank() == len(equations), "the equations are dependent")


def _check_float_slacks(V: Table, points: Rows, inequalities: Rows, equations: Rows) -> None:
    A, X = np.array(inequalities + equations, dtype=float), np.array(points, dtype=float)
    sizes = np.array([1] + [np.abs(X[:, 1:]).max()] * (X.shape[1] - 1))
    errors, allowed = A @ X.T, SUM_TOLERANCE * (np.abs(A) @ sizes)
    F = len(inequalities)
    errors[:F] -= V.floats
    allowed[:F] = np.minimum(allowed[:F], ROW_TOLERANCE * V.floats.max(axis=1))
    holds = np.abs(errors).max(axis=1) <= allowed
    require(holds[:F].all(), "the matrix is not the slacks")
    require(holds[F:].all() and np.isfinite(allowed).all(), "a vertex breaks an equation")
    require(_rank(A[F:, 1:]) == len(equations), "the equations are dependent")


def _check_formulation(document: Document, V: Table, inequalities: Rows, equations: Rows) -> str:
    """A row of W that combines others does so in WH too, so its equation follows from theirs."""
    formulation, is_exact = (
        field(document, "formulation", dict),
        document.get("rational") is not None,
    )
    require(document.get("W") is not None, "it has a formulation, but no factors")
    W = table(document["rational"] if is_exact else document, "W")
    size, own = W.floats.shape[1], len(inequalities[0]) - 1
    names = [f"x{i + 1}" for i in range(own)] + [f"y{k + 1}" for k in range(size)]
    require(field(formulation, "variables", list) == names, "the formulation has other variables")
    if "size" in formulation:
        require(field(formulation, "size", int) == size, f"the formulation's size is {size}")
    kind: Any = Fraction if is_exact else _float
    written = set(map(tuple, _rows(formulation, "equations", is_exact)))
    required = {tuple(map(kind, [*row, *[0] * size])) for row in equations}
    offered = [
        tuple(map(kind, [*row, *(-w for w in weights)]))
        for row, weights in zip(inequalities, W.entries, strict=True)
    ]
    require(written <= required | set(offered), "an equation of the formulation is not b + Ax = Wy")
    kept = [f for f, row in enumerate(offered) if row in written]
    if is_exact:
        spans = len(independent_rows([W.entries[f] for f in kept])) == len(
            independent_rows(W.entries)
        )
    else:
        errors = np.abs(W.floats @ table(document, "H").floats - V.floats).max(axis=1)
        close = errors <= SUM_TOLERANCE * V.floats.max(axis=1)
        require(close.all(), "the factors are too rough for a formulation")
        spans = _spans(W.floats, kept)
    require(required <= written and spans, "the formulation lacks an equation")
    return (
        f"Checked directly, in {'exact arithmetic' if is_exact else 'floating point'}: the "
        f"result's equations are equivalent to b + Ax = Wy on the polytope's affine hull. With the "
        f"{size} inequalities y ≥ 0 they are an extended formulation: their solutions "
        "project onto the polytope."
    )


def _float(entry: Any) -> float:
    try:
        return float(entry)
    except OverflowError:
        raise Rejected("an inequality is outside the range of floats") from None


def _scaled(M: Floats, axis: int) -> Floats:
    return np.asarray(M / np.maximum(np.abs(M).max(axis, keepdims=True), np.finfo(float).tiny))


def _rank(M: Floats) -> int:
    return int(np.linalg.matrix_rank(_scaled(M, 1), tol=SPAN_TOLERANCE)) if len(M) else 0


def _spans(W: Floats, kept: list[int]) -> bool:
    M = _scaled(_scaled(_scaled(W, 1), 0), 1)
    weights = np.linalg.lstsq(M[kept].T, M.T)[0]
    return bool(np.abs(weights.T @ M[kept] - M).max() <= SPAN_TOLERANCE)
