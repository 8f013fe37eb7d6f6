"""Fractions for a partial block whose known entries leave its factors much freedom.

A row of W, or a column of H, can make up for small changes in the other factor if it has no more
known entries than positive terms. Such lines are set aside, side by side in turns, until none are
left. In the opposite order, each then has some entries rounded and the others solved for.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Indices, Mask
from conicnmf.rational.centre import LIFTS, centre
from conicnmf.rational.certify import BIT_LIMIT, certify

# The denominators of the rounded entries, the boldest first.
_GRIDS = 2**4, 2**8, 2**14, 2**24, 2**36
# A line whose pivots differ by more cannot make up for anything.
_STEADY = 1e-7


class _Line(NamedTuple):
    """A row (side 0) or a column. Its `terms` are solved for, to meet the lines `across`."""

    side: int
    number: int
    across: Indices
    terms: Indices


def round_by_lines(block: Block, W: Array, H: Array, budget: Budget) -> Factors | None:
    """From factors of the balanced block. None if it is too well determined for this."""
    positive = block.marked > 0
    if positive.sum() > len(H) * sum(block.shape):
        return None
    for lift in LIFTS[:2]:
        with np.errstate(all="ignore"):
            centred = centre(block.marked, W, H, budget, lift)
        if not centred:
            continue
        tops = centred.W.max(axis=0)
        floats = centred.W[:, tops > 0] / tops[tops > 0], (centred.H.T * tops)[:, tops > 0]
        orders = filter(None, (_order(floats, positive, first) for first in (0, 1)))
        found = [next(_roundings(block, floats, order, budget), None) for order in orders]
        if any(found):
            return min(filter(None, found), key=lambda factors: factors.length)
    return None


def _order(floats: tuple[Array, Array], positive: Mask, first: int) -> list[_Line] | None:
    """Each line before all that have to make up for it. Known zeros are met by the zeros alone."""
    left, idle = [np.ones(len(X), bool) for X in floats], 0
    order: list[_Line] = []
    for side in cycle([first, 1 - first]):
        before, entries = len(order), positive.T if side else positive
        for number in np.flatnonzero(left[side]).tolist():
            across = np.flatnonzero(entries[number] & left[1 - side])
            terms = _basis(floats[1 - side][across] * floats[side][number])
            if terms is not None:
                order.append(_Line(side, number, across, terms))
                left[side][number] = False
        idle = 0 if len(order) > before else idle + 1
        if idle == 2:
            break
    return None if left[0].any() or left[1].any() else order[::-1]


def _basis(shares: Array) -> Indices | None:
    """As many terms as entries, given what each term adds to each. Large ones are best."""
    count, K = shares.shape
    if not 0 < count <= K:
        return None if count else np.empty(0, np.intp)
    R, pivots = scipy.linalg.qr(shares / shares.sum(axis=1)[:, None], mode="r", pivoting=True)
    return pivots[:count] if abs(R[count - 1, count - 1]) > _STEADY else None


def _roundings(
    block: Block, floats: tuple[Array, Array], order: list[_Line], budget: Budget
) -> Iterator[Factors]:
    V = np.array(block.rational(*map(range, block.shape)).tolist())
    for grid in _GRIDS:
        exact = [np.empty(X.shape, object) for X in floats]
        for side, number, across, terms in order:
            budget.check()
            line = np.array([fmpq(round(x * grid), grid) for x in floats[side][number].tolist()])
            if len(terms):
                line[terms], others = fmpq(0), exact[1 - side][across]
                rest = (V[across, number] if side else V[number, across]) - others @ line
                system = fmpq_mat(others[:, terms].tolist())
                if system.rank() < len(terms):
                    break
                line[terms] = system.solve(fmpq_mat(rest[:, None].tolist())).entries()
            if min(line) < 0 or max(x.height_bits() for x in line) > BIT_LIMIT:
                break
            exact[side][number] = line
        else:
            W, H = fmpq_mat(exact[0].tolist()), fmpq_mat(exact[1].T.tolist())
            if found := certify(block, W, H, budget):
                yield found
