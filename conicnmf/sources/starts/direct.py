"""What can be said without a search: factors, or that there are none."""

from typing import NamedTuple

import numpy as np

from conicnmf.matrix import Array
from conicnmf.options import FactorizeOptions
from conicnmf.problem.presolve.obstacles import (
    Obstacle,
    describe_obstacle,
    margin,
    obvious_obstacle,
)
from conicnmf.problem.presolve.separable import separate
from conicnmf.problem.presolve.spectrum import rule_out
from conicnmf.sources.starts.direct_sum import join
from conicnmf.sources.starts.space import Space


class Answer(NamedTuple):
    """Factors of the user's matrix, and why they took no start."""

    W: Array
    H: Array
    reason: str


class Impossible(NamedTuple):
    """Why no factors are within tol. With an `obstacle`, that holds for any number of terms."""

    reason: str
    obstacle: Obstacle | None = None


def by_size(V: Array, options: FactorizeOptions) -> Answer | None:
    F, N = V.shape
    if not V.item(V.argmax()):
        return Answer(np.zeros((F, 0)), np.zeros((0, N)), "the matrix is zero")
    if min(F, N) > options.rank or options.symmetric:
        return None
    W, H = (np.eye(F), V) if F <= N else (V, np.eye(N))
    return Answer(W, H, "K is at least the number of rows or of columns")


def by_structure(space: Space) -> Answer | None:
    target, K = space.target, space.options.rank
    if space.options.symmetric:
        return None
    if space.blocks and sum(len(block.direct[0]) for block in space.blocks) <= K:
        joined = join(target, space.blocks, [block.direct for block in space.blocks])
        return Answer(*space.core.expand(*joined), "it splits into blocks that need no search")
    if found := separate(target.V, target.spectrum, K):
        reason = f"{len(found[0])} of its own columns or rows generate the others"
        return Answer(*space.core.expand(*found), reason)
    return None


def by_singular_values(V: Array, options: FactorizeOptions) -> Impossible | None:
    if options.goal == "exact" and (reason := rule_out(V, options.rank, options.tol)):
        return Impossible(reason)
    return None


def by_spectrum(V: Array, space: Space) -> Impossible | None:
    """The tests of the user's matrix that the core's spectrum leaves worth making."""
    options, spectrum = space.options, space.target.spectrum
    if options.symmetric and options.goal == "exact":
        # A graph with more edges than this has a triangle.
        is_sparse = np.count_nonzero(V) <= V.size / 2 + len(V)
        is_doubtful = is_sparse or spectrum.is_indefinite or not V.diagonal().all()
        obstacle = obvious_obstacle(V) if is_doubtful else None
        if obstacle and margin(V, obstacle) > options.tol:
            return Impossible(describe_obstacle(obstacle), obstacle)
    rank = len(V) if spectrum.is_indefinite else len(spectrum.values)
    return by_singular_values(V, options) if rank > options.rank else None
