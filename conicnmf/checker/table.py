"""Every kind of witness, and how it is checked."""

from collections.abc import Callable, Set
from typing import Literal, NamedTuple

from conicnmf.checker.antichain import check_antichain
from conicnmf.checker.caps import check_caps
from conicnmf.checker.clique_cover import check_clique_cover, check_independent_edges
from conicnmf.checker.covering import check_covering
from conicnmf.checker.facets import check_facets
from conicnmf.checker.fooling_set import check_fooling_set
from conicnmf.checker.nested_polygons import check_polygons
from conicnmf.checker.ordinary_rank import check_ordinary_rank
from conicnmf.checker.part import Part


class Row(NamedTuple):
    """`check` returns what it has shown, or raises Rejected or Undecided."""

    check: Callable[[Part], str]
    kind: Literal["direct", "search"] = "direct"
    # The fields of its own that a witness must have, and may have.
    fields: Set[str] = frozenset()
    optional: Set[str] = frozenset()
    # Whether, without its optional fields, it also holds for every matrix within a result's tol.
    within_tol: bool = False
    # Whether it holds only for H = Wᵀ. Such a bound may exceed the size of the matrix.
    symmetric: bool = False
    # Whether, without a tol, its submatrix may have unknown entries: docs/proofs/partial.md.
    partial: bool = False


BOUNDS = {
    "rank": Row(check_ordinary_rank, within_tol=True),
    "fooling set": Row(check_fooling_set, within_tol=True, partial=True),
    "antichain": Row(check_antichain, fields={"side"}, within_tol=True, partial=True),
    "nested polygons": Row(check_polygons, fields={"vertices"}, optional={"sylvester"}),
    "caps": Row(check_caps, fields={"rank", "trees"}, optional={"lift"}),
    "facets": Row(check_facets, fields={"rank", "facet_rows", "facet_columns"}),
    "rectangle covering": Row(
        check_covering,
        "search",
        {"fixed", "pairs"},
        {"symmetries", "cases"},
        within_tol=True,
        partial=True,
    ),
    "refined rectangle covering": Row(
        check_covering,
        "search",
        {"fixed", "pairs"},
        {"symmetries", "cases", "ranks", "dependencies"},
        partial=True,
    ),
    "independent edges": Row(check_independent_edges, fields={"edges"}, symmetric=True),
    "edge clique cover": Row(check_clique_cover, "search", {"edges"}, symmetric=True),
}
