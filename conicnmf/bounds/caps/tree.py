"""The depth-first search of one case, which writes its certificate as it goes."""

from typing import NamedTuple

from conicnmf.bounds.caps.evidence import holds_a_column, separating_vertex
from conicnmf.bounds.caps.hyperplanes import BATCHES, BEST, POPULATIONS, ZERO, breed
from conicnmf.bounds.caps.nodes import find_leaders, list_claims, round_hyperplane
from conicnmf.bounds.caps.regions import Vertices, Wholes, cut
from conicnmf.bounds.caps.scoring import COST, USELESS, Node, score
from conicnmf.kernels.compiling import kernel, leaf
from conicnmf.kernels.random_numbers import State
from conicnmf.kernels.vectors import Singles
from conicnmf.matrix import Array

REFUTED, PAUSED, STUCK = range(3)
# How a node begins in the certificate. A split of point k begins with SPLIT + k.
CAP, CROSSING, SPLIT = range(3)
# The columns of the path: the point that was split, and 1 on the side that pins it, else 0; the
# set of pinned points; where the split and its current side begin in the certificate; the first
# free vertex; and whether a cap or a crossing made it.
POINT, SIDE, PINNED, BEGAN, SIDE_BEGAN, FREE, KIND = range(7)

# The search gives up at this depth. Refutations stay several times shallower, while a path that
# closes in on a solution never ends.
DEEPEST = 600
# A costly split has a large tree below it, so its population gets up to so many generations, and
# what counts as costly rises with each. That saves no time, but shortens long certificates.
GENERATIONS, COSTLY, RESIGNATION = 4, 0.8, 0.03
# A node gives up after so many populations that found nothing to split or to prove.
ATTEMPTS = 40


class Tree(NamedTuple):
    # Those of the matrix's `rows` first, then one for each split on the path, as its side has it.
    cuts: Wholes
    rows: int
    # The matrix's columns, in the coordinates x.
    columns: Array
    # By depth: the path, and each point's region.
    path: Wholes
    regions: Wholes
    # Twice each number of the certificate, plus 1 if it is the number of a cut.
    tokens: Wholes
    # For each cut, whether a leaf has used it since it was made.
    used: Wholes
    # Batches of hyperplanes, with a population for each depth and kind.
    planes: Singles
    # Scratch.
    claims: Wholes
    system: Array


@kernel
def explore(
    tree: Tree, vertices: Vertices, node: Node, given: int, quota: int, state: State, stop: Wholes
) -> tuple[int, int, int]:
    """Search below the first `given` splits of the path, for about `quota` of work.

    Returns the outcome, the depth reached and the count of tokens. After a pause the tokens lack
    only the node at that depth and the second sides of the splits above it.
    """
    cuts, rows, path, regions, tokens = tree.cuts, tree.rows, tree.path, tree.regions, tree.tokens
    points, r = len(node.leaders), cuts.shape[1]
    depth = written = node.work[0] = 0
    if regions[0, 0, 1] == 0 and not _outer_region(tree, vertices, state):
        return STUCK, depth, written
    while True:
        if depth >= given:
            is_full = written + (points + 3) * r > len(tokens)
            if stop[0] or is_full or node.work[0] >= quota:
                return PAUSED, depth, written
            node.depth[0] = depth
            find_leaders(path[depth, PINNED], node.across, node.leaders)
            for k in range(points):
                node.regions[k, 0], node.regions[k, 1] = regions[depth, k, 0], regions[depth, k, 1]
            path[depth, BEGAN] = written
            written = _write_node(tree, vertices, node, depth, depth == given, written, state)
            if written < 0 or depth == DEEPEST:
                return STUCK, depth, 0
            path[depth, SIDE] = 0
            if path[depth, POINT] < 0:
                depth -= 1
                while depth >= given and (path[depth, SIDE] or not tree.used[rows + depth]):
                    if not tree.used[rows + depth]:
                        written = _drop_split(tree, depth, written)
                    depth -= 1
                if depth < given:
                    return REFUTED, depth, written
                path[depth, SIDE] = 1
            for j in range(r):
                cuts[rows + depth, j] = -cuts[rows + depth, j]
            path[depth, SIDE_BEGAN], tree.used[rows + depth] = written, 0
        if not _descend(tree, vertices, node, depth, state):
            return STUCK, depth, 0
        depth += 1


@leaf
def _outer_region(tree: Tree, vertices: Vertices, state: State) -> bool:
    """Give every point the region that the matrix's rows leave of the simplex."""
    start, count = 0, tree.cuts.shape[1]
    for number in range(count, tree.rows):
        free = start + count
        start, count = free, cut(vertices, start, count, tree.cuts, number, free, state)
        if count == 0:
            return False
    for k in range(tree.regions.shape[1]):
        tree.regions[0, k, 0], tree.regions[0, k, 1] = start, count
    tree.path[0, FREE] = start + count
    return True


