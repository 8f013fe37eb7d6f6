"""The nested polygon bound, recomputed in projective coordinates with exact polynomials.

The columns span an inner cone and the rows cut out an outer one. A start point slides along the
outer boundary. While it is at t, each chord that grazes the inner cone ends at a point that is
linear in t, up to the next t at which one of the signs that chose the chords changes.
"""

from functools import cmp_to_key
from itertools import groupby
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpq_poly

from conicnmf.checker.document import field, require
from conicnmf.checker.facets import too_few_facets
from conicnmf.checker.part import TOLERANCES, Part

Vector = list[Any]

# The quick test walks this many laps, and rounds to this many places on an edge.
QUICK_LAPS, GRID = 20, 2**70


def check_polygons(part: Part) -> str:
    vertices = field(part.claim, "vertices", int)
    require(3 <= vertices <= min(part.shape), "the number of vertices does not fit the submatrix")
    require(part.claim.get("sylvester", True) is True, "the field sylvester is not true")
    # The polygons nested in the transpose are the polars of these, and need as many vertices.
    transposed = vertices if "sylvester" in part.claim else 0
    reason = too_few_facets(part.value - 1, 3, vertices, transposed)
    require(reason, f"{vertices} vertices do not need {part.value} terms")
    walk, fewer = _Walk(*_cones(part), part), vertices - 1
    require(walk.is_too_short(fewer) or not walk.closes(fewer), f"a nested {fewer}-gon exists")
    also = ". By duality, so has the hull of H's rows" * bool(transposed)
    return (
        f"{part.name} has rank 3, so its columns, scaled to sum 1, span a plane. Every convex "
        f"polygon of nonnegative vectors in that plane that holds them all has at least {vertices} "
        "edges. In a product WH, the convex hull of W's scaled columns cuts the plane in such a "
        f"polygon, so it has at least {vertices} facets{also}. {reason}"
    )


def _cones(part: Part) -> tuple[list[Vector], list[Vector]]:
    """The extreme rays of both cones, in the coordinates of the first three rows."""
    entries = part.exact.tolist()
    basis, points = fmpq_mat([row[:3] for row in entries[:3]]), fmpq_mat(entries[:3])
    require(basis.det() != 0, "the first three rows and columns of the witness are dependent")
    normals = fmpq_mat([row[:3] for row in entries]) * basis.inv()
    if part.is_exact:
        require(normals * points == part.exact, "the submatrix of the witness is not of rank 3")
    else:
        # A faint line would hide any departure from rank 3 in the noise of the others.
        visible = part.pattern[1].any(axis=0).all() and part.pattern[1].any(axis=1).all()
        require(visible, "the exponents of the witness scale a row or column away")
        singular = np.linalg.svd(part.floats, compute_uv=False)
        # Twice the search's limit, for another BLAS.
        blur = max(singular[3:4].sum(), singular[0] * 2**-52) / singular[2]
        require(blur <= TOLERANCES["polygon"] / 50, "the submatrix is not sharply of rank 3")
    centre, rays = [sum(row) for row in points.tolist()], points.transpose().tolist()
    require(all(sum(ray) > 0 for ray in rays), "the submatrix of the witness has a zero column")
    share = fmpq(0) if part.is_exact else fmpq(*TOLERANCES["polygon"].as_integer_ratio())
    inner = _extreme(
        [
            (1 - share) * x / sum(ray) + share * c / sum(centre)
            for x, c in zip(ray, centre, strict=True)
        ]
        for ray in rays
    )
    slacks = [_dot(normal, centre) for normal in normals.tolist()]
    require(min(slacks) > 0, "the submatrix of the witness has a zero row")
    sides = _extreme(
        [x / slack for x in normal] for normal, slack in zip(normals.tolist(), slacks, strict=True)
    )
    if not part.is_exact:
        nested = min((fmpq_mat(sides) * fmpq_mat(inner).transpose()).entries()) >= 0
        require(nested, "the polygons of the witness are not nested")
    return [_cross(sides[i - 1], side) for i, side in enumerate(sides)], inner


