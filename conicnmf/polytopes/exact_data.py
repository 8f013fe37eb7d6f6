"""A conversion of integers and fractions: into whole rows, and back to a tidy polytope."""

import math
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from conicnmf.polytopes.arithmetic import Table, Whole
from conicnmf.polytopes.limits import Budget
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import (
    EXACT_FLOAT_LIMIT,
    Rows,
    compact,
    largest,
    null_space,
    primitive,
    quotient,
    whole_product,
)

# Vertices with unrelated denominators would make whole rows of hundreds of digits. Past this
# common denominator the slacks stay fractions.
LARGEST_DENOMINATOR = 10**12
# Shorter labels are worth this many operations on fractions, about a tenth of a second.
_MOST_TIDYING = 300_000
# Slacks that a float cannot hold enter the matrix one by one, for this much work each.
_FRACTION_WORK = 2.0


class ExactData:
    arithmetic = Whole()

    def table(self, rows: Rows, of_points: bool) -> tuple[Table, list[int]]:
        """The rows for the arithmetic, and their lexicographic order."""
        whole = list(map(primitive, rows))
        keys = rows if of_points and any(row[0] > 1 for row in whole) else whole
        return compact(whole), sorted(range(len(rows)), key=keys.__getitem__)

    def restored(self, rays: Table) -> Rows:
        return list(rays.tolist())

    def point(self, ray: list[Any]) -> list[Any]:
        return [quotient(entry, ray[0]) for entry in ray[1:]]

    def polytope(
        self, vertices: Rows, facets: Rows, zeros: Table, budget: Budget, found: str | None
    ) -> Polytope:
        """`vertices` are homogeneous. `found` names the side that the conversion has computed."""
        vertices, facets = list(map(primitive, vertices)), list(map(primitive, facets))
        common = 1
        for row in vertices:
            common = min(math.lcm(common, row[0]), LARGEST_DENOMINATOR + 1)
        is_short = common <= LARGEST_DENOMINATOR
        A, X = compact(facets), compact(vertices)
        cost = self.arithmetic.cost(A, X)
        if not is_short or largest(A) * largest(X) * common >= EXACT_FLOAT_LIMIT:
            cost += _FRACTION_WORK / A.shape[1]
        budget.spend(2 * zeros.size * A.shape[1] * cost + 2 * (A.size + X.size))
        budget.spend(self.arithmetic.elimination_cost(X))
        equations = null_space(vertices, len(vertices[0]))
        if found == "inequalities" and A.size * len(equations) <= _MOST_TIDYING:
            facets = [_sparser(facet, equations) for facet in facets]
        if is_short:
            X = compact([[entry * (common // row[0]) for entry in row] for row in vertices])
            divisors = np.gcd.reduce(whole_product(compact(facets), X), axis=1).tolist()
            facets = [
                [quotient(entry * common, divisor) for entry in facet]
                for facet, divisor in zip(facets, divisors, strict=True)
            ]
        return Polytope(list(map(self.point, vertices)), facets, equations)


def _sparser(facet: list[int], equations: list[list[int]]) -> list[int]:
    """Add multiples of the equations where that leaves fewer variables."""
    for equation in equations:
        ratios = Counter(Fraction(a, e) for a, e in zip(facet[1:], equation[1:], strict=True) if e)
        ((ratio, count),) = ratios.most_common(1)
        if count > ratios[Fraction(0)]:
            facet = primitive([a - ratio * e for a, e in zip(facet, equation, strict=True)])
    return facet
