"""From points or inequalities, with whatever is repeated or redundant, to a polytope."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from conicnmf.errors import InputError
from conicnmf.polytopes import notation
from conicnmf.polytopes.arithmetic import InDoubt, Table
from conicnmf.polytopes.cones import Description, describe
from conicnmf.polytopes.exact_data import ExactData
from conicnmf.polytopes.float_data import DOUBTFUL_SLACKS, FINE_NOISE, FloatData
from conicnmf.polytopes.limits import Budget
from conicnmf.polytopes.near_misses import near_miss
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import Rows

# A slack must be zero or 30 times the rounding, so about one near miss in 30 passes for an
# incidence. This many together are no chance.
_LEAST_COINCIDENCES = 3

Data = ExactData | FloatData
# The polytope, the positions of the given rows that it keeps, and its slack matrix's zeros.
_Converted = tuple[Polytope, list[int], Table]


class NoPolytope(InputError):
    """The polyhedron is empty or unbounded, as it mostly is if its rows' signs are misread."""

    def __init__(self, message: str) -> None:
        super().__init__(message, field="polytope")


def convert(
    points: Rows, inequalities: Rows, equations: Rows, data: Data, budget: Budget
) -> Polytope:
    """What is given keeps its order. Of two given sides, one is converted and must agree."""
    if not inequalities and not equations:
        return _from_one_side(partial(_from_points, points, budget=budget), data)
    if not points:
        return _from_one_side(
            partial(_from_inequalities, inequalities, equations, budget=budget), data
        )
    try:
        return _from_both(points, inequalities, equations, data, budget)
    except InDoubt:
        # Both sides together show the incidences, so a rougher conversion can confirm them.
        rough = FloatData(FINE_NOISE, is_rounded=True)
        return _from_both(points, inequalities, equations, rough, budget)


def _from_one_side(conversion: Callable[[Data], _Converted], data: Data) -> Polytope:
    if not isinstance(data, FloatData):
        return conversion(data)[0]
    try:
        polytope, kept, zeros = conversion(data)
    except InDoubt:
        return _restored(conversion, data, 0)
    if not (miss := near_miss(polytope, zeros)):
        return polytope
    # A polygon has no faces to split, and its close vertices give such slacks by chance.
    if data.is_rounded and miss <= DOUBTFUL_SLACKS[1] and polytope.dimension > 2:
        return _restored(conversion, data, len(kept))
    warning = (
        f"Some vertices miss a facet by only {miss:.0e} of the polytope's width, and were taken "
        "as off it. If they are meant to lie on it, give more digits or exact coordinates."
    )
    return replace(polytope, notes=(*polytope.notes, warning))


def _restored(conversion: Callable[[Data], _Converted], data: FloatData, needed: int) -> Polytope:
    """The polytope that takes the least error to explain, unless that may be chance.

    Only a fine error may leave fewer than `needed` of the given rows: a small facet may be meant.
    """
    for rough in data.rougher():
        # Too large an error can also make the polytope a point, or unbounded.
        with suppress(InputError):
            polytope, kept, zeros = conversion(rough)
            is_regular = _coincidences(polytope, len(kept), zeros) >= _LEAST_COINCIDENCES
            is_meant = rough.noise <= FINE_NOISE or (is_regular and len(kept) >= needed)
            if is_meant and not near_miss(polytope, zeros):
                note = (
                    f"The numbers are good to only about {rough.noise:.0e}, whatever their digits "
                    "show. Restored the faces that such errors had split."
                )
                notes = (note,) if rough.noise > data.noise else ()
                return replace(polytope, notes=(*polytope.notes, *notes))
    raise InDoubt


def _coincidences(polytope: Polytope, given: int, zeros: Table) -> int:
    """How many more incidences there are than the given rows would have in general position."""
    d, found = polytope.dimension, zeros.size // given
    flat = len(polytope.equations) * (len(polytope.vertices) - d - 1)
    return int(zeros.sum()) - d * found + flat


