"""Matrices of rank 3, whose columns are points of a plane and whose rows are half-planes.

The fewest vertices of a polygon around the points and inside the half-planes is the restricted
nonnegative rank (Gillis and Glineur, On the Geometric Interpretation of the Nonnegative Rank).
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.bounds.chords import Chords, Point, convex_hull, turn
from conicnmf.bounds.facets import fewest_terms
from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import OneStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Block
from conicnmf.rational.certify import certify
from conicnmf.rational.elimination import nonsingular_submatrix, stable_basis
from conicnmf.rational.rounding import round_factors

# Noise moves the plane by noise/σ₃. For floats that must stay far below the shrinking.
NOISE_LIMIT = tolerances.POLYGON / 100
# Factors with no entry longer than this many characters are not worth rounding again.
SHORT_ENOUGH = 5


class NestedPolygons(OneStep):
    """The polygon that shows the lower bound gives rational factors too."""

    name = "nested polygons"
    phrases: ClassVar = {name: "the nested polygon problem"}

    def suits(self, known: BlockBracket) -> bool:
        return known.rank == 3

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        block = self.block
        if not (nesting := nest(block, budget)):
            return known
        known = known.improved(witness=nesting.witness)
        if block.is_exact and not block.form.symmetric and len(nesting.polygon) < known.upper:
            with suppress(OutOfTime):
                known = known.with_factors(
                    proved := certify(block, *nesting.factors(budget), budget)
                )
                if proved and proved.length > SHORT_ENOUGH:
                    factors = block.to_balanced(proved.W, proved.H)
                    known = known.with_factors(round_factors(block, 3, *factors, budget))
        return known


@dataclass(frozen=True)
class Nesting:
    """The balanced block as `normals` (F×3) times `points` (3×N), and a polygon between them."""

    normals: fmpq_mat
    points: fmpq_mat
    polygon: list[Point]
    witness: Witness

    def factors(self, budget: Budget) -> tuple[fmpq_mat, fmpq_mat]:
        """W has a column for each vertex. H writes each point in a triangle of the polygon."""
        polygon = [self.polygon[i] for i in convex_hull(self.polygon)]
        H = fmpq_mat(len(polygon), self.points.ncols())
        for n, column in enumerate(self.points.transpose().tolist()):
            budget.check()
            p, last = _project(column), len(polygon) - 1
            k = next((k for k in range(2, last) if turn(polygon[0], polygon[k], p) <= 0), last)
            a, b, c = polygon[0], polygon[k - 1], polygon[k]
            scale = sum(column) / turn(a, b, c)
            H[0, n], H[k - 1, n] = turn(p, b, c) * scale, turn(a, p, c) * scale
            H[k, n] = turn(a, b, p) * scale
        return self.normals * fmpq_mat([[x, y, 1 - x - y] for x, y in polygon]).transpose(), H


def nest(block: Block, budget: Budget) -> Nesting | None:
    """Solve the nested polygon problem of a block of rank 3. None if floats blur it.

    Also None if the rank, which was found modulo a prime, is in truth higher.
    """
    F, N = block.shape
    if block.is_exact:
        rows, columns = nonsingular_submatrix(block, budget)
    elif _is_sharp(block):
        rows, columns = stable_basis(block, 3)
    else:
        return None
    normals = block.rational(range(F), columns) * block.rational(rows, columns).inv()
    points = block.rational(rows, range(N))
    if block.is_exact and normals * points != block.rational(range(F), range(N)):
        return None
    spots = [_project(column) for column in points.transpose().tolist()]
    centre = [sum(row, fmpq(0)) for row in points.tolist()]
    if not block.is_exact:
        share, (u, v) = fmpq(*tolerances.POLYGON.as_integer_ratio()), _project(centre)
        spots = [(x + share * (u - x), y + share * (v - y)) for x, y in spots]
    inner = [spots[n] for n in convex_hull(spots)]
    outer = _intersect(normals.tolist(), centre)
    if not block.is_exact and not _is_inside(inner, outer, budget):
        return None
    chords = Chords(outer, inner, budget)
    polygon = chords.polygon(fmpq(0))
    # Chords from any start use at most one vertex too many.
    vertices = max(len(polygon) - 1, 3)
    try:
        start = chords.closing_start(vertices) if vertices < len(polygon) else None
        polygon = polygon if start is None else chords.polygon(start)
        vertices = len(polygon)
    except OutOfTime:
        pass
    rows += [f for f in range(F) if f not in rows]
    columns += [n for n in range(N) if n not in columns]
    # The plane cuts the hull of W's columns in a nested polygon, one edge to a facet at most. So
    # it is for H and the transpose, whose polygons are the polars of these.
    value = fewest_terms(3, vertices, vertices)
    both: Witness = {"sylvester": True} if value > fewest_terms(3, vertices, 0) else {}
    witness = make_witness(
        block, NestedPolygons.name, value, rows, columns, vertices=vertices, **both
    )
    return Nesting(normals, points, polygon, witness)


def _project(vector: list[fmpq]) -> Point:
    total = sum(vector)
    return vector[0] / total, vector[1] / total


def _intersect(normals: list[list[fmpq]], centre: list[fmpq]) -> list[Point]:
    """The corners of the half-planes' intersection: the polar of their hull about `centre`."""
    u, v = _project(centre)
    poles = []
    for a, b, c in normals:
        slack = a * u + b * v + c * (1 - u - v)
        poles.append(((c - a) / slack, (c - b) / slack))
    hull = [poles[f] for f in convex_hull(poles)]
    corners = []
    for (a, b), (c, d) in zip(hull, hull[1:] + hull[:1], strict=True):
        corners.append((u + (d - b) / (a * d - b * c), v + (a - c) / (a * d - b * c)))
    return corners


def _is_sharp(block: Block) -> bool:
    singular = np.linalg.svd(block.balanced, compute_uv=False)
    noise = max([np.finfo(float).eps * singular[0], *singular[3:4]])
    sizes = np.concatenate([block.balanced.max(axis=0), block.balanced.max(axis=1)])
    return bool(noise <= NOISE_LIMIT * singular[2] and sizes.min() >= tolerances.POSITIVE)


def _is_inside(inner: list[Point], outer: list[Point], budget: Budget) -> bool:
    for i, corner in enumerate(outer):
        budget.check()
        if any(turn(outer[i - 1], corner, p) < 0 for p in inner):
            return False
    return True
