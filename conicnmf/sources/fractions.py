"""Nonnegative fractions with WH = V exactly, for a whole matrix."""

from contextlib import suppress
from fractions import Fraction
from itertools import count

import numpy as np

from conicnmf.bounds.nested_polygons import nest
from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.local.entries import polish
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.blocks import Block, split
from conicnmf.rational.certify import certify, extreme_columns
from conicnmf.rational.elimination import nonsingular_submatrix
from conicnmf.rational.rounding import digits, patience_with, round_factors
from conicnmf.result import RationalFactors
from conicnmf.runtime import clock
from conicnmf.sources.cold_starts import ColdStarts
from conicnmf.stop import Stop

# Where the given factors lead to no fractions, other solutions get this many seconds.
HUNT_SECONDS = 1.0


def rationalize(
    matrix: Matrix, W: Array, H: Array, *, seconds: float, stop: Stop | None = None
) -> RationalFactors | None:
    """Rational factors with as many terms as W and H, near them where possible.

    None if the matrix holds floats, or if none were found in time; there may be none.
    """
    if not matrix.is_exact:
        return None
    budget, blocks, found = Budget(stop, seconds), split(matrix), []
    # A term of an exact factorization lies in one block; elsewhere it is noise.
    with np.errstate(all="ignore"):
        weights = np.array([_weights(block, W, H) for block in blocks])
    owners = weights.argmax(axis=0) if blocks else np.zeros(0)
    with suppress(OutOfTime), one_blas_thread():
        for index, block in enumerate(blocks):
            own = owners == index
            left, right = W[block.rows][:, own], H[:, block.columns][own]
            if not own.any() or not (factors := _rationalize_block(block, left, right, budget)):
                return None
            found.append(factors)
        return join(matrix, blocks, found, W.shape[1]).rational
    return None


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


def _rationalize_block(block: Block, W: Array, H: Array, budget: Budget) -> Factors | None:
    terms = W.shape[1]
    if terms >= min(block.shape):
        return identity_factors(block)
    rank = len(nonsingular_submatrix(block, budget)[0])
    if rank > terms:
        return None
    if rank <= 2:
        return extreme_columns(block, budget)
    W, H = block.to_balanced(W, H)
    if not np.isfinite(H).all():
        return None
    W, H = polish(block.balanced, W, H, budget.stop)
    found = round_factors(block, rank, W, H, budget)
    if not found and rank == 3 and (nesting := nest(block, budget)):
        found = certify(block, *nesting.factors(budget), budget)
    found = found if found and found.rank <= terms else None
    return (
        _hunt(block, rank, terms, found, budget)
        if block.fits(*block.from_balanced(W, H))
        else found
    )


def _hunt(
    block: Block, rank: int, terms: int, best: Factors | None, budget: Budget
) -> Factors | None:
    """Round other solutions for a moment, unless `best` is short already."""
    began = clock.now()
    with suppress(OutOfTime):
        for seed in count():
            seconds = patience_with(block, best) if best else HUNT_SECONDS
            rest = Budget(budget.stop, min(began + seconds - clock.now(), budget.left))
            rest.check()
            if not (
                floats := ColdStarts(block.balanced, terms, seed, "multistart").run(rest, rest)
            ):
                break
            found = round_factors(block, rank, *floats, budget)
            best = min(filter(None, (best, found)), key=digits, default=None)
    return best


def _weights(block: Block, W: Array, H: Array) -> Array:
    return W[block.rows].max(axis=0) * H[:, block.columns].max(axis=1) / block.values.max()


def _whole_fractions(values: Array) -> list[list[Fraction]]:
    """Equal entries share one object, which is what makes a million of them quick."""
    distinct, places = np.unique(values, return_inverse=True)
    fractions = np.fromiter(map(Fraction, distinct.astype(np.int64).tolist()), dtype=object)
    return fractions[places].reshape(values.shape).tolist()


def _objects(rows: list[list[Fraction]]) -> np.ndarray:
    return np.fromiter((x for row in rows for x in row), dtype=object).reshape(len(rows), -1)
