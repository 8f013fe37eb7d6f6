"""Factors of the whole matrix from those of its blocks."""

from fractions import Fraction

import numpy as np

from conicnmf.bracket.known import Factors
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.blocks import Block
from conicnmf.result import RationalFactors


def identity_factors(block: Block) -> Factors:
    """V = V·I or I·V, whichever has fewer terms."""
    F, N = block.shape
    floats, rational = (block.values, np.eye(N)) if N <= F else (np.eye(F), block.values), None
    if block.is_exact:
        entries = block.matrix._fractions and block.entries(range(F), range(N))
        V, identity = entries or _whole_fractions(block.values), _whole_fractions(np.eye(min(F, N)))
        rational = RationalFactors(V, identity) if N <= F else RationalFactors(identity, V)
    return Factors(floats[0], floats[1], rational)


def join(matrix: Matrix, blocks: list[Block], found: list[Factors], terms: int) -> Factors:
    """Factors of the matrix from those of its blocks, filled up to `terms` with zeros."""
    F, N = matrix.shape
    if blocks and blocks[0].shape == (F, N) and found[0].rank == terms:
        return found[0]
    W, H = np.zeros((F, terms)), np.zeros((terms, N))
    proved = matrix.is_exact and all(factors.rational for factors in found)
    left, right = (np.full(part.shape if proved else 0, Fraction(0)) for part in (W, H))
    start = 0
    for block, factors in zip(blocks, found, strict=True):
        own = slice(start, start := start + factors.rank)
        W[block.rows, own], H[own, block.columns] = factors.W, factors.H
        if proved and factors.rational:
            left[block.rows, own] = _objects(factors.rational.W)
            right[own, block.columns] = _objects(factors.rational.H)
    return Factors(W, H, RationalFactors(left.tolist(), right.tolist()) if proved else None)


def _whole_fractions(values: Array) -> list[list[Fraction]]:
    """Equal entries share one object, which is what makes a million of them quick."""
    distinct, places = np.unique(values, return_inverse=True)
    fractions = np.fromiter(map(Fraction, distinct.astype(np.int64).tolist()), dtype=object)
    return fractions[places].reshape(values.shape).tolist()


def _objects(rows: list[list[Fraction]]) -> np.ndarray:
    return np.fromiter((x for row in rows for x in row), dtype=object).reshape(len(rows), -1)