class _Walk:
    """Chords around the inner cone. Edge e joins corners e and e + 1, and counts on past a turn."""

    def __init__(self, corners: list[Vector], inner: list[Vector], part: Part) -> None:
        self.corners, self.inner, self.part = corners, inner, part
        self.sides = [_cross(inner[j - 1], inner[j]) for j in range(len(inner))]

    def is_too_short(self, chords: int) -> bool:
        """The quick test. A chord from further on ends further on, so if a polygon fits, no walk
        can fall more than a chord behind its laps. Rounding forward keeps that true."""
        e, j, t = 0, 0, fmpq(0)
        for step in range(QUICK_LAPS * chords + 1):
            j, e, chord = self._chord(self._on_edge(e, fmpq_poly([t])), t, j, e + 1)
            right, left = (_dot(chord, corner)(t) for corner in self._edge(e))
            e, share = divmod(int((GRID * (e + right / (right - left))).ceil()), GRID)
            t = fmpq(share, GRID)
            if step % chords == 0 and e < step // chords * len(self.corners):
                return True
        return False

    def closes(self, chords: int) -> bool:
        """Whether so many chords make a full turn from some start."""
        E = len(self.corners)
        grazed, ends = [0] * chords, [0] * chords
        edge, t, last_edge = 0, fmpq(0), E
        while edge <= last_edge:
            start = point = self._on_edge(edge, fmpq_poly([0, 1]))
            e, j, until = edge, grazed[0], fmpq(1)
            for k in range(chords):
                j, e, chord = self._chord(point, t, grazed[k] or j, max(e + 1, ends[k]))
                grazed[k], ends[k], (a, b) = j, e, self._edge(e)
                right, left = _dot(chord, a), _dot(chord, b)
                for sign in (right, left, *self._views(point, j)):
                    if sign.degree() == 1 and t < -sign[0] / sign[1] < until:
                        until = -sign[0] / sign[1]
                point = [left * x - right * y for x, y in zip(a, b, strict=True)]
                point = [x / (left - right)(t) for x in point]
            if e > edge + E or (e == edge + E and _reaches_zero(_dot(chord, start), t, until)):
                return True
            # Any nested polygon has a vertex before the end of the very first chord.
            last_edge = min(last_edge, ends[0])
            edge, t = (edge + 1, fmpq(0)) if until == 1 else (edge, until)
        return False

    def _chord(self, point: Vector, t: fmpq, j: int, e: int) -> tuple[int, int, Vector]:
        """The vertex from j on that the chord grazes, the edge from e on that it hits, its line."""
        self.part.scope.check_time("the nested polygon problem")
        while not (views := self._views(point, j))[0](t) <= 0 < views[1](t):
            j = (j + 1) % len(self.inner)
        chord = _cross(point, self.inner[j])
        while not _dot(chord, self._edge(e)[0])(t) <= 0 < _dot(chord, self._edge(e)[1])(t):
            e += 1
        return j, e, chord

    def _views(self, point: Vector, j: int) -> list[fmpq_poly]:
        """On which side the point is of the two inner edges at vertex j."""
        return [_dot(self.sides[i % len(self.sides)], point) for i in (j, j + 1)]

    def _edge(self, e: int) -> tuple[Vector, Vector]:
        return self.corners[e % len(self.corners)], self.corners[(e + 1) % len(self.corners)]

    def _on_edge(self, e: int, share: fmpq_poly) -> Vector:
        return [x + share * (y - x) for x, y in zip(*self._edge(e), strict=True)]


def _reaches_zero(gap: fmpq_poly, start: fmpq, end: fmpq) -> bool:
    """Whether a polynomial of degree 2 at most is ≤ 0 somewhere in [start, end)."""
    lowest = -gap[1] / (2 * gap[2]) if gap[2] else start
    return gap(start) <= 0 or gap(end) < 0 or (start < lowest < end and gap(lowest) <= 0)


def _extreme(vectors: Any) -> list[Vector]:
    """The extreme ones of vectors that lie on one plane, with positive determinants (Graham)."""
    first, *others = (vector for vector, _ in groupby(sorted(vectors)))

    def by_angle(p: Vector, q: Vector) -> int:
        turn = _det(first, q, p)
        return (turn > 0) - (turn < 0)

    others.sort(key=cmp_to_key(by_angle))
    hull = [first]
    for vector in others:
        while len(hull) > 1 and _det(hull[-2], hull[-1], vector) <= 0:
            hull.pop()
        hull.append(vector)
    return hull


def _det(p: Vector, q: Vector, r: Vector) -> Any:
    return _dot(_cross(p, q), r)


def _cross(p: Vector, q: Vector) -> Vector:
    return [p[i - 2] * q[i - 1] - p[i - 1] * q[i - 2] for i in range(3)]


def _dot(p: Vector, q: Vector) -> Any:
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2]
