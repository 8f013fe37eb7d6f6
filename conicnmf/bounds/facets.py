"""Facet counting: the hull of W's columns has few vertices, and so cannot have many facets.

A row whose zeros lie in columns of rank r − 1 is a facet of that hull's section by V's column
space, and a section has no more facets than the whole. The same holds for columns and H.
"""

import math
from itertools import count
from typing import ClassVar

import numpy as np
from flint import fmpq_mat

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Block
from conicnmf.problem.pattern import Pattern
from conicnmf.rational.elimination import nonsingular_submatrix


class Facets(OneStep):
    name = "facets"
    phrases: ClassVar = {name: "counting facets"}

    def suits(self, known: BlockBracket) -> bool:
        return (known.rank or 0) >= 3 and known.lower < known.upper

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        rank, zero = known.rank or 0, Pattern.of(self.block).zero
        at_most = (int((zero.sum(axis=axis) >= rank - 1).sum()) for axis in (1, 0))
        if fewest_terms(rank, *at_most) <= known.lower:
            return known
        return known.improved(witness=facet_bound(self.block, rank, budget) or known.witness)


def facet_bound(block: Block, rank: int, budget: Budget) -> Witness | None:
    """None if the count shows no more than the ordinary rank does."""
    (F, N), pattern = block.shape, Pattern.of(block)
    if block.is_exact:
        rows, columns = nonsingular_submatrix(block, budget)
        points, normals = block.rational(rows, range(N)), block.rational(range(F), columns)
        spans = np.array(points.transpose().tolist()), np.array(normals.tolist())
    else:
        spans = block.balanced.T, block.balanced
    facet_rows = _facets(pattern, spans[0], rank, budget)
    facet_columns = _facets(Pattern(pattern.zero.T, pattern.positive.T), spans[1], rank, budget)
    value = fewest_terms(rank, len(facet_rows), len(facet_columns))
    if value == rank or _exceeds_rank(block, rank):
        return None
    facets: Witness = {"rank": rank, "facet_rows": facet_rows, "facet_columns": facet_columns}
    return make_witness(block, Facets.name, value, range(F), range(N), **facets)


def fewest_terms(rank: int, facets_of_w: int, facets_of_h: int) -> int:
    """The least K at which the hulls of W's columns and of H's rows can have so many facets.

    Each has a dimension of at least rank − 1, and by Sylvester's inequality the two dimensions add
    up to at most K + rank − 2.
    """

    def dimension(K: int, facets: int) -> float:
        return next((d for d in range(rank - 1, K) if _most_facets(K, d) >= facets), math.inf)

    return next(
        K
        for K in count(rank)
        if dimension(K, facets_of_w) + dimension(K, facets_of_h) <= K + rank - 2
    )


def _exceeds_rank(block: Block, rank: int) -> bool:
    """The ordinary rank is a lower bound, which a prime or rounding may have made too small."""
    if block.is_exact:
        return block.rational(*map(range, block.shape)).rank() > rank
    singular = np.linalg.svd(block.balanced, compute_uv=False)
    return bool((singular[rank:] > tolerances.RANK * np.linalg.norm(singular)).any())


def _most_facets(K: int, d: int) -> int:
    """McMullen's upper bound theorem: the facets of the cyclic d-polytope with K vertices."""
    return math.comb(K - (d + 1) // 2, d // 2) + math.comb(K - d // 2 - 1, (d - 1) // 2)


def _facets(pattern: Pattern, points: np.ndarray, rank: int, budget: Budget) -> list[int]:
    """Rows that are different facets. `points` has a row of coordinates for each column."""
    found: list[int] = []
    enough = (pattern.zero.sum(axis=1) >= rank - 1) & pattern.positive.any(axis=1)
    for f in np.flatnonzero(enough).tolist():
        budget.check()
        zero = pattern.zero[f]
        is_new = pattern.positive[np.ix_(found, zero)].any(axis=1).all()
        if is_new and _reaches_rank(points[zero], rank - 1):
            found.append(f)
    return found


def _reaches_rank(points: np.ndarray, rank: int) -> bool:
    if points.dtype == object:
        return fmpq_mat(points.tolist()).rank() >= rank
    return bool(np.linalg.svd(points, compute_uv=False)[rank - 1] >= tolerances.POSITIVE)
