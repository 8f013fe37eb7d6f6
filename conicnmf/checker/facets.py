"""Facet counting, by the upper bound theorem and Sylvester's inequality."""

import math

import numpy as np
from flint import fmpq_mat

from conicnmf.checker.document import field, indices, require
from conicnmf.checker.part import TOLERANCES, Part


def check_facets(part: Part) -> str:
    rank = field(part.claim, "rank", int)
    require(3 <= rank < part.value, "the rank of the facet witness does not fit its value")
    if part.is_exact:
        require(part.exact.rank() == rank, f"the submatrix of the witness is not of rank {rank}")
        V = np.array(part.exact.tolist())
    else:
        V = part.floats
        singular = np.linalg.svd(V, compute_uv=False)
        # A hundredth of each tolerance is left for another BLAS to round differently.
        faint = singular[rank] <= 1.01 * TOLERANCES["rank"] * np.linalg.norm(singular)
        require(faint, f"the submatrix of the witness has rank above {rank}")
    zero, positive = part.pattern
    rows = _count(part, "facet_rows", rank, V, zero, positive)
    columns = _count(part, "facet_columns", rank, V.T, zero.T, positive.T)
    reason = too_few_facets(part.value - 1, rank, rows, columns)
    require(reason, f"{rows} and {columns} facets do not need {part.value} terms")
    return (
        f"{part.name} has rank {rank}. Write it as WH, and scale W's columns and H's rows to sum "
        f"1. {rows} of its rows vanish on different sets of columns, each of rank {rank - 1}, so "
        f"they give the convex hull of W's columns at least {rows} facets. Likewise {columns} of "
        f"its columns give the hull of H's rows at least {columns}. {reason}"
    )


def too_few_facets(terms: int, rank: int, facets_of_w: int, facets_of_h: int) -> str | None:
    """Why no factors with so many terms have hulls with so many facets. None if they may."""
    if terms < rank:
        return "And each term adds at most 1 to the rank"
    most = {dimension: _cyclic_facets(terms, dimension) for dimension in range(rank - 1, terms)}
    opening = f"But with {terms} terms such a hull has at most {terms} vertices, and so"
    if max(facets_of_w, facets_of_h) > max(most.values()):
        return f"{opening} at most {max(most.values())} facets (McMullen's upper bound theorem)"
    of_w, of_h = (min(d for d in most if most[d] >= n) for n in (facets_of_w, facets_of_h))
    if of_w + of_h <= terms + rank - 2:
        return None
    return (
        f"{opening} these need at least {of_w} and {of_h} dimensions (McMullen's upper bound "
        f"theorem), while Sylvester's rank inequality allows them only {terms + rank - 2} together"
    )


def _cyclic_facets(vertices: int, dimension: int) -> int:
    half = dimension // 2
    choices = math.comb(vertices - dimension + half, half)
    return 2 * choices if dimension % 2 else vertices * choices // (vertices - half)


def _count(
    part: Part, name: str, rank: int, V: np.ndarray, zero: np.ndarray, positive: np.ndarray
) -> int:
    """The number of listed rows, once each is seen to be a facet other than those before it."""
    rows = indices(part.claim, name, len(V)) if field(part.claim, name, list) else []
    for place, f in enumerate(rows):
        part.scope.check_time("counting facets")
        require(positive[f].any(), f"one of {name} is zero")
        differs = positive[rows[:place]][:, zero[f]].any(axis=1)
        require(differs.all(), f"two of {name} are the same facet")
        face = V[:, zero[f]]
        if part.is_exact:
            spanned = fmpq_mat(face.tolist()).rank()
        else:
            spanned = (np.linalg.svd(face, compute_uv=False) > 0.99 * TOLERANCES["positive"]).sum()
        require(spanned >= rank - 1, f"one of {name} has too few zeros for a facet")
    return len(rows)
