"""Fractions for the factors that `factorize` has found."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np

from conicnmf.bracket.joining import identity_factors, join
from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block
from conicnmf.problem.forms import Pair
from conicnmf.problem.goals import Exact
from conicnmf.problem.partial import PartialBlock
from conicnmf.rational.elimination import nonsingular_submatrix
from conicnmf.rational.rounding import digits, round_factors, worth_hunting
from conicnmf.rational.symmetric import round_symmetric
from conicnmf.result import RationalFactors
from conicnmf.runtime import clock
from conicnmf.sources.completing import round_partial, round_whole
from conicnmf.sources.exact_starts import ExactStarts
from conicnmf.sources.masked_starts import MaskedStarts, Turns
from conicnmf.sources.partial import fitting_factors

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
            way = _WAYS[block.form.name, block.goal]
            if not left.any() or not (factors := way(block, left, right, budget)):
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
    found, is_exact = round_whole(block, rank, W, H, budget)
    if not is_exact:
        return found

    def another(seed: int, rest: Budget) -> Pair | None:
        return ExactStarts(block, terms, seed, "multistart").run(rest, rest)

    return _hunt(block, found, another, partial(round_factors, block, rank), budget)


def _partial(block: Block, W: Array, H: Array, budget: Budget) -> Factors | None:
    assert isinstance(block, PartialBlock)
    if (terms := W.shape[1]) >= min(block.shape):
        return identity_factors(block)
    W, H = block.to_balanced(W, H)
    if not np.isfinite(H).all():
        return None
    rounding, starts = partial(round_partial, block, terms), MaskedStarts(block.marked, terms)

    def another(seed: int, rest: Budget) -> Pair | None:
        return fitting_factors(block, starts, Turns(), seed, rest)

    found = rounding(*block.polished(W, H, budget.stop), budget)
    return _hunt(block, found, another, rounding, budget)


def _symmetric(block: Block, W: Array, H: Array, budget: Budget) -> Factors | None:
    return round_symmetric(block, np.ldexp(W, block.exponents[0][:, None]), budget)


_WAYS = {
    ("general", "exact"): _general,
    ("general", "partial"): _partial,
    ("symmetric", "exact"): _symmetric,
}


def _hunt(
    block: Block,
    best: Factors | None,
    another: Callable[[int, Budget], Pair | None],
    rounding: Callable[[Array, Array, Budget], Factors | None],
    budget: Budget,
) -> Factors | None:
    """Round other solutions for a moment, unless `best` is short already."""
    began = clock.now()
    with suppress(OutOfTime):
        for seed in count():
            seconds = worth_hunting(block, best) if best else _HUNT_SECONDS
            rest = Budget(budget.stop, min(began + seconds - clock.now(), budget.left))
            rest.check()
            if not (floats := another(seed, rest)):
                break
            found = rounding(*floats, budget)
            best = min(filter(None, (best, found)), key=digits, default=None)
    return best


def _weights(block: Block, W: Array, H: Array) -> Array:
    return W[block.rows].max(axis=0) * H[:, block.columns].max(axis=1) / block.values.max()
