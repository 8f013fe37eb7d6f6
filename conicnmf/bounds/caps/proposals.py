"""Hyperplanes worth a trial: those that would do if each region were just one of its vertices."""

from numpy import float32 as single

from conicnmf.bounds.caps.scoring import LEVEL, NORMAL, Node
from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.random_numbers import State, below
from conicnmf.kernels.vectors import WIDTH, Singles, every, load, store


@leaf
def propose(planes: Singles, b: int, is_crossing: bool, node: Node, state: State) -> None:
    """Fill batch b, from random vertices of random regions.

    A cap is parallel to the hyperplane through d vertices, and faces away from the origin. A
    crossing lies halfway between the two diagonals of a rectangle, parallel to both.
    """
    spans, d = node.spans, node.dimension
    _draw_vertices(is_crossing, node, state)
    # Span 0 becomes a point of the hyperplane, the next are its directions, and `last` leaves it.
    last = 3 if is_crossing else d
    for i in range(d):
        first = load(spans, 0, i)
        if is_crossing:
            third = load(spans, 2, i)
            store(spans, 0, i, every(single(0.5)) * (first + third))
            store(spans, 1, i, load(spans, 1, i) - first)
            store(spans, 2, i, load(spans, 3, i) - third)
            store(spans, 3, i, third - first)
        else:
            for j in range(1, d):
                store(spans, j, i, load(spans, j, i) - first)
            store(spans, d, i, first)
    # Gram-Schmidt leaves the normal in the last.
    for j in range(1, last):
        for later in range(j + 1, last + 1):
            along, length = every(single(0)), every(single(1e-30))
            for i in range(d):
                along += load(spans, later, i) * load(spans, j, i)
                length += load(spans, j, i) * load(spans, j, i)
            along = along / length
            for i in range(d):
                store(spans, later, i, load(spans, later, i) - along * load(spans, j, i))
    level = every(single(0))
    for i in range(d):
        store(planes, b, NORMAL + i, load(spans, last, i))
        level -= load(spans, last, i) * load(spans, 0, i)
    store(planes, b, LEVEL, level)


@leaf
def _draw_vertices(is_crossing: bool, node: Node, state: State) -> None:
    """In each slot, of d different points, or of one diagonal of a rectangle and then the other."""
    order, across, d = node.order, node.across, node.dimension
    points = len(order)
    for k in range(points):
        order[k] = k
    for slot in range(WIDTH):
        if is_crossing:
            i, j = below(state, points // across), below(state, across)
            k, n = below(state, points // across - 1), below(state, across - 1)
            i, k, n = i * across, (k + (k >= i)) * across, n + (n >= j)
            order[0], order[1], order[2], order[3] = i + j, k + n, i + n, k + j
        for j in range(4 if is_crossing else d):
            other = j if is_crossing else j + below(state, points - j)
            point, order[other] = order[other], order[j]
            order[j] = point
            vertex = node.regions[point, 0] + below(state, node.regions[point, 1])
            for i in range(d):
                node.spans[j, i, slot] = node.z[vertex, i]
