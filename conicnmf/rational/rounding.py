"""From floating-point factors of one block to rational ones, with short numbers.

If W shows short fractions already, they are read off. Otherwise the factors are centred, and one
of them is rounded term by term. The other is solved for exactly, and the product is checked.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import chain, cycle
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.random import Generator

from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.rational.centre import LIFTS, Centred, centre
from conicnmf.rational.certify import complete
from conicnmf.rational.change_of_basis import centre_at_rank
from conicnmf.rational.frame import ColumnSpaceFrame, Frame
from conicnmf.rational.lattice import recognize
from conicnmf.rational.term_by_term import INSIDE, TermByTerm

# A term that adds no more than this to any entry is noise.
DEAD = 1e-15
# Coordinates within so much of fractions with at most that denominator are tried as those. Loose
# pairs find integer factors nearby, and singular solutions, which floats reach less closely.
LIKENESSES = ((0.3, 1), (1e-6, 1000), (1e-13, 10**6))
# From this F·N·K on, a change of basis is the quicker way to centre factors.
LARGE = 2000
# Fractions that show at once are taken as they are, up to so many digits.
SHORT_AT_ONCE = 2
# After each rounding term by term, numbers of so many digits are not worth another.
SHORT_ENOUGH = (6, 8, 12, 12)
# Beyond so many digits, other solutions get so many seconds to give shorter numbers.
HUNT_SECONDS = ((24, 1.0), (12, 0.1))


def round_factors(block: Block, rank: int, W: Array, H: Array, budget: Budget) -> Factors | None:
    """Rational factors near polished factors of the balanced block, whose rank is `rank`."""
    alive = W.max(axis=0) * H.max(axis=1) > DEAD
    if alive.sum() < rank:
        return None
    W, H, spare = W[:, alive], H[alive], _spare_digits(block)
    frames: Callable[[bool], Frame] = cache(partial(Frame, block))
    centrings: list[Callable[..., Centred | None]] = [partial(centre, lift=x) for x in LIFTS]
    if len(H) == rank:
        frames = cache(partial(ColumnSpaceFrame, block, rank=rank))
        if block.values.size * rank >= LARGE:
            centrings.insert(0, centre_at_rank)
    found: list[Factors] = []
    rng = np.random.default_rng(0)
    with suppress(OutOfTime):
        with _unless_singular():
            found += _recognized(block, frames(False), W, budget)
        if found and digits(found[0]) <= SHORT_AT_ONCE + spare:
            return found[0]
        for centring in centrings:
            with _unless_singular():
                if not (centred := centring(block.balanced, W, H, budget)):
                    continue
                # Large factors give numbers of much the same length each time.
                allowed = math.inf if centring is centre_at_rank else spare
                roundings = _term_by_term(block, centred, frames, rng, budget)
                for enough, one in zip(SHORT_ENOUGH, roundings, strict=False):
                    found += [one] if one else []
                    if found and min(map(digits, found)) <= enough + allowed:
                        break
            if found:
                break
    return min(found, key=lambda one: (one.rank, digits(one)), default=None)


def digits(factors: Factors) -> int:
    """Those of the longest numerator or denominator."""
    return _digits(factors.rational.W + factors.rational.H if factors.rational else [])


def worth_hunting(block: Block, factors: Factors) -> float:
    """The seconds that shorter numbers than these are worth."""
    excess = digits(factors) - _spare_digits(block)
    return next((seconds for limit, seconds in HUNT_SECONDS if excess > limit), 0.0)


def _digits(rows: list[list[Any]]) -> int:
    parts = (map(attrgetter(part), chain(*rows)) for part in ("numerator", "denominator"))
    return len(str(max(chain(*parts), default=0)))


def _spare_digits(block: Block) -> int:
    """What the entries of a matrix add to its factors, beyond those of one with two digits."""
    return 4 * max(_digits(block.entries(*map(range, block.shape))) - 2, 0)


def _recognized(block: Block, frame: Frame, W: Array, budget: Budget) -> list[Factors]:
    """The factors whose W has the short coordinates that this one seems to have, or none."""
    coordinates, last = frame.coordinates(W), None
    for likeness in LIKENESSES:
        budget.check()
        whole = [one for line in coordinates if (one := recognize(line, *likeness))]
        if len(whole) < len(coordinates) or whole == last:
            continue
        if found := complete(block, frame.exact(last := whole), budget):
            return [found]
    return []


def _term_by_term(
    block: Block, centred: Centred, frames: Callable[[bool], Frame], rng: Generator, budget: Budget
) -> Iterator[Factors | None]:
    """Roundings of W and of H in turn. The factor of lower rank tends to give shorter numbers."""
    sides = [(centred, False), (centred.transposed(), True)]
    sides.sort(key=lambda side: (_rank(side[0].W), len(side[0].W)))
    for factors, transposed in cycle(sides):
        rounding = TermByTerm(factors, frames(transposed), budget)
        if (W := rounding.round(rng)) is None:
            V = block.rational(*map(range, block.shape))
            W = rounding.solve_for_rest(V.transpose() if transposed else V, rng)
        yield None if W is None else complete(block, W, budget, transposed)


def _rank(factor: Array) -> int:
    return int(np.linalg.matrix_rank(factor / factor.max(axis=0), rtol=INSIDE))


@contextmanager
def _unless_singular() -> Iterator[None]:
    """These errors mean that the block is singular as far as floats can tell. None is a warning."""
    faults = np.errstate(divide="raise", over="raise", invalid="raise")
    with suppress(np.linalg.LinAlgError, ArithmeticError), faults:
        yield
