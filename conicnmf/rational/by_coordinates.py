"""Round the free coordinates of W all at once, and solve for the others.

The numbers can be long, but this also serves large matrices, and solutions that lie on a curve.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Indices
from conicnmf.rational.leave_zeros import loosen
from conicnmf.rational.solution_set import NEGATIVE, Family

# Entries up to these, in a term scaled to 1, are tried as zeros. The larger ones serve singular
# solutions, which floats reach less closely, and thin families, whose corners have short numbers.
FAINT = (1e-10, 1e-5, 3e-3)
# A float within so much of a fraction with at most that denominator is taken to be it.
LIKENESS = ((1e-5, 100), (1e-6, 1000), (1e-9, 10**4), (1e-13, 10**6))
# How far rounding may move a coordinate, and the denominators tried for a term: simplest first.
REACHES = (0.3, 0.2, 0.12, 0.07, 0.04, 0.02, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-7, 1e-10)
DENOMINATORS = np.concatenate([np.arange(1, 500), np.geomspace(500, 1e10, 25).round()])
# Which coordinates come out rational depends on the order in which the terms are fixed.
TERM_ORDERS = 3
# Dense linear algebra on a Jacobian with more entries would not stop within a second.
JACOBIAN_LIMIT = 1_000_000
# Above the rank, every entry is an equation and every line a basis vector, in exact arithmetic.
ENTRY_LIMIT, SIDE_LIMIT = 20_000, 300


def visible(block: Block, rank: int, W: Array, H: Array, budget: Budget) -> Iterator[fmpq_mat]:
    """The first and quickest of the `guesses`: W as it is, if it looks like simple fractions."""
    for family in _families(block, rank, W, H, FAINT[0], budget):
        yield from map(family.W.exact_whole, _likenesses(family.start[: family.split]))


def _is_affordable(block: Block, rank: int, W: Array) -> bool:
    is_small = block.values.size <= ENTRY_LIMIT and max(block.shape) <= SIDE_LIMIT
    return is_small or W.shape[1] == rank


def _families(
    block: Block, rank: int, W: Array, H: Array, faint: float, budget: Budget
) -> list[Family]:
    """The one with these zeros, or none."""
    if not _is_affordable(block, rank, W):
        return []
    tops = W.max(axis=0)
    try:
        return [Family(block, rank, W / tops, H * tops[:, None], faint, budget)]
    except np.linalg.LinAlgError:
        return []


def guesses(block: Block, rank: int, W: Array, H: Array, budget: Budget) -> Iterator[fmpq_mat]:
    """Rational W that may have an H, those with the shortest numbers first."""
    shares = np.concatenate([W / W.max(axis=0), H.T / H.max(axis=1)])
    families, zeros = [], -1
    for faint in FAINT:
        if zeros < (zeros := int((shares <= faint).sum())):
            for one in _families(block, rank, W, H, faint, budget):
                families.append(one)
                yield from map(one.W.exact_whole, _likenesses(one.start[: one.split]))
                # Only with this many zeros can a solution be isolated.
                if W.shape[1] == rank and zeros >= rank * (rank - 1):
                    yield from _round_free(one, np.arange(rank), most_free=rank)
    if _is_affordable(block, rank, W) and (loosened := loosen(W, H, budget)):
        families = _families(block, rank, *loosened, FAINT[0], budget) + families
    rng = np.random.default_rng(0)
    for attempt in range(TERM_ORDERS):
        for one in families:
            if W.shape[1] == rank and not attempt:
                yield from _round_all(block, one)
            yield from _round_free(one, rng.permutation(W.shape[1]))


def _round_all(block: Block, family: Family) -> Iterator[fmpq_mat]:
    """If K is the rank, any W in the column space has an H, which only has to be nonnegative."""
    side = family.W
    for rounded in _roundings(family.start[: family.split], side.term):
        family.budget.check()
        x = np.array([float(value) for value in rounded])
        H, _, rank, _ = np.linalg.lstsq(side.on_lines(x), block.balanced[side.lines])
        # Fine roundings would keep the zeros of H by luck alone, and at great length.
        is_fine = max(value.q for value in rounded) > 10**4
        if is_fine and family.H.has_zeros:
            return
        if rank == len(H) and min(H.min(), side.whole(x).min()) >= NEGATIVE:
            yield side.exact_whole(_simplified(block, family, rounded))
            yield side.exact_whole(rounded)


def _simplified(block: Block, family: Family, rounded: list[fmpq]) -> list[fmpq]:
    """Give one column after another the smallest denominator that keeps W and H nonnegative."""
    side, rounded, changed = family.W, list(rounded), True
    while changed:
        changed = False
        for k in range(len(side.bases)):
            family.budget.check()
            x, own = np.array([float(value) for value in rounded]), np.flatnonzero(side.term == k)
            present = math.lcm(*(int(rounded[i].q) for i in own))
            denominators = DENOMINATORS[present > DENOMINATORS]
            wholes = np.outer(family.start[own], denominators).round()
            W, columns = side.on_lines(x), side.directions[:, own] @ wholes / denominators
            # Column k becomes W·u, so row j of H loses u[j]/u[k] times row k.
            H, u = np.linalg.solve(W, block.balanced[side.lines]), np.linalg.solve(W, columns)
            used = H[k] > -NEGATIVE
            allowed = (H[:, used] / H[k, used]).min(axis=1, initial=np.inf)[:, None]
            fits = (u[k] > 0.1) & (u <= allowed * u[k] - NEGATIVE).all(axis=0)
            for choice in np.flatnonzero(fits & (side.spread(columns).min(axis=0) >= NEGATIVE))[:1]:
                for i, whole in zip(own, wholes[:, choice], strict=True):
                    rounded[i] = fmpq(int(whole), int(denominators[choice]))
                changed = True
    return rounded


def _round_free(family: Family, terms: Indices, most_free: float = math.inf) -> Iterator[fmpq_mat]:
    """Round the free coordinates of W, solve for the others and recognize them."""
    if family.jacobian_size > JACOBIAN_LIMIT or (point := family.settle(family.start, {})) is None:
        return
    free = family.free_coordinates(point, terms)
    if len(free) > most_free:
        return
    settled = 0
    for rounded in _roundings(point[free], family.W.term[free]):
        pins = dict(zip(free, rounded, strict=True))
        if (moved := family.settle(point, pins)) is None:
            continue
        # At a singular solution more digits are not to be had, so the floats must do.
        yield from map(family.W.exact_whole, _likenesses(moved[: family.split]))
        yield from family.rational_guesses(moved, pins)
        # If two choices leave irrational coordinates, so will the finer ones.
        if (settled := settled + 1) == 2:
            return


def _likenesses(x: Array) -> Iterator[list[fmpq]]:
    last = None
    for likeness, denominator in LIKENESS:
        near = []
        for value in x.tolist():
            fraction = Fraction(value).limit_denominator(denominator)
            if abs(fraction - value) > likeness:
                break
            near.append(fmpq(fraction.numerator, fraction.denominator))
        if len(near) == len(x) and near != last:
            yield (last := near)


def _roundings(x: Array, term: Indices) -> Iterator[list[fmpq]]:
    """x with one denominator for each term, ever finer."""
    multiples, last = np.outer(x, DENOMINATORS), None
    moves = np.zeros((term.max(initial=0) + 1, len(DENOMINATORS)))
    np.maximum.at(moves, term, np.abs(multiples - multiples.round()) / DENOMINATORS)
    for reach in REACHES:
        chosen = DENOMINATORS[(moves <= reach).argmax(axis=1)][term].astype(int).tolist()
        near = [fmpq(round(value * d), d) for value, d in zip(x.tolist(), chosen, strict=True)]
        if near != last:
            yield (last := near)
