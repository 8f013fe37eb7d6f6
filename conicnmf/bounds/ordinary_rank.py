"""The ordinary rank, which no nonnegative factorization can undercut."""

from typing import ClassVar

import numpy as np

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Block
from conicnmf.problem.presolve.spectrum import singular_noise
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
    singular = np.linalg.svd(block.balanced, compute_uv=False)
    noise = singular_noise(block.shape)
    if block.tol is None:
        floor = max(tolerances.RANK, 2 * noise)
        rank = int((singular > floor * np.linalg.norm(singular)).sum())
    else:
        # Eckart and Young: entry k is the least error of any matrix of rank k.
        least = np.sqrt(np.cumsum(singular[::-1] ** 2)[::-1]) / np.linalg.norm(singular)
        rank = max(int((least > block.tol + tolerances.ROUNDING + noise).sum()), 1)
    return make_witness(block, "rank", rank, range(F), range(N))
