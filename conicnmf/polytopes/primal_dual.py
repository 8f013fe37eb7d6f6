"""The extreme rays of {x : Ax ≥ 0}, where there are few of them and many rows.

This is the primal-dual method of Bremner, Fukuda and Marzetta. It keeps the facets of the rays
found so far. A facet that is no row of A has another ray beyond it, which a linear program finds.
The program only suggests: the rays and the final test are in the conversion's own arithmetic.
"""

import numpy as np

from conicnmf.polytopes.arithmetic import Arithmetic, Table
from conicnmf.polytopes.double_description import Cone
from conicnmf.polytopes.limits import Budget, Steps

# The work of one linear program, of passing it an entry, and of each pivot on an entry.
_PROGRAM, _ENTRY, _PIVOT = 3000.0, 0.3, 0.04
# A linear program cannot be interrupted, so it may take only a third of a second.
_LONGEST_PROGRAM = 350_000
# The finished hull has at most a facet for each row. A partial hull with over _SWOLLEN_HULL facets,
# and over _SWELLING for each row, belongs to a cone with too many rays for this method.
_SWOLLEN_HULL, _SWELLING = 5000, 20
# The simplex method leaves the rows that hold its solution nearer to zero than this.
_TIGHT = 1e-9


def primal_dual(A: Table, arithmetic: Arithmetic, budget: Budget) -> Steps[Table | None]:
    """A has independent columns. None if the cone is flat, or too fine for floats to search."""
    if _program_cost(A) > _LONGEST_PROGRAM * budget.allowance:
        return None
    yield arithmetic.elimination_cost(A) + 2 * A.size * A.shape[1] * arithmetic.cost(A, A)
    search, rays = _Search(A, arithmetic), A[:0]
    while len(rays) < A.shape[1]:
        yield arithmetic.elimination_cost(rays)
        (normal,) = arithmetic.null_space(rays, most=1)
        if (ray := (yield from search.beyond(normal, -normal))) is None:
            return None
        rays = np.vstack([rays, ray])
    yield arithmetic.elimination_cost(rays)
    hull = Cone(rays, arithmetic, budget.most_rays)
    while (facet := (yield from _facet_that_is_no_row(A, rays, hull.rays, arithmetic))) is not None:
        if (ray := (yield from search.beyond(facet))) is None:
            return None
        rays = np.vstack([rays, ray])
        yield from hull.cut(ray)
        if len(hull.rays) > max(_SWOLLEN_HULL, _SWELLING * len(A)):
            return None
    return rays


def _program_cost(A: Table) -> float:
    return _PROGRAM + A.size * (_ENTRY + A.shape[1] * _PIVOT)


def _facet_that_is_no_row(
    A: Table, rays: Table, facets: Table, arithmetic: Arithmetic
) -> Steps[Table | None]:
    """A row is a facet if both are zero on the same rays."""
    facets = facets[: len(A) + 1]
    yield (A.size + facets.size) * len(rays) * arithmetic.cost(A, rays) + 2 * len(A)
    rows, own = (np.packbits(arithmetic.values(M, rays) == 0, axis=1) for M in (A, facets))
    known = set(map(bytes, rows))
    return next(
        (f for f, zeros in zip(facets, own, strict=True) if bytes(zeros) not in known), None
    )


class _Search:
    def __init__(self, A: Table, arithmetic: Arithmetic) -> None:
        self._A, self._arithmetic, self._view = A, arithmetic, arithmetic.float_view(A)
        self._floats = self._view(A)

    def beyond(self, *normals: Table) -> Steps[Table | None]:
        """An extreme ray on which one of the normals is negative."""
        from scipy.optimize import linprog

        A, floats, arithmetic = self._A, self._floats, self._arithmetic
        for normal in normals:
            yield _program_cost(A)
            x = linprog(
                self._view(normal[None])[0],
                A_ub=-floats,
                b_ub=np.zeros(len(A)),
                A_eq=floats.mean(axis=0)[None],
                b_eq=[1],
                bounds=(None, None),
                method="highs-ds",
                options={"presolve": False},  # on many rows it takes far longer than solving
            ).x
            if x is None:
                continue
            tight = A[floats @ x < _TIGHT]
            yield arithmetic.elimination_cost(tight)
            line = arithmetic.null_space(tight, most=2)
            for ray in (*line, *-line) if len(line) == 1 else ():
                values = arithmetic.values(np.vstack([A, normal]), ray[None])[:, 0]
                if (values[:-1] >= 0).all() and values[-1] < 0:
                    return np.asarray(ray)
        return None