def _from_both(
    points: Rows, inequalities: Rows, equations: Rows, data: Data, budget: Budget
) -> Polytope:
    budget.spend(len(points) * len(inequalities + equations) * len(points[0]) / 50)
    signs = Polytope(points, inequalities).signs(inequalities + equations)
    if (signs < 0).any() or signs[len(inequalities) :].any():
        raise _disagreement("a point breaks an inequality or an equation")
    zeros = signs[: len(inequalities)] == 0
    if len(points) < len(inequalities):
        polytope, columns, own = _from_points(points, data, budget)
        rows = _matches(own, zeros[:, columns], "no inequality gives one of the facets")
        if len(equations) < len(polytope.equations):
            raise _disagreement("an equation of the points is missing")
    else:
        polytope, rows, own = _from_inequalities(inequalities, equations, data, budget)
        columns = _matches(own.T, zeros[rows].T, "one of the vertices is not among the points")
    vertices, facets = [[1, *points[n]] for n in columns], [inequalities[f] for f in rows]
    both = data.polytope(vertices, facets, zeros[np.ix_(rows, columns)], budget, found=None)
    return replace(both, notes=polytope.notes)


def _from_points(points: Rows, data: Data, budget: Budget) -> _Converted:
    if not points:
        raise refusal("the polytope is empty: it has no points")
    cone = _describe(data, [[1, *point] for point in points], [], budget, of_points=True)
    if not cone.facets:
        raise _single_point(points[0])
    budget.check_shape(len(cone.rays), len(cone.facets))
    vertices, zeros = [[1, *points[place]] for place in cone.facets], cone.zeros.T
    polytope = data.polytope(vertices, data.restored(cone.rays), zeros, budget, "inequalities")
    dropped = len(points) - len(vertices)
    return _noted(polytope, dropped, "repeated or inner point", ""), cone.facets, zeros


def _from_inequalities(rows: Rows, equations: Rows, data: Data, budget: Budget) -> _Converted:
    finite = [1] + [0] * (len((rows or equations)[0]) - 1)
    cone = _describe(data, [*rows, finite], equations, budget, of_points=False)
    if cone.on_last_row.all():
        raise NoPolytope("the polyhedron is empty: no point satisfies all of its inequalities")
    if cone.has_lines or cone.on_last_row.any():
        raise unbounded("its inequalities leave a direction open")
    vertices, facets = data.restored(cone.rays), [rows[place] for place in cone.facets]
    if not facets:
        raise _single_point(data.point(vertices[0]))
    budget.check_shape(len(facets), len(vertices))
    polytope = data.polytope(vertices, facets, cone.zeros, budget, "vertices")
    dropped = len(rows) - len(facets)
    return _noted(polytope, dropped, "row", " that gave no further facet"), cone.facets, cone.zeros


def refusal(message: str) -> InputError:
    return InputError(message, field="polytope")


def unbounded(reason: str) -> InputError:
    return NoPolytope(
        f"the polyhedron is unbounded: {reason}. Only a polytope has a slack matrix here"
    )


def _describe(data: Data, A: Rows, equations: Rows, budget: Budget, of_points: bool) -> Description:
    budget.spend(3 * len(A[0]) * (len(A) + len(equations)))
    rows, order = data.table(A + equations, of_points)
    order = [place for place in order if place < len(A)]
    return describe(rows[: len(A)], rows[len(A) :], order, data.arithmetic, budget)


def _matches(own: Table, given: Table, if_missing: str) -> list[int]:
    """In order, the first given row with the zeros of each own row."""
    first: dict[bytes, int] = {}
    for place, row in enumerate(np.packbits(given, axis=1)):
        first.setdefault(bytes(row), place)
    try:
        return sorted(first[bytes(row)] for row in np.packbits(own, axis=1))
    except KeyError:
        raise _disagreement(if_missing) from None


def _disagreement(reason: str) -> InputError:
    return refusal(f"the points and the inequalities describe different sets: {reason}")


def _single_point(point: list[float]) -> InputError:
    return refusal(
        f"the polytope is the single point {notation.point(point)[:200]}. It has no facets, and so "
        "no slack matrix: equations alone describe it, and its extension complexity is 0"
    )


def _noted(polytope: Polytope, dropped: int, noun: str, why: str) -> Polytope:
    notes = [f"This is the slack matrix of {polytope!r}."]
    if dropped:
        notes.append(f"Left out {dropped:,} {noun}{'s' * (dropped > 1)}{why}.")
    return replace(polytope, notes=(*notes, *polytope.notes))
