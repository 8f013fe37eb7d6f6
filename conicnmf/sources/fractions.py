"""Fractions for the factors that `factorize` has found."""

from contextlib import suppress
from itertools import count

import numpy as np

from conicnmf.bounds.nested_polygons import nest
from conicnmf.bracket.joining import identity_factors, join
from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.local.entries import polish
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.problem.forms import GENERAL, SYMMETRIC
from conicnmf.problem.goals import Exact
from conicnmf.rational.certify import certify, extreme_columns
from conicnmf.rational.elimination import nonsingular_submatrix
from conicnmf.rational.rounding import digits, round_factors, worth_hunting
from conicnmf.rational.symmetric import round_symmetric
from conicnmf.result import RationalFactors
from conicnmf.runtime import clock
from conicnmf.sources.exact_starts import ExactStarts

# Where the given factors lead to no fractions, other solutions get this many seconds.
_HUNT_SECONDS = 1.0


def rationalize(problem: Exact, W: Array, H: Array, seconds: float) -> RationalFactors | None:
    """Rational factors with as many terms as W and H, near them where possible.

    None if none were found in time; there may be none.
    """
    budget, blocks, found = Budget(seconds=seconds), problem.blocks, []
    # A term of an exact factorization lies in one block; elsewhere it is noise.
    with np.errstate(all="ignore"):
        weights = np.array([_weights(block, W, H) for block in blocks])
    owners = weights.argmax(axis=0) if blocks else np.zeros(0)
    with suppress(OutOfTime), one_blas_thread():
        for index, block in enumerate(blocks):
            own = owners == index
            left, right = W[block.rows][:, own], H[:, block.columns][own]
            if not left.any() or not (factors := _WAYS[block.form](block, left, right, budget)):
                return None
            found.append(factors)
        return join(problem.matrix, blocks, found, W.shape[1]).rational
    return None


def _general(block: Block, W: Array, H: Array, budget: Budget) -> Factors | None:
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
    is_exact = block.fits(*block.from_balanced(W, H))
    return _hunt(block, rank, terms, found, budget) if is_exact else found


def _symmetric(block: Block, W: Array, H: Array, budget: Budget) -> Factors | None:
    return round_symmetric(block, np.ldexp(W, block.exponents[0][:, None]), budget)


_WAYS = {GENERAL: _general, SYMMETRIC: _symmetric}


def _hunt(
    block: Block, rank: int, terms: int, best: Factors | None, budget: Budget
) -> Factors | None:
    """Round other solutions for a moment, unless `best` is short already."""
    began = clock.now()
    with suppress(OutOfTime):
        for seed in count():
            seconds = worth_hunting(block, best) if best else _HUNT_SECONDS
            rest = Budget(budget.stop, min(began + seconds - clock.now(), budget.left))
            rest.check()
            if not (floats := ExactStarts(block, terms, seed, "multistart").run(rest, rest)):
                break
            found = round_factors(block, rank, *floats, budget)
            best = min(filter(None, (best, found)), key=digits, default=None)
    return best


def _weights(block: Block, W: Array, H: Array) -> Array:
    return W[block.rows].max(axis=0) * H[:, block.columns].max(axis=1) / block.values.max()
