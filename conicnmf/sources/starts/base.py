"""What every algorithm is given, and how its factors are measured."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from conicnmf.conic.solvers import Solver
from conicnmf.local.polish import QUICK_STALL
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt
from conicnmf.matrix import Array
from conicnmf.options import FactorizeOptions
from conicnmf.problem.target import Target
from conicnmf.stop import Stop

# What a start costs besides its method, in multiply-adds.
START_WORK = 3e4


class Algorithm(NamedTuple):
    """`attempt` runs a start for the first of the seeds, and for the others where that saves time.

    `expected_work` is a first guess at its multiply-adds. `solver` names the one that it uses.
    """

    attempt: Callable[["Start"], Attempt]
    expected_work: Callable[["Recipe", "Size"], float]
    solver: Callable[[Solver], str | None] = lambda solver: None


class Recipe(NamedTuple):
    """A kind of start. A start's method and seed name its recipe, so that it can be replayed."""

    method: str
    algorithm: Algorithm
    # Its part of the effort, before any start has run.
    share: float = 1.0
    # Work that is added to the guess at its first start, to put that later or earlier.
    delay: float = 0.0
    # Which of the target's scalings it begins with, and how far it strays from it at random.
    scaling: Literal["even", "small", "user"] = "even"
    spread: float = 0.0
    # Entry v counts with weight 1/(v + softness), for a matrix of mean 1. 0 is unweighted.
    softness: float = 0.0
    # Over-relaxation of HALS. Between 1.3 and 1.8 it descends several times as fast as at 1.
    omega: float = 1.6
    # HALS sweeps after each new term.
    sweeps: int = 25
    moves: int = 0
    # The polish gives up when this many steps gain less than this part of the error.
    stall: tuple[int, float] = QUICK_STALL
    # Whether Algorithm 1 starts near the rank-one over-approximation.
    rank_one: bool = False


class Start(NamedTuple):
    """`begin` is a Wᵀ and an H for the target, to go on from in place of random ones."""

    target: Target
    recipe: Recipe
    seeds: range
    options: FactorizeOptions
    solver: Solver
    stop: Stop
    begin: tuple[Array, Array] | None = None


class Size(NamedTuple):
    """What the choice and the work of a start depend on.

    r is the ordinary rank, or 0 where no exact factors are sought. K has `spare` terms beyond the
    rank within tol.
    """

    F: int
    N: int
    K: int
    r: int
    solver: str
    has_zeros: bool
    spare: int


def measured(start: Start, factors: Run) -> Attempt:
    """The attempt of one start that gave these factors of the target."""
    (W, H, work), target = factors, start.target
    rest, F = W.T @ H, len(target.V)
    rest -= target.V
    rest *= rest
    squares = target.given**2
    norm, user_norm = target.norms
    errors = np.sqrt(rest.sum()) / norm, np.sqrt(squares[:F] @ rest @ squares[F:]) / user_norm
    return Attempt(W, H, float(errors[0]), float(errors[1]), start.seeds[0], 1, work)
