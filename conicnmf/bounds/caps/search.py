"""The search of one tree from Python: the kernel's arrays, and what a call of it has done."""

import numpy as np

from conicnmf.bounds.caps import tree
from conicnmf.bounds.caps.geometry import Geometry
from conicnmf.bounds.caps.hyperplanes import BATCHES, POPULATIONS
from conicnmf.bounds.caps.pieces import encode
from conicnmf.bounds.caps.regions import Wholes, new_vertices
from conicnmf.bounds.caps.scoring import HELD, LOWEST, NORMAL, Node
from conicnmf.bounds.cases import CaseResult, Refuted, Split, Survives
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.vectors import WIDTH, Singles
from conicnmf.stop import Stop

# One side of a split: the point, 1 if the side pins it, and the entries of the cut.
Step = list[int]

# The work of one call: about 40 ms.
QUOTA = 10_000_000
# The numbers that one call may write, which stay within the checker's limit for one piece.
MOST_TOKENS = 2**18
# Random steps are drawn from this many batches.
NOISE = 256


class TreeSearch:
    """For a grid of points with `down` rows and `across` columns."""

    def __init__(self, geometry: Geometry, down: int, across: int) -> None:
        (rows, r), points, depths = geometry.cuts.shape, down * across, tree.DEEPEST + 2
        width = max(r - 1, HELD)
        self._vertices = vertices = new_vertices(geometry.frame, width, rows + depths)
        seen = geometry.columns @ geometry.frame.T
        columns = np.zeros((len(seen), width), np.float32)
        columns[:, : r - 1] = seen[:, 1:] / seen[:, :1]
        noise = np.random.default_rng(0).standard_normal((NOISE, NORMAL + r - 1, WIDTH), np.float32)
        self._node = Node(
            z=vertices.z,
            radius=vertices.radius,
            columns=columns,
            regions=_wholes(points, 2),
            leaders=_wholes(points),
            depth=_wholes(1),
            work=_wholes(1),
            across=across,
            dimension=r - 1,
            sides=_batches(points, LOWEST + 1),
            noise=noise,
            spans=_batches(r, r - 1),
            order=_wholes(points),
        )
        self._tree = tree.Tree(
            cuts=np.vstack([geometry.cuts, _wholes(depths, r)]),
            rows=rows,
            columns=geometry.columns,
            path=_wholes(depths, tree.KIND + 1),
            regions=_wholes(depths, points, 2),
            tokens=np.empty(MOST_TOKENS, np.int64),
            used=_wholes(rows + depths),
            planes=_batches(POPULATIONS + 2 * depths * BATCHES, NORMAL + width),
            claims=_wholes(points, 2),
            system=np.zeros((2 * r, 2 * r + 1)),
        )

    def advance(self, given: list[Step], seed: int, stop: Stop, quota: int = QUOTA) -> CaseResult:
        """Work on the case that assumes `given`. Its proof is a list of pieces of the tree."""
        path, cuts = self._tree.path[:, : tree.SIDE + 1], self._tree.cuts[self._tree.rows :]
        if given:
            path[: len(given)], cuts[: len(given)] = np.split(np.array(given), [2], axis=1)
        outcome, depth, written = tree.explore(
            self._tree, self._vertices, self._node, len(given), quota, new_state(seed), stop.flag
        )
        if outcome == tree.STUCK:
            return Survives()
        pieces = [encode(self._tree.tokens[:written] >> 1)] if written else []
        if outcome == tree.REFUTED:
            return Refuted(pieces)
        steps = np.hstack([path[len(given) : depth], cuts[len(given) : depth]]).tolist()
        second_sides = [
            [*steps[:index], [point, 1, *(-entry for entry in cut)]]
            for index, (point, side, *cut) in enumerate(steps)
            if side == 0
        ]
        return Split([steps, *reversed(second_sides)], pieces) if pieces else None


def call_kernel() -> None:
    """On a simplex, with no work to do, so that it is compiled or loaded."""
    corners = np.eye(4)
    simplex = Geometry(corners.astype(np.int64), corners, np.vstack([np.ones(4), corners[1:]]))
    TreeSearch(simplex, 1, 4).advance([], 0, Stop(), quota=0)


def _wholes(*shape: int) -> Wholes:
    return np.zeros(shape, np.int64)


def _batches(*shape: int) -> Singles:
    return np.zeros((*shape, WIDTH), np.float32)
