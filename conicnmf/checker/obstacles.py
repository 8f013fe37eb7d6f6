"""That V is not completely positive: a quadratic form that no WWᵀ makes negative, but V does.

For a column w ≥ 0 of W and y = x∘w, the form is (Σy)² less four times yᵢyⱼ for each edge. With no
edges that is a square. With x ≥ 0 and no triangle it is nonnegative too (Motzkin and Straus).
"""

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.checker.document import Table, field, indices, require
from conicnmf.checker.part import TOLERANCES, Scope


def check_obstacle(obstacle: Any, V: Table, scope: Scope, tol: float) -> str:
    """With `tol`, the form must stay negative on every matrix that is so near V."""
    require(scope.symmetric, "only a symmetric result can have an obstacle")
    rows, edges = indices(obstacle, "rows", len(V.floats)), field(obstacle, "edges", list)
    x, size = field(obstacle, "vector", list), len(rows)
    require(len(obstacle) == 3, "the obstacle has unknown fields")
    is_whole = all(type(text) is str and _is_whole(text) for text in x)
    require(is_whole and len(x) == size, "the obstacle's vector is not a whole number for each row")
    x, joined = [int(text) for text in x], read_graph(edges, size).astype(float)
    require(not (joined @ joined * joined).any(), "the graph of the obstacle has a triangle")
    require(not edges or min(x) >= 0, "an obstacle with edges needs a nonnegative vector")
    part, vector = V.exactly(rows, rows), fmpq_mat([x])
    form = (vector * part * vector.transpose())[0, 0]
    form -= 2 * sum(x[i] * x[j] * (part[i, j] + part[j, i]) for i, j in edges)
    sizes = fmpq_mat([list(map(abs, x))])
    noise = (
        0 if V.is_exact else (sizes * part * sizes.transpose())[0, 0] * _exactly(TOLERANCES["rank"])
    )
    require(form < -noise, "the form of the obstacle is not negative")
    # The form's matrix has norm |x|². The norm of V is rounded up.
    reach = _exactly(tol) * _exactly(np.linalg.norm(V.unit) * (1 + 1e-9)) / fmpq(2) ** V.power
    require(form < -reach * sum(entry**2 for entry in x), "the obstacle does not hold within tol")
    fault = (
        f"the result has a graph with no triangle on {size} of V's rows, and a vector x ≥ 0, for "
        "which Σ ±xᵢxⱼVᵢⱼ < 0, with the minus on the edges. By the theorem of Motzkin and Straus "
        "no WWᵀ with W ≥ 0 makes that sum negative, so V is not completely positive"
        if edges
        else "the result has a vector x with xᵀVx < 0, so V is not positive semidefinite"
    )
    near = f", nor is any matrix within {tol:g} of it" if tol else ""
    return (
        f"Checked directly, in exact arithmetic: {fault}{near}. No number of terms gives WWᵀ = V."
    )


def read_graph(edges: list[Any], size: int) -> Any:
    """The adjacency matrix of a list of distinct edges."""
    joined = np.zeros((size, size), dtype=bool)
    for edge in edges:
        is_pair = type(edge) is list and len(edge) == 2
        inside = is_pair and all(type(i) is int and 0 <= i < size for i in edge)
        require(inside and edge[0] != edge[1], "an edge of the witness is not two of its rows")
        require(not joined[edge[0], edge[1]], "an edge of the witness is repeated")
        joined[edge, edge[::-1]] = True
    return joined


def _is_whole(text: str) -> bool:
    return len(text) < 4000 and text.isascii() and text.removeprefix("-").isdigit()


def _exactly(value: Any) -> fmpq:
    return fmpq(*value.as_integer_ratio())
