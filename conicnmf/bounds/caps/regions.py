"""The convex regions that the points may lie in, as lists of vertices.

A cut is a whole vector c, and keeps the x with c·x ≥ 0. Each is moved outward by a tiny random
amount, so that every vertex lies on exactly d = r − 1 cuts. The vertices only guide the search:
no proof rests on them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.random_numbers import State, uniform
from conicnmf.kernels.vectors import Singles
from conicnmf.matrix import Array

Wholes = NDArray[np.int64]

# Far above the rounding of the cuts to whole numbers, and far below the width of any region.
JITTER = 5e-8
# Beyond so many vertices in one region, or in all along a path, the search is too slow to finish.
MOST_VERTICES, CAPACITY = 2**13, 2**19


class Vertices(NamedTuple):
    """A region is a run of rows, given by its start and its count."""

    # Coordinates that are nonnegative and sum to 1.
    x: Array
    # The same, as the scoring sees them: z = frame[1:] x / frame[0] x.
    z: Singles
    frame: Array
    # The numbers of the d cuts that each vertex lies on.
    on: Wholes
    # Of the region that starts at each row.
    radius: Singles
    # A random number for each cut. An edge is known by the sum over its d − 1 cuts.
    salts: Wholes
    # Scratch: each vertex's distance from the cut, and a hash table from edges to lost vertices.
    heights: Array
    edges: Wholes


def new_vertices(frame: Array, width: int, cuts: int) -> Vertices:
    """The first r rows are the corners of the simplex x ≥ 0, whose sides are the first r cuts."""
    r = len(frame)
    # Most searches touch little of this memory, and to clear it would take longer than they do.
    vertices = Vertices(
        x=np.empty((CAPACITY, r)),
        z=np.empty((CAPACITY, width), np.float32),
        frame=frame,
        on=np.empty((CAPACITY, r - 1), np.int64),
        radius=np.empty(CAPACITY, np.float32),
        salts=np.random.default_rng(0).integers(1, 2**58, cuts),
        heights=np.empty(MOST_VERTICES),
        edges=np.empty((4 * MOST_VERTICES * r, 2), np.int64),
    )
    vertices.x[:r] = np.eye(r)
    vertices.on[:r] = [[side for side in range(r) if side != corner] for corner in range(r)]
    return vertices


@leaf
def cut(
    vertices: Vertices, start: int, count: int, cuts: Wholes, number: int, free: int, state: State
) -> int:
    """Write what cut `number` leaves of a region from row `free` on, and return its count.

    That is 0 if there is no room.
    """
    x, z, frame, on, radius, salts, heights, edges = vertices
    r, d = x.shape[1], on.shape[1]
    if count > MOST_VERTICES or free + count * r > len(x):
        return 0
    size, lost = 0.0, 0
    for j in range(r):
        size = max(size, abs(float(cuts[number, j])))
    jitter = JITTER * (1 + uniform(state)) * size
    for v in range(count):
        height = jitter
        for j in range(r):
            height += cuts[number, j] * x[start + v, j]
        heights[v] = height
        lost += height < 0
    places = 4
    while places < 2 * d * lost:
        places *= 2
    for place in range(places):
        edges[place, 0] = 0

    # First the lost vertices enter their edges, then the kept ones look theirs up.
    end = free
    for turn in range(2 * count):
        is_kept, v = turn >= count, turn if turn < count else turn - count
        if (heights[v] >= 0) != is_kept:
            continue
        here, key = start + v, 0
        for i in range(d):
            key += salts[on[here, i]]
        for i in range(-int(is_kept), d):
            # i = −1 stands for the kept vertex itself.
            there, share = here, 0.0
            if i >= 0:
                edge = key - salts[on[here, i]]
                place = edge & (places - 1)
                while edges[place, 0] != 0 and edges[place, 0] != edge:
                    place = (place + 1) & (places - 1)
                if not is_kept:
                    edges[place, 0], edges[place, 1] = edge, v
                if not is_kept or edges[place, 0] == 0:
                    continue
                there = start + edges[place, 1]
                share = heights[v] / (heights[v] - heights[edges[place, 1]])
            for j in range(r):
                x[end, j] = x[here, j] + share * (x[there, j] - x[here, j])
            for j in range(d):
                on[end, j] = number if j == i else on[here, j]
            end += 1
    radius[free] = _view(x, z, frame, free, end)
    return end - free


@leaf
def _view(x: Array, z: Singles, frame: Array, start: int, end: int) -> float:
    """Fill in z, and return the root mean square distance of the vertices from their mean."""
    r, spread = x.shape[1], 0.0
    for v in range(start, end):
        # The last column is padding in rank 4.
        scale, z[v, z.shape[1] - 1] = 1.0, 0
        for i in range(r):
            value = 0.0
            for j in range(r):
                value += frame[i, j] * x[v, j]
            if i == 0:
                scale = 1 / value
            else:
                z[v, i - 1] = value * scale
    for i in range(r - 1):
        mean = square = 0.0
        for v in range(start, end):
            offset = float(z[v, i] - z[start, i])
            mean += offset / (end - start)
            square += offset * offset / (end - start)
        spread += square - mean * mean
    return np.sqrt(max(spread, 0.0))
