"""The ordinary rank, which no nonnegative factorization can undercut."""

from typing import ClassVar

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.problem.blocks import Block
from conicnmf.rational.elimination import nonsingular_submatrix


class OrdinaryRank(BlockStep):
    """Every other bound needs it, so it gets all the time it takes, in whichever lane."""

    name = "rank"
    phrases: ClassVar = {name: "the ordinary rank"}

    def applies(self, known: BlockBracket) -> bool:
        return known.rank is None

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        witness = rank_bound(self.block, Budget(budget.stop))
        return known.improved(witness=witness, rank=witness["value"])


def rank_bound(block: Block, budget: Budget) -> Witness:
    F, N = block.shape
    if block.is_exact:
        rows, columns = nonsingular_submatrix(block, budget)
        return make_witness(block, "rank", len(rows), rows, columns)
    rank = block.least_rank(np.linalg.svd(block.balanced, compute_uv=False))
    return make_witness(block, "rank", rank, range(F), range(N))
