"""The edge clique cover: each term of WWᵀ is positive on a clique of V's graph."""

from typing import Any

import numpy as np
from pysat.formula import IDPool

from conicnmf.checker.document import Undecided, field, require
from conicnmf.checker.obstacles import read_graph
from conicnmf.checker.part import Part
from conicnmf.checker.sat import Clause, Stage, solve

# Pairs of rows times cliques. The search never writes a witness of a tenth this size.
SIZE_LIMIT = 500_000

_GRAPH = (
    "join two rows of {} where their entry is positive. Each term of WWᵀ is positive on a clique"
)


def check_independent_edges(part: Part) -> str:
    require(len(_independent_edges(part)) == part.value, "the witness has another number of edges")
    return (
        f"{_GRAPH.format(part.name)}, and the graph has {part.value} edges with no two in a clique"
    )


def check_clique_cover(part: Part) -> str:
    apart, count, (zero, positive) = _independent_edges(part), part.value - 1, part.pattern
    require(1 <= len(apart) <= count, "the witness does not fix between one and all of its cliques")
    if count * zero.size > SIZE_LIMIT:
        raise Undecided("the clique cover problem of the witness is too large to search")
    if part.scope.searches:
        stages = [Stage(_clauses(zero, positive, apart, count), [])]
        part.export(
            stages,
            "Each term is positive on a clique of the graph of M's positive entries, and these "
            f"cliques hold all edges. The formula says that {count} cliques do. Variable "
            f"{len(zero)} k + i + 1 says that clique k holds row i of M, both counted from 0.",
            f"No two of the edges {apart} share a clique, so clique k is taken to hold edge k.",
        )
        for exists in solve(stages):
            require(not exists, f"{count} cliques do cover the graph of the witness")
            part.scope.check_time(f"the search for a cover by {count} cliques")
    return (
        f"{_GRAPH.format(part.name)}, and the SAT solver CaDiCaL finds that no {count} cliques "
        "hold all edges"
    )


def _clauses(zero: Any, positive: Any, apart: list[list[int]], count: int) -> list[Clause]:
    name, cliques = IDPool().id, range(count)
    holds = [[name((k, i)) for i in range(len(zero))] for k in cliques]
    clauses = [[holds[k][end]] for k, edge in enumerate(apart) for end in edge]
    for i, j in np.argwhere(np.triu(zero & zero.T, 1)).tolist():
        clauses += [[-holds[k][i], -holds[k][j]] for k in cliques]
    for i, j in np.argwhere(np.triu(positive & positive.T, 1)).tolist():
        clauses.append([name((k, i, j)) for k in cliques])
        clauses += [[-name((k, i, j)), holds[k][end]] for k in cliques for end in (i, j)]
    return clauses


def _independent_edges(part: Part) -> list[list[int]]:
    scalings = (part.claim.get(f"{side}_exponents") for side in ("row", "column"))
    is_principal = part.rows == part.columns and next(scalings) == next(scalings)
    require(is_principal, "the submatrix of the witness is not principal, or not scaled so")
    edges, (zero, positive) = field(part.claim, "edges", list), part.pattern
    joined = read_graph(edges, len(zero))
    require(positive[joined].all(), "an edge of the witness is not positive")
    ends, unlinked = np.array(edges, dtype=int), zero & zero.T & ~np.eye(len(zero), dtype=bool)
    for k, edge in enumerate(edges):
        part.scope.check_time("the comparison of the edges")
        beside = ~unlinked[edge].any(axis=0)
        require(not beside[ends[:k]].all(axis=1).any(), "two edges of the witness share a clique")
    return edges
