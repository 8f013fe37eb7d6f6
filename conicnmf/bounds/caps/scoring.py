"""How much work a hyperplane would leave, for WIDTH hyperplanes at once.

A cap says that one of the points is on its upper side. A crossing says of a rectangle of the grid
that its one diagonal is not below the hyperplane while the other is above. Either way there is one
case for each region that reaches the side in question, and the cost is the sum of their sizes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as single

from conicnmf.bounds.caps.regions import Wholes
from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.vectors import Singles, every, if_above, larger, load, store

# A batch of hyperplanes, LEVEL + NORMAL·z = 0, has these rows. RECTANGLE is p · points + q, for the
# diagonal p, q of a crossing. STRIDE is the length of the next random step.
COST, STRIDE, RECTANGLE, LEVEL, NORMAL = range(5)
# For each point: the cost of either side, and the greatest and least height of its region.
ABOVE, BELOW, HIGHEST, LOWEST = range(4)
# The coordinates of a normal that `_heights` keeps in registers. Fewer are padded with zeros.
HELD = 4
# The work on a batch, beside one unit for each vertex and as much for each further coordinate.
BATCH_WORK = 150

# A split lies this far below its hyperplane, and a region that stays half as far below misses it.
# Single precision must resolve it, where the columns spread about 1 around the origin.
GAP = 2e-5
# A side that holds a whole region can never be refuted.
USELESS = 1000.0

# A region's share above a hyperplane is measured by its width and, with this weight, by its
# vertices, which crowd where much is decided. By width alone the search takes twice as long.
BY_VERTICES = 0.55
# BY_VERTICES fades to 0 between this many splits for each point and twice as many: near a matrix
# with fewer terms, cutting off crowded vertices goes on for ever.
FADING = 10
# A region's width is padded by this share of its radius: to halve a sliver gains little.
PADDING = 0.4
# The size of a case is a polynomial in the share of the region that it keeps, tuned on random
# matrices of rank 5. A further term of degree 8 ends the shaving of ever thinner slices.
CONSTANT, LINEAR, SQUARE = 0.08, 0.35, 0.57
# Points that a symmetry exchanges share one case, but one that is worth a little more.
TWIN = 0.2


class Node(NamedTuple):
    """What the scoring knows of the points at one node. They form a grid of `across` columns."""

    z: Singles
    radius: Singles
    # The matrix's columns, in the coordinates z.
    columns: Singles
    # For each point: its region's start and count, and the first point that may stand in for it.
    regions: Wholes
    leaders: Wholes
    # One entry each: the number of splits above, and the work done so far.
    depth: Wholes
    work: Wholes
    across: int
    dimension: int
    # Filled in by `score`.
    sides: Singles
    # Batches of normal deviates, and scratch for the proposals.
    noise: Singles
    spans: Singles
    order: Wholes


@leaf
def score(planes: Singles, b: int, is_crossing: bool, node: Node) -> None:
    """Set the COST of batch b. Caps get the LEVEL at which they touch the columns."""
    z, radius, columns, regions, leaders, depth, work, across, d, sides, _, _, _ = node
    zero, points = every(single(0)), len(leaders)
    work[0] += BATCH_WORK
    if not is_crossing:
        work[0] += len(columns)
        store(planes, b, LEVEL, zero)
        store(planes, b, LEVEL, zero - _heights(planes, b, columns, 0, len(columns), d)[0])
    fade = min(max(2 - depth[0] / (FADING * points), 0.0), 1.0)
    cost, blend = zero, every(single(BY_VERTICES * fade))
    for k in range(points):
        if leaders[k] == k:
            high, low, share = _heights(planes, b, z, regions[k, 0], regions[k, 1], d)
            work[0] += regions[k, 1] * (1 + d - min(d, HELD))
            padding = every(single(PADDING * radius[regions[k, 0]] + GAP))
            store(sides, k, HIGHEST, high)
            store(sides, k, LOWEST, low)
            store(sides, k, ABOVE, _size(high, low, share, padding, blend))
            if is_crossing:
                rest = every(single(1)) - share
                store(sides, k, BELOW, _size(zero - low, zero - high, rest, padding, blend))
            cost += load(sides, k, ABOVE)
        else:
            for row in range(LOWEST + 1):
                store(sides, k, row, load(sides, leaders[k], row))
            cost += every(single(TWIN)) * load(sides, k, ABOVE)
    store(planes, b, COST, cost)
    if is_crossing:
        _cheapest_rectangle(planes, b, sides, across)


@leaf
def _cheapest_rectangle(planes: Singles, b: int, sides: Singles, across: int) -> None:
    """Its diagonal must be refuted above the hyperplane, and its other two corners below."""
    points, least, best = len(sides), every(single(np.inf)), every(single(0))
    for top in range(0, points, across):
        for bottom in range(top + across, points, across):
            for j in range(across):
                half = load(sides, top + j, ABOVE) + load(sides, bottom + j, BELOW)
                for n in range(across):
                    if n != j:
                        cost = half + load(sides, bottom + n, ABOVE) + load(sides, top + n, BELOW)
                        name = every(single((top + j) * points + bottom + n))
                        best = if_above(least, cost, name, best)
                        least = if_above(least, cost, cost, least)
    store(planes, b, RECTANGLE, best)
    store(planes, b, COST, least)


@leaf
def _heights(planes: Singles, b: int, z: Singles, start: int, count: int, d: int) -> Any:
    """The greatest and least height of a run of vertices, and the share of them that is above."""
    level, floor, part = load(planes, b, LEVEL), every(single(-GAP)), every(single(1 / count))
    g0, g1 = load(planes, b, NORMAL), load(planes, b, NORMAL + 1)
    g2, g3 = load(planes, b, NORMAL + 2), load(planes, b, NORMAL + 3)
    high, low, zero = every(single(-np.inf)), every(single(np.inf)), every(single(0))
    share = zero
    for v in range(np.uintp(start), np.uintp(start + count)):
        height = level + g0 * every(z[v, 0]) + g1 * every(z[v, 1])
        height += g2 * every(z[v, 2]) + g3 * every(z[v, 3])
        for i in range(HELD, d):
            height += load(planes, b, NORMAL + i) * every(z[v, i])
        high, low = larger(height, high), if_above(low, height, height, low)
        share += if_above(height, floor, part, zero)
    return high, low, share


@leaf
def _size(high: Any, low: Any, share: Any, padding: Any, blend: Any) -> Any:
    """Of the case that a point is above the hyperplane. It is 0 if its region misses that side."""
    by_width = every(single(1)) + (low + every(single(GAP))) / (high - low + padding)
    kept = by_width + blend * (share - by_width)
    square = kept * kept
    size = every(single(CONSTANT)) + every(single(LINEAR)) * kept + every(single(SQUARE)) * square
    size += (square * square) * (square * square)
    size = if_above(low, every(single(-3 * GAP)), every(single(USELESS)), size)
    return if_above(high, every(single(-GAP / 2)), size, every(single(0)))
