"""How the searches for factors share a lane: no long starts, and most time where it has paid."""

import math

from conicnmf.bracket.known import BlockBracket
from conicnmf.problem.blocks import Block

# Up to this F·N·K, several starts fit into a second. Beyond it their share falls, but not to 0.
CHEAP_SIZE, LEAST_OF_STARTS = 45_000, 0.05
# Beyond this many lines, a generic polygon is out of their reach.
STALLS_FROM = 32


def stalls(block: Block, known: BlockBracket) -> bool:
    """Whether searches on the whole block are likely to end in false fits, if they find nothing."""
    return known.rank == 3 and min(block.shape) > STALLS_FROM


def promise_of_starts(block: Block, known: BlockBracket) -> float:
    """Whole starts are the surest way while they are cheap, as they are at the ordinary rank."""
    size = math.prod(block.shape) * min(known.upper, 2 * known.lower)
    return 1.0 if known.lower == known.rank else min(max(CHEAP_SIZE / size, LEAST_OF_STARTS), 1.0)
