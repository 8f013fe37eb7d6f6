"""One node of the tree: from its best hyperplane to a split or a leaf in whole numbers."""

import math

from conicnmf.bounds.caps.evidence import GRID
from conicnmf.bounds.caps.hyperplanes import BEST
from conicnmf.bounds.caps.regions import Wholes
from conicnmf.bounds.caps.scoring import (
    ABOVE,
    BELOW,
    GAP,
    HIGHEST,
    LEVEL,
    LOWEST,
    RECTANGLE,
    Node,
)
from conicnmf.kernels.compiling import leaf
from conicnmf.kernels.vectors import Singles
from conicnmf.matrix import Array

# Short vectors make a small certificate, so rounding may take twice this share of a leaf's distance
# from the regions. A split must stay within GAP of its cap, or that cap would split it again.
LEAF_ROUNDING = 1 / 4


@leaf
def find_leaders(pinned: int, across: int, leaders: Wholes) -> None:
    """For each point, the first that a symmetry of the grid maps it to while fixing the pinned.

    Rows with no pinned point may be exchanged, and such columns. A square grid may be transposed
    while all pinned points are on its diagonal.
    """
    points, rows, columns = len(leaders), 0, 0
    may_transpose = points == across * across
    for k in range(points):
        if pinned >> k & 1:
            rows, columns = rows | 1 << k // across, columns | 1 << k % across
            may_transpose &= k // across == k % across
    for k in range(points):
        i, j = _first_like(k // across, rows), _first_like(k % across, columns)
        leaders[k] = j * across + i if may_transpose and j < i else i * across + j


@leaf
def _first_like(line: int, touched: int) -> int:
    if touched >> line & 1:
        return line
    first = 0
    while touched >> first & 1:
        first += 1
    return first


@leaf
def list_claims(planes: Singles, is_crossing: bool, node: Node, claims: Wholes) -> int:
    """The points that a leaf here would speak of, each with 1 if it must be below, else −1."""
    points = len(node.leaders)
    for k in range(points):
        claims[k, 0], claims[k, 1] = k, 1
    if not is_crossing:
        return points
    rectangle = int(planes[BEST, RECTANGLE, 0])
    p, q = rectangle // points, rectangle % points
    shift = q % node.across - p % node.across
    claims[0, 0], claims[1, 0], claims[2, 0], claims[3, 0] = p, q, p + shift, q - shift
    claims[2, 1] = claims[3, 1] = -1
    return 4


@leaf
def round_hyperplane(
    planes: Singles,
    node: Node,
    claims: Wholes,
    count: int,
    frame: Array,
    cuts: Wholes,
    number: int,
) -> int:
    """Write the best hyperplane as cut `number`. Return the point to split, or −1 for a leaf.

    The point is that of the largest case. Entries are rounded up, so the upper side only grows.
    """
    sides, point, turn, largest, distance = node.sides, -1, 1, 0.0, math.inf
    for claim in range(count):
        k, sign = claims[claim, 0], claims[claim, 1]
        size = float(sides[k, ABOVE if sign > 0 else BELOW, 0])
        distance = min(distance, -sign * float(sides[k, HIGHEST if sign > 0 else LOWEST, 0]))
        if size > largest:
            point, turn, largest = node.leaders[k], sign, size
    lift = LEAF_ROUNDING * distance if point < 0 else GAP
    r, size = len(frame), 0.0
    # The first pass finds the size, and the second rounds.
    for j in range(-r, r):
        entry = lift * frame[0, j]
        for i in range(r):
            entry += turn * planes[BEST, LEVEL + i, 0] * frame[i, j]
        if j < 0:
            size = max(size, abs(entry))
        else:
            whole = math.ceil(entry / max(lift, size / GRID))
            cuts[number, j] = min(max(whole, -GRID), GRID)
    return point
