"""Evidence that a symmetric V is not completely positive, so that no number of terms gives WWᵀ.

An obstacle is a vector x and a graph with no triangle, on some rows. Its form is Σ ±xᵢxⱼVᵢⱼ, with
the minus on the edges. No WWᵀ makes that negative; docs/proofs/obstacles.md has the argument.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from conicnmf.matrix import Array
from conicnmf.problem.presolve.components import Indices
from conicnmf.problem.tolerances import ZERO

# In plain JSON values: "rows", "vector" (whole numbers, as text) and "edges" (places in "rows").
Obstacle = dict[str, Any]
# Rows, and which pairs of them are joined.
Graph = tuple[Indices, Array]

# The form must be this far below zero, beside the sum of its terms' sizes: twice what verify asks.
_CLEAR = 2e-12
# The largest entry of the vector, shortest first.
_SIZES = (4, 100, 10**4, 10**9)
# Five rows are the fewest on which a semidefinite matrix can fail.
_FEW_ROWS = (5, 5, 6, 7)


def obvious_obstacle(V: Array) -> Obstacle | None:
    """A negative eigenvalue of V, or of its comparison matrix if its graph has no triangle."""
    rows, (scaled, powers) = np.arange(len(V)), _with_unit_diagonal(V)
    graphs = [np.zeros(V.shape)]
    if (joined := graph_without_triangles(scaled > ZERO)) is not None:
        graphs.append(joined)
    for joined in graphs:
        if found := _on_graph(scaled, powers, (rows, joined)):
            # The user's own scaling gives the widest margin in the user's norm.
            plain = _on_graph(V / V.max(), 0 * powers, (rows, joined))
            return max(plain or found, found, key=lambda obstacle: margin(V, obstacle))
    return None


def hidden_obstacles(V: Array, rng: np.random.Generator) -> Iterator[Obstacle | None]:
    """Try one random graph after another, on principal submatrices."""
    scaled, powers = _with_unit_diagonal(V)
    linked = (scaled > ZERO) & ~np.eye(len(V), dtype=bool)
    while True:
        yield _on_graph(scaled, powers, _induced_graph(linked, rng))
        yield _on_graph(scaled, powers, _heavy_graph(scaled, rng))


def margin(V: Array, obstacle: Obstacle) -> float:
    """No completely positive matrix is within this relative error of V."""
    whole = [int(text) for text in obstacle["vector"]]
    largest, V = max(map(abs, whole)), V / V.max()
    x = np.array([entry / largest for entry in whole])
    terms = V[np.ix_(obstacle["rows"], obstacle["rows"])] * np.outer(x, x)
    i, j = np.array(obstacle["edges"], dtype=int).reshape(-1, 2).T
    form = terms.sum() - 2 * (terms[i, j] + terms[j, i]).sum() + _CLEAR * abs(terms).sum()
    return float(-form / (x @ x * np.linalg.norm(V)) * (1 - 1e-6))


def describe_obstacle(obstacle: Obstacle) -> str:
    """Why the matrix is not completely positive, as a clause."""
    if not obstacle["edges"]:
        return "it is not positive semidefinite"
    size = len(obstacle["rows"])
    return f"on {size} of its rows, its entries along a graph with no triangle are too large"


def make_obstacle(rows: Indices, vector: list[int], joined: Array) -> Obstacle:
    used = [i for i, entry in enumerate(vector) if entry]
    edges = np.argwhere(np.triu(joined[np.ix_(used, used)]))
    texts = [str(vector[i]) for i in used]
    return {"rows": rows[used].tolist(), "vector": texts, "edges": edges.tolist()}


def graph_without_triangles(linked: Any) -> Array | None:
    """The adjacency matrix of the off-diagonal links, unless they form a triangle."""
    joined = (linked & linked.T & ~np.eye(len(linked), dtype=bool)).astype(float)
    # Mantel's theorem spares dense matrices the product.
    if joined.sum() > len(joined) ** 2 / 2 or (joined @ joined * joined).any():
        return None
    return joined


def diagonal_powers(V: Array) -> Indices:
    """Powers p for which 2^(pᵢ + pⱼ)·Vᵢⱼ is at most 1, and near 1 on the diagonal if it can be."""
    sizes = np.where(V.diagonal() > 0, V.diagonal(), V.max(axis=1))
    powers = -np.frexp(sizes)[1] // 2
    excess = (np.frexp(V)[1] + np.add.outer(powers, powers))[V > 0].max(initial=0)
    return (powers + -excess // 2).astype(np.intp)


def _with_unit_diagonal(V: Array) -> tuple[Array, Indices]:
    powers = diagonal_powers(V)
    return np.ldexp(V, np.add.outer(powers, powers)), powers


def _on_graph(scaled: Array, powers: Indices, graph: Graph) -> Obstacle | None:
    rows, joined = graph
    signed = scaled[np.ix_(rows, rows)] * (1 - 2 * joined)
    try:
        np.linalg.cholesky(signed + _CLEAR * np.eye(len(rows)))
        return None
    except np.linalg.LinAlgError:
        x = np.linalg.eigh(signed)[1][:, 0]
    x /= x[abs(x).argmax()]
    x = abs(x) if joined.any() else x
    for size in _SIZES:
        y = np.rint(size * x)
        form = y @ signed @ y
        is_close = form / (y @ y) <= 0.9 * (x @ signed @ x) / (x @ x)
        if is_close and form < -_CLEAR * (abs(y) @ abs(signed) @ abs(y)) - 1e-290:
            shifts = (powers[rows] - powers[rows].min()).tolist()
            whole = [int(entry) << shift for entry, shift in zip(y, shifts, strict=True)]
            return make_obstacle(rows, whole, joined)
    return None


def _induced_graph(linked: Any, rng: np.random.Generator) -> Graph:
    """A connected set of rows that no further one can join without a triangle."""
    # Rows with few links close few triangles.
    keys = rng.random(len(linked)) * (1.0 + linked.sum(axis=1)) ** rng.choice([0, 2, 8])
    chosen, barred = np.zeros((2, len(linked)), dtype=bool)
    reached, row = chosen.copy(), rng.integers(len(linked)) if rng.random() < 0.5 else keys.argmin()
    while True:
        barred |= linked[row] & linked[chosen & linked[row]].any(axis=0)
        chosen[row], reached = True, reached | linked[row]
        if not (free := np.flatnonzero(reached & ~barred & ~chosen)).size:
            rows = np.flatnonzero(chosen)
            return rows, linked[np.ix_(rows, rows)].astype(float)
        row = free[keys[free].argmin()]


def _heavy_graph(scaled: Array, rng: np.random.Generator) -> Graph:
    """A few rows, joined by their larger entries. This needs no zeros."""
    rows = np.sort(rng.permutation(len(scaled))[: rng.choice(_FEW_ROWS)])
    part = scaled[np.ix_(rows, rows)]
    roots = np.sqrt(part.diagonal()) + ZERO
    pairs = np.transpose(np.triu_indices(len(rows), 1))
    weights = (part / np.outer(roots, roots))[tuple(pairs.T)] * rng.uniform(1, 1.5, len(pairs))
    joined = np.zeros(part.shape)
    for i, j in pairs[np.argsort(-weights)].tolist():
        joined[i, j] = joined[j, i] = not joined[i] @ joined[j]
    return rows, joined
