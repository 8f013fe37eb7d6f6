"""The search for a node's cheapest hyperplane, by a small population that its children inherit."""

from typing import Any

import numpy as np
from numpy import float32 as single

from conicnmf.bounds.caps.proposals import propose
from conicnmf.bounds.caps.scoring import COST, LEVEL, NORMAL, STRIDE, Node, score
from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.random_numbers import State, below
from conicnmf.kernels.vectors import WIDTH, Singles, every, if_above, load, square_root, store

# The first batches of all: one of zeros; the one on trial; and, each in every slot, the best
# hyperplane of a population and the best of the node. The populations follow.
ZERO, TRIAL, CHAMPION, BEST, POPULATIONS = range(5)
# The batches of a population. Each slot of all but the last climbs by itself.
BATCHES = 3
# A population's trials of proposals, of random steps, and of steps from its best hyperplane. With
# twice as many, the tree is smaller by a quarter and takes longer.
PROPOSALS, CLIMBS, POLISHES = 10, 24, 10
CLIMBING, POLISHING = BATCHES + PROPOSALS, BATCHES + PROPOSALS + CLIMBS
# Once a hyperplane costs less than this, only steps from it are tried. Grids gain a third.
CHEAP = 0.4
# The length of a first random step, and its factors after a step that gained or did not. With a
# fixed length, some refutations take several times as long.
FIRST_STRIDE, LONGER, SHORTER = 0.22, 1.3, 0.78


@leaf
def breed(
    planes: Singles, child: int, parent: int, is_crossing: bool, node: Node, state: State
) -> None:
    """Make the population at batch `child` from that at `parent`, or from noise if that is ZERO.

    BEST is replaced by any hyperplane that is cheaper.
    """
    rows, best, is_content = NORMAL + node.dimension, np.inf, False
    polish = every(single(FIRST_STRIDE / 2))
    for turn in range(POLISHING + POLISHES):
        if (turn == BATCHES) | (turn == CLIMBING):
            is_content = planes[BEST, COST, 0] < CHEAP
        if is_content and turn < POLISHING:
            continue
        home, source, stride = child + turn % BATCHES, TRIAL, every(single(0))
        if turn >= POLISHING:
            home, source, stride = child + BATCHES - 1, CHAMPION, polish
        elif turn >= CLIMBING:
            home = source = child + turn % (BATCHES - 1)
            stride = load(planes, home, STRIDE)
        elif turn >= BATCHES:
            propose(planes, TRIAL, is_crossing, node, state)
        elif parent == ZERO:
            source, stride = ZERO, every(single(1))
        else:
            source = parent + turn
        _step(planes, source, stride, node.noise, below(state, len(node.noise)), rows)
        score(planes, TRIAL, is_crossing, node)

        new = load(planes, TRIAL, COST)
        old = every(single(np.inf)) if turn < BATCHES else load(planes, home, COST)
        for row in range(LEVEL, rows):
            kept = if_above(old, new, load(planes, TRIAL, row), load(planes, home, row))
            store(planes, home, row, kept)
        stride = stride * if_above(old, new, every(single(LONGER)), every(single(SHORTER)))
        store(planes, home, STRIDE, every(single(FIRST_STRIDE)) if turn < CLIMBING else stride)
        store(planes, home, COST, if_above(old, new, new, old))

        winner = -1
        for slot in range(WIDTH):
            if planes[TRIAL, COST, slot] < best:
                best, winner = planes[TRIAL, COST, slot], slot
        if winner >= 0:
            other = BEST if best < planes[BEST, COST, 0] else CHAMPION
            for row in range(rows):
                value = every(planes[TRIAL, row, winner])
                store(planes, CHAMPION, row, value)
                store(planes, other, row, value)
            if best == 0:
                return
        elif turn >= POLISHING:
            polish = polish * every(single(0.5))


@leaf
def _step(planes: Singles, source: int, stride: Any, noise: Singles, draw: int, rows: int) -> None:
    """TRIAL = source + stride · noise, scaled to normals of length 1."""
    length = every(single(1e-30))
    for row in range(NORMAL, rows):
        value = load(planes, source, row) + stride * load(noise, draw, row)
        store(planes, TRIAL, row, value)
        length += value * value
    store(planes, TRIAL, LEVEL, load(planes, source, LEVEL) + stride * load(noise, draw, LEVEL))
    scale = every(single(1)) / square_root(length)
    for row in range(LEVEL, rows):
        store(planes, TRIAL, row, scale * load(planes, TRIAL, row))
