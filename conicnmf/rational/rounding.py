"""From floating-point factors of one block to rational ones, with short numbers."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import cycle

import numpy as np
from flint import fmpq_mat

from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.rational.by_coordinates import guesses, visible
from conicnmf.rational.centre import Centred, centre
from conicnmf.rational.certify import complete
from conicnmf.rational.term_by_term import TermByTerm

# A term that adds no more than this to any entry is noise.
DEAD = 1e-15
# With more entries, a look for fractions that are there already costs little beside a rounding.
SMALL = 200
# After each rounding term by term, numbers of so many digits are not worth another.
SHORT_ENOUGH = (6, 8, 12, 12)
# Beyond so many digits, other solutions get so many seconds to give shorter numbers.
PATIENCE = ((24, 1.0), (12, 0.1))
# Singular values below this share of the largest do not count in the rank of a factor.
NEGLIGIBLE = 1e-8


def round_factors(block: Block, rank: int, W: Array, H: Array, budget: Budget) -> Factors | None:
    """Rational factors near polished factors of the balanced block, whose rank is `rank`."""
    alive = W.max(axis=0) * H.max(axis=1) > DEAD
    if alive.sum() < rank:
        return None
    W, H = W[:, alive], H[alive]

    def first(factors: Iterator[fmpq_mat]) -> Factors | None:
        with _unless_singular():
            return next(filter(None, (complete(block, one, budget) for one in factors)), None)
        return None

    found = first(visible(block, rank, W, H, budget)) if block.values.size > SMALL else None
    if not found or patience_with(block, found):
        with _unless_singular():
            if centred := centre(block.balanced, W, H, budget):
                found = _shortest(block, _term_by_term(block, centred, budget)) or found
    return found or first(guesses(block, rank, W, H, budget))


def digits(factors: Factors) -> int:
    """Those of the longest numerator or denominator."""
    rows = factors.rational.W + factors.rational.H if factors.rational else []
    return len(str(max((max(x.as_integer_ratio()) for row in rows for x in row), default=0)))


def patience_with(block: Block, factors: Factors) -> float:
    """The seconds that shorter numbers than these are worth."""
    excess = digits(factors) - _spare_digits(block)
    return next((seconds for limit, seconds in PATIENCE if excess > limit), 0.0)


def _spare_digits(block: Block) -> int:
    """What the entries of a matrix add to its factors, beyond those of one with two digits."""
    F, N = block.shape
    entries = block.entries(range(F), range(N))
    return 4 * max(len(str(max(max(x.as_integer_ratio()) for row in entries for x in row))) - 2, 0)


def _shortest(block: Block, roundings: Iterator[Factors | None]) -> Factors | None:
    found: list[Factors] = []
    spare = _spare_digits(block)
    with suppress(OutOfTime):
        for enough, one in zip(SHORT_ENOUGH, roundings, strict=False):
            found += [one] if one else []
            if found and min(map(digits, found)) <= enough + spare:
                break
    return min(found, key=lambda one: (one.rank, digits(one)), default=None)


def _term_by_term(block: Block, centred: Centred, budget: Budget) -> Iterator[Factors | None]:
    """Roundings of W and of H in turn. The factor of lower rank tends to give shorter numbers."""
    F, N = block.shape
    V, rng = block.rational(range(F), range(N)), np.random.default_rng(0)
    sides = [(centred, False), (centred.transposed(), True)]
    sides.sort(key=lambda side: (_rank(side[0].W), len(side[0].W)))
    for factors, transposed in cycle(sides):
        W = TermByTerm(V.transpose() if transposed else V, budget).round(factors, rng)
        yield None if W is None else complete(block, W, budget, transposed)


def _rank(factor: Array) -> int:
    return int(np.linalg.matrix_rank(factor / factor.max(axis=0), rtol=NEGLIGIBLE))


@contextmanager
def _unless_singular() -> Iterator[None]:
    """These errors mean that the block is singular as far as floats can tell. None is a warning."""
    faults = np.errstate(divide="raise", over="raise", invalid="raise")
    with suppress(np.linalg.LinAlgError, ArithmeticError), faults:
        yield
