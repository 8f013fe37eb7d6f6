"""Searching a matrix that splits into independent blocks, which share its K terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from conicnmf.local.entries import restore
from conicnmf.local.start import Attempt
from conicnmf.matrix import Array
from conicnmf.problem.presolve.components import Indices, components
from conicnmf.problem.presolve.separable import separate
from conicnmf.problem.presolve.spectrum import spectrum
from conicnmf.problem.target import Target

Pair = tuple[Array, Array]

# A block's factors count as exact below this; the polish ends far below it or far above.
_EXACT = 1e-9
# One start has to solve every block, so it gives each several tries at each rank.
_TRIES = 8


@dataclass(frozen=True, eq=False)
class Block:
    """`direct` are the factors with the fewest terms that need no search."""

    rows: Indices
    columns: Indices
    target: Target
    direct: Pair

    @property
    def least(self) -> int:
        return len(self.target.spectrum.values)


def split(whole: Target) -> list[Block]:
    """The blocks of a matrix, or nothing if it is all one."""
    blocks, F, parts = [], len(whole.V), components(whole.V > 0)
    for rows, columns in parts if len(parts) > 1 else []:
        V = whole.V[np.ix_(rows, columns)]
        given = np.maximum(np.concatenate([whole.given[rows], whole.given[F + columns]]), 1e-50)
        target = Target(V, 0, given, spectrum(V, whole.rank))
        itself = (
            (V.T, np.eye(len(columns))) if len(rows) >= len(columns) else (np.eye(len(rows)), V)
        )
        direct = separate(V, target.spectrum, min(V.shape) - 1) or itself
        blocks.append(Block(rows, columns, target, direct))
    return blocks


def join(whole: Target, blocks: Sequence[Block], factors: list[Pair]) -> Pair:
    """Wᵀ and H of the whole from those of its blocks."""
    terms, k = sum(len(W) for W, _ in factors), 0
    W, H = np.zeros((terms, whole.V.shape[0])), np.zeros((terms, whole.V.shape[1]))
    for block, (block_W, block_H) in zip(blocks, factors, strict=True):
        W[k : k + len(block_W), block.rows] = block_W
        H[k : k + len(block_W), block.columns] = block_H
        k += len(block_W)
    return W, H


def share_terms(
    whole: Target,
    blocks: Sequence[Block],
    attempt: Callable[[Target, int], Attempt],
    stopped: Callable[[], bool],
) -> Attempt:
    """One start on a split matrix: take terms from block after block until K are enough.

    `attempt(target, number)` is the start's method. If that fails, it is run on the whole.
    """
    factors, failures = [block.direct for block in blocks], [0] * len(blocks)
    spare = whole.rank - sum(block.least for block in blocks)
    work, number = 0.0, 0
    while sum(len(W) for W, _ in factors) > whole.rank:
        open_blocks = [
            i
            for i, block in enumerate(blocks)
            if len(factors[i][0]) > block.least and failures[i] < _TRIES
        ]
        if not open_blocks or stopped():
            last = attempt(whole, 0)
            return last._replace(work=last.work + work)
        i = min(open_blocks, key=failures.__getitem__)
        rank = min(len(factors[i][0]) - 1, blocks[i].least + spare)
        number += 1
        tried = attempt(replace(blocks[i].target, rank=rank), number)
        work += tried.work
        failures[i] = 0 if tried.error < _EXACT else failures[i] + 1
        if tried.error < _EXACT:
            factors[i] = tried.W, tried.H
    W, H = join(whole, blocks, factors)
    errors = restore(whole.V, W, H, whole.even[None], whole.given)
    return Attempt(W, H, *errors, seed=0, starts=1, work=work)
