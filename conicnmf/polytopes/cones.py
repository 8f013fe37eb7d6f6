"""Both descriptions of a cone from one. Points and inequalities come to the same problem."""

import itertools
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from conicnmf.errors import InputError
from conicnmf.polytopes.arithmetic import Arithmetic, InDoubt, Rounded, Table
from conicnmf.polytopes.double_description import double_description
from conicnmf.polytopes.limits import Budget, Steps, TooMuchWork
from conicnmf.polytopes.primal_dual import primal_dual

# Most polytopes are done within this work, and then need no solver of linear programs loaded.
_HEAD_START = 400_000
# An elimination cannot be interrupted, so it may take only about a second.
_LONGEST_ELIMINATION = 1_500_000
# Among more rows than this, most may be inner points, which a random order skips.
_MANY_ROWS = 1000
# Multiples of the tolerance to retry with. A value that is close to one lies clear of another.
_TOLERANCE_FACTORS = 1, 1 / 16, 16
# Products that one step computes, in some milliseconds.
_BLOCK = 2**18


@dataclass(frozen=True)
class Description:
    """{x : Ax ≥ 0 and equations·x = 0} is the cone of `rays`, plus lines if it `has_lines`.

    `facets` are the positions of the rows that are needed, and `zeros` their incidences with the
    rays. `on_last_row` are those of A's last row.
    """

    rays: Table
    has_lines: bool
    facets: list[int]
    zeros: Table
    on_last_row: Table


def describe(
    A: Table, equations: Table, order: list[int], arithmetic: Arithmetic, budget: Budget
) -> Description:
    """`order` is the one in which to cut by the rows."""
    width, elimination = A.shape[1], arithmetic.elimination_cost(np.vstack([A, equations]))
    if elimination > _LONGEST_ELIMINATION * budget.allowance:
        raise TooMuchWork("it has too many numbers, or too long ones, for exact elimination")
    budget.spend(2 * elimination)
    arithmetic, A, basis, has_lines = arithmetic.reduced(A, equations)
    rays = _extreme_rays(A, order, arithmetic, budget) if len(basis) else A[:0]
    if not len(rays):
        return Description(basis[:0], has_lines, [], np.zeros((0, 0), bool), np.zeros(0, bool))
    facets, zeros = _facets(A, rays, arithmetic, budget)
    if facets:
        # Rays are listed by their incidences, so that no method or rounding decides their order.
        listed = np.lexsort(np.packbits(~zeros, axis=0)[::-1])
        rays, zeros = rays[listed], zeros[:, listed]
    budget.spend(rays.size * width * arithmetic.cost(rays, basis))
    on_last_row = arithmetic.values(rays, A[-1:])[:, 0] == 0
    return Description(arithmetic.lifted(rays, basis), has_lines, facets, zeros, on_last_row)


def _extreme_rays(A: Table, order: list[int], arithmetic: Arithmetic, budget: Budget) -> Table:
    methods = [double_description(A[order], arithmetic, budget), primal_dual(A, arithmetic, budget)]
    shuffled = np.random.default_rng(0).permutation(A)
    if len(A) > _MANY_ROWS:
        methods.append(double_description(shuffled, arithmetic, budget, most=len(A) // 4))
    try:
        return _first_to_finish(*methods, budget=budget)
    except InDoubt:
        assert isinstance(arithmetic, Rounded)
    return _agreed([A[order], shuffled], arithmetic, budget)


def _agreed(orders: list[Table], arithmetic: Rounded, budget: Budget) -> Table:
    """A near tie may be in a partial cone alone. Then two runs agree, and end with a gap."""
    seen = set()
    for factor, A in itertools.product(_TOLERANCE_FACTORS, orders):
        forced = replace(arithmetic, forced_factor=factor)
        rays = _first_to_finish(double_description(A, forced, budget), budget=budget)
        budget.check_shape(len(A), len(rays))
        with suppress(InDoubt):
            values = arithmetic.values(rays, orders[0])
            incidences = frozenset(map(bytes, values == 0))
            if (values >= 0).all() and len(incidences) == len(rays):
                if incidences in seen:
                    return rays
                seen.add(incidences)
    raise InDoubt


def _first_to_finish(*methods: Steps[Table | None], budget: Budget) -> Table:
    """Each method is exponential where the other is quick, so they get equal shares of work."""
    spent = {method: float(_HEAD_START * (place > 0)) for place, method in enumerate(methods)}
    refusals = []
    while spent:
        method = min(spent, key=spent.__getitem__)
        try:
            work = next(method)
        except StopIteration as end:
            if end.value is not None:
                return np.asarray(end.value)
            del spent[method]
        except InputError as refusal:
            refusals.append(refusal)
            del spent[method]
        else:
            budget.spend(work)
            spent[method] += work
    raise next((refusal for refusal in refusals if isinstance(refusal, InDoubt)), refusals[0])


def _facets(
    A: Table, rays: Table, arithmetic: Arithmetic, budget: Budget
) -> tuple[list[int], Table]:
    """The first row with each set of zeros that is not all rays and lies in no other such set."""
    first: dict[bytes, int] = {}
    height, cost = max(1, _BLOCK // rays.size), arithmetic.cost(A, rays)
    for top in range(0, len(A), height):
        block = A[top : top + height]
        budget.spend(len(block) * (1 + rays.size * cost))
        zeros = arithmetic.values(block, rays) == 0
        for place in np.flatnonzero(zeros.any(axis=1) & ~zeros.all(axis=1)).tolist():
            first.setdefault(np.packbits(zeros[place]).tobytes(), top + place)
    packed = np.frombuffer(b"".join(first), np.uint8).reshape(len(first), (len(rays) + 7) // 8)
    budget.spend(packed.size / 10)
    zeros = np.unpackbits(packed, axis=1, count=len(rays)).view(bool)
    holders = np.packbits(zeros, axis=0).T
    needed = np.zeros(len(first), bool)
    for place, on_row in enumerate(zeros):
        budget.spend(10 + on_row.sum() * holders.shape[1] / 500)
        needed[place] = np.bitwise_count(np.bitwise_and.reduce(holders[on_row])).sum() == 1
    return np.array(list(first.values()), int)[needed].tolist(), zeros[needed]
