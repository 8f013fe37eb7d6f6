"""Fractions near float factors: of a whole block, and of one with unknown entries."""

import zlib
from contextlib import suppress

import numpy as np

from conicnmf.bounds.nested_polygons import nest
from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.problem.partial import PartialBlock
from conicnmf.rational.certify import certify, extreme_columns
from conicnmf.rational.completion import completion
from conicnmf.rational.elimination import nonsingular_submatrix
from conicnmf.rational.line_by_line import round_by_lines
from conicnmf.rational.rounding import digits, round_factors

# Each order of the lines pins other entries. One of a few mostly leaves the rest rational.
_ORDERS = 3
# With up to so many unknown entries, a completion tends to give the shorter numbers.
_FEW_HOLES = 12


def round_whole(
    block: Block, rank: int, W: Array, H: Array, budget: Budget
) -> tuple[Factors | None, bool]:
    """From factors in the user's units. It also says whether other solutions are worth a try."""
    if rank <= 2:
        return extreme_columns(block, budget), False
    terms, (W, H) = len(H), block.to_balanced(W, H)
    if not np.isfinite(H).all():
        return None, False
    W, H = block.polished(W, H, budget.stop)
    found = round_factors(block, rank, W, H, budget)
    if not found and rank == 3 and (nesting := nest(block, budget)):
        found = certify(block, *nesting.factors(budget), budget)
    return found if found and found.rank <= terms else None, block.fits(*block.from_balanced(W, H))


def round_partial(block: Block, rank: int, W: Array, H: Array, budget: Budget) -> Factors | None:
    """From factors of the balanced block. The ordinary `rank` is of no use here."""
    assert isinstance(block, PartialBlock)
    if not block.fits(*block.from_balanced(W, H)):
        return None
    found = round_by_lines(block, W, H, budget)
    if found and block.holes.sum() > _FEW_HOLES:
        return found
    other = None
    with suppress(OutOfTime):
        other = _by_completing(block, W, H, budget)
    return min(filter(None, (found, other)), key=digits, default=None)


def _by_completing(block: PartialBlock, W: Array, H: Array, budget: Budget) -> Factors | None:
    rng = np.random.default_rng(zlib.crc32(W.tobytes()))
    for _ in range(_ORDERS):
        if completed := completion(block, W, H, rng, budget):
            whole, *floats = completed
            rank = len(nonsingular_submatrix(whole, budget)[0])
            if found := round_whole(whole, rank, floats[0], floats[1], budget)[0]:
                return found
    return None