@leaf
def _descend(tree: Tree, vertices: Vertices, node: Node, depth: int, state: State) -> bool:
    """The first side cuts the region of every point like the split one, the second only its own."""
    path, regions, leaders = tree.path, tree.regions, node.leaders
    point, side, free = path[depth, POINT], path[depth, SIDE], path[depth, FREE]
    start, count = regions[depth, point, 0], regions[depth, point, 1]
    count = cut(vertices, start, count, tree.cuts, tree.rows + depth, free, state)
    find_leaders(path[depth, PINNED], node.across, leaders)
    for k in range(len(leaders)):
        is_cut = k == point or (side == 0 and leaders[k] == leaders[point])
        regions[depth + 1, k, 0] = free if is_cut else regions[depth, k, 0]
        regions[depth + 1, k, 1] = count if is_cut else regions[depth, k, 1]
    path[depth + 1, PINNED] = path[depth, PINNED] | side << point
    path[depth + 1, FREE] = free + count
    return count > 0


@leaf
def _write_node(
    tree: Tree, vertices: Vertices, node: Node, depth: int, is_first: bool, at: int, state: State
) -> int:
    """Write a split or a confirmed leaf from token `at` on. Return where it ends, or −1."""
    cuts, tokens, planes, claims = tree.cuts, tree.tokens, tree.planes, tree.claims
    number, r = tree.rows + depth, cuts.shape[1]
    for attempt in range(ATTEMPTS):
        is_crossing = _choose(tree, node, depth, is_first or attempt > 0, state)
        if planes[BEST, COST, 0] >= USELESS:
            continue
        count = list_claims(planes, is_crossing, node, claims)
        point = round_hyperplane(planes, node, claims, count, vertices.frame, cuts, number)
        tree.path[depth, POINT] = point
        tokens[at] = 2 * (SPLIT + point if point >= 0 else CROSSING if is_crossing else CAP)
        for j in range(r):
            tokens[at + 1 + j] = 2 * cuts[number, j]
        end = at + 1 + r
        if point >= 0:
            return end
        if is_crossing:
            tokens[end], tokens[end + 1] = 2 * claims[0, 0], 2 * claims[1, 0]
            end += 2
        elif not holds_a_column(cuts, number, tree.columns):
            continue
        for claim in range(count):
            k, sign = claims[claim, 0], claims[claim, 1]
            start, size = node.regions[k, 0], node.regions[k, 1]
            vertex = separating_vertex(vertices, start, size, cuts, number, sign, tree.system)
            if vertex < 0:
                break
            for i in range(r - 1):
                tokens[end], tree.used[vertices.on[vertex, i]] = 2 * vertices.on[vertex, i] + 1, 1
                end += 1
        else:
            return end
    return -1


@leaf
def _choose(tree: Tree, node: Node, depth: int, is_afresh: bool, state: State) -> bool:
    """Put the cheapest hyperplane that is found into BEST. True if it is a crossing."""
    planes, kinds = tree.planes, 1 + (node.across < len(node.leaders))
    # What split the parent often refutes its child, so that kind goes first.
    first = CAP if is_afresh else tree.path[depth - 1, KIND]
    planes[BEST, COST, 0], chosen = USELESS, CAP
    for generation in range(GENERATIONS):
        for turn in range(kinds):
            kind, best = first ^ turn, planes[BEST, COST, 0]
            child = POPULATIONS + (2 * depth + kind) * BATCHES
            parent = child if generation else ZERO if is_afresh else child - 2 * BATCHES
            if best > 0:
                breed(planes, child, parent, kind == CROSSING, node, state)
            if planes[BEST, COST, 0] < best:
                chosen = kind
        if planes[BEST, COST, 0] < COSTLY + generation * RESIGNATION:
            break
    score(planes, BEST, chosen == CROSSING, node)
    tree.path[depth, KIND] = chosen
    return chosen == CROSSING


@leaf
def _drop_split(tree: Tree, depth: int, written: int) -> int:
    """The current side was refuted without its cut, so its proof takes the place of the split."""
    tokens, end, dropped = tree.tokens, tree.path[depth, BEGAN], tree.rows + depth
    for at in range(tree.path[depth, SIDE_BEGAN], written):
        is_later_cut = tokens[at] & 1 == 1 and tokens[at] >> 1 > dropped
        tokens[end] = tokens[at] - 2 * is_later_cut
        end += 1
    return end
