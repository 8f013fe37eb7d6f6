"""Which trees rule out a number of terms, and how their cases are shared and joined."""

import json
import zlib
from contextlib import suppress
from typing import Any, ClassVar

from conicnmf.bounds.caps.geometry import (
    LIFT,
    SIDES,
    Geometry,
    choose_submatrix,
    easier_side_first,
)
from conicnmf.bounds.caps.search import TreeSearch, call_kernel
from conicnmf.bounds.cases import CaseResult, CaseSearch, Refuted, Split, Survives
from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.engine.refutation import Case
from conicnmf.engine.seeds import derive
from conicnmf.engine.step import Task
from conicnmf.kernels.warming import make_ready

# Rank 3 has the nested polygons. In a higher rank than this, a region has too many vertices.
LEAST_RANK, MOST_RANK = 4, 10
# A grid of more points needs a certificate that is longer than the checker accepts.
MOST_POINTS = 12
# The characters of a certificate that the checker accepts.
SIZE_LIMIT = 32_000_000


class Caps(CaseSearch):
    """The root case is the submatrix, its parts are the trees, and below come runs of splits.

    The proof of a case is a list of pieces of its tree.
    """

    name = "caps"
    phrases: ClassVar = {"caps": "the cap bound"}
    kernels = (call_kernel,)

    def __init__(self, task: Task, state: Any = None) -> None:
        super().__init__(task, state)
        self._geometries: dict[str, Geometry] = {}
        self._search: tuple[Any, TreeSearch] | None = None

    def terms(self, known: BlockBracket) -> int | None:
        rank, K = known.rank or 0, known.lower
        has_grids = K - rank in (2, 3) and (K // 2) * (K - K // 2) <= MOST_POINTS
        return K if LEAST_RANK <= rank <= MOST_RANK and (K - rank < 2 or has_grids) else None

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        """Small matrices take a millisecond for each K, so one step goes on through several."""
        while True:
            lower = known.lower
            with suppress(OutOfTime):
                known = super().step(known, budget)
            is_next_due = known.lower > lower and budget.left and self.applies(known)
            if not (is_next_due and self.promise(known)):
                return known

    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        """By Sylvester's inequality, the ranks of W and H exceed r by at most K − r together.

        K free points rule out an excess of 0 on their side, and the grids one of 1.
        """
        rank = known.rank or 0
        if (chosen := choose_submatrix(self.block, rank)) is None:
            return None
        sides = easier_side_first(self.block, *chosen)
        trees = [[side, 1, terms] for side in sides[: terms - rank + 1]]
        for down in range(2, terms // 2 + 1):
            trees += [[side, down, terms - down] for side in sides[: max(terms - rank - 1, 0)]]
        root = {"rows": chosen[0], "columns": chosen[1], "rank": rank, "trees": trees}
        if terms - rank >= 2:
            # A grid is a thousand times the work of the free points, so they must be quick.
            result = self._search_of(root, trees[0]).advance([], 0, budget.stop)
            budget.check()
            if not isinstance(result, Refuted):
                return None
        return root

    def work(self, terms: int, root: Case, path: list[Any], budget: Budget) -> CaseResult:
        if not path:
            return Split(root.given["trees"])
        if _size(root) > SIZE_LIMIT:
            return Survives()
        steps = [step for given in path[1:] for step in given]
        seed = derive(self.task.seed, zlib.crc32(json.dumps(path).encode()))
        return self._search_of(root.given, path[0]).advance(steps, seed, budget.stop)

    def join(self, case: Case) -> Any:
        """The root keeps its trees apart. Within a tree, the pieces are in order as they stand."""
        if isinstance(case.given, dict):
            return [part.proof for part in case.parts]
        return [*case.proof, *(piece for part in case.parts for piece in part.proof)]

    def witness(self, terms: int, root: Case) -> Witness | None:
        if sum(len(piece) for pieces in root.proof for piece in pieces) > SIZE_LIMIT:
            return None
        block, (rows, columns, rank) = self.block, map(root.given.get, ("rows", "columns", "rank"))
        # The witness of floats balances its whole submatrix already.
        exponents = {
            side: (powers[lines[:rank]] * block.is_exact).tolist()
            for side, powers, lines in zip(SIDES, block.exponents, (rows, columns), strict=True)
        }
        trees = [
            {"side": side, "grid": grid, "exponents": exponents[side], "pieces": pieces}
            for (side, *grid), pieces in zip(root.given["trees"], root.proof, strict=True)
        ]
        lift: dict[str, Any] = {} if block.is_exact else {"lift": float(LIFT)}
        return make_witness(block, "caps", terms + 1, rows, columns, rank=rank, trees=trees, **lift)

    def _search_of(self, root: dict[str, Any], tree: list[Any]) -> TreeSearch:
        make_ready(*self.kernels)
        part = root["rows"], root["columns"], root["rank"], tree[0]
        if (name := json.dumps(part)) not in self._geometries:
            self._geometries[name] = Geometry.of(self.block, *part)
        if self._search is None or self._search[0] != (name, tree):
            self._search = (name, tree), TreeSearch(self._geometries[name], *tree[1:])
        return self._search[1]


def _size(case: Case) -> int:
    """The characters of what is proved of an open case."""
    return sum(map(len, case.proof or ())) + sum(map(_size, case.parts))
