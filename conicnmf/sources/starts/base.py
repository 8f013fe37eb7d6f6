"""What every engine is given, and how its factors are measured."""

from typing import NamedTuple

import numpy as np

from conicnmf.conic.solvers import Solver
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt
from conicnmf.matrix import Array
from conicnmf.options import FactorizeOptions
from conicnmf.problem.target import Target
from conicnmf.sources.starts.recipes import Recipe
from conicnmf.stop import Stop

# What a start costs besides its method, in multiply-adds.
START_WORK = 3e4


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
    """What the work of a start depends on. r is the ordinary rank."""

    F: int
    N: int
    K: int
    r: int
    symmetric: bool
    solver: str
    has_zeros: bool = False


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
