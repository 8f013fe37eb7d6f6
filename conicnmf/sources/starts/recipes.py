"""The kinds of start. A start's method and seed name its recipe, so that it can be replayed."""

import math
from typing import Literal, NamedTuple

from conicnmf.local.polish import STALL_GAIN, STALL_STEPS
from conicnmf.options import FactorizeOptions


class Recipe(NamedTuple):
    method: str
    # The module of `starts` that runs it.
    engine: Literal["local", "conic", "projection", "descent"] = "local"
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
    stall: tuple[int, float] = (4, 0.1)
    # What steers multistart.
    penalty: Literal["volume", "barrier"] | None = None
    # Whether Algorithm 1 starts near the rank-one over-approximation.
    rank_one: bool = False


_PATIENT = (STALL_STEPS, STALL_GAIN)

# Each with two shares. Where K equals the ordinary rank, factorizations tend to be isolated, and
# random starts with a patient polish find them. Where K is larger they are sparse and nested, and
# are built best term by term, with the small entries weighted up.
_TUNED = (
    (3.0, 0.1, Recipe("multistart", spread=0.2, omega=1.5, stall=_PATIENT, penalty="volume")),
    (2.0, 0.1, Recipe("multistart", spread=0.2, omega=1.5, stall=_PATIENT, penalty="barrier")),
    (2.0, 1.0, Recipe("multistart", spread=0.3, omega=1.7, stall=_PATIENT)),
    (0.2, 0.2, Recipe("multistart", scaling="user", stall=_PATIENT)),
    (0.5, 5.0, Recipe("rank_by_rank", scaling="small", spread=0.1, softness=0.1)),
    (0.2, 1.5, Recipe("rank_by_rank", scaling="small", spread=0.05, softness=0.005, sweeps=50)),
    (2.0, 1.0, Recipe("rank_by_rank", spread=0.7, softness=0.03, stall=(4, 0.02))),
    (0.3, 2.0, Recipe("annealing", scaling="small", spread=0.1, softness=0.01, moves=10)),
    (1.0, 1.5, Recipe("annealing", spread=0.5, softness=0.1, moves=15, stall=_PATIENT)),
    (0.3, 2.0, Recipe("annealing", scaling="small", spread=0.1, softness=0.003, moves=100)),
    (0.1, 0.2, Recipe("soc", "conic", spread=0.5)),
    (0.4, 0.4, Recipe("soc", "conic", spread=0.2, rank_one=True)),
    (0.1, 0.1, Recipe("exp", "conic", spread=0.5)),
    (0.4, 0.1, Recipe("exp", "conic", spread=0.2, rank_one=True)),
)

# On a tiny matrix a sweep costs little beside a Newton step, and few are needed. The first of these
# opens the search, and mostly ends it.
BRIEF = (
    Recipe("rank_by_rank", delay=-math.inf, spread=0.3, softness=0.1, sweeps=10, stall=(3, 0.1)),
    Recipe("annealing", share=2.0, spread=0.5, softness=0.1, sweeps=4, moves=1),
)

# As in their papers: no rescaling, no weights, plain HALS, and 20 temperatures of 50 moves.
_PUBLISHED = (
    Recipe("multistart", omega=1.0),
    Recipe("rank_by_rank", omega=1.0, sweeps=50),
    Recipe("annealing", omega=1.0, sweeps=50, moves=1000),
    Recipe("soc", "conic"),
    Recipe("exp", "conic"),
)

# Beside the exact recipes, if the singular values leave those a chance, it has half of the effort.
NEAREST = Recipe("multistart", "descent", share=15.0, scaling="user")

# From the first rank on projections nearly always win with their first start. From the second they
# help, but join only after about 0.3 s, so that easy matrices never load their kernels.
_PROJECTIONS_LEAD, _PROJECTIONS_JOIN = 10, 6
# Zeros guide the other methods, which then stay ahead for so many more ranks.
_ZEROS_HELP = 2

# The objective of a one-sided approximation depends on the scaling, so that stays the user's.
_ONE_SIDED = {
    "over": (Recipe("soc", "conic"), Recipe("soc", "conic", rank_one=True)),
    "under": (Recipe("exp", "conic"), Recipe("exp", "conic", rank_one=True)),
}


def general(goal: str, polish: bool, init: str, spare_terms: int) -> list[Recipe]:
    """For V = WH, with a K that is `spare_terms` above the ordinary rank."""
    tuned = [r._replace(share=loose if spare_terms > 0 else tight) for tight, loose, r in _TUNED]
    table = list(_ONE_SIDED.get(goal) or (tuned if polish else _PUBLISHED))
    if init == "auto":
        return table
    return [r._replace(rank_one=init == "rank_one") if r.engine == "conic" else r for r in table]


def projection(rank: int, has_zeros: bool, is_asked_for: bool) -> list[Recipe]:
    """For V = WH, with K equal to the ordinary rank."""
    if is_asked_for or rank >= _PROJECTIONS_LEAD + _ZEROS_HELP * has_zeros:
        return [Recipe("projection", "projection", share=12.0)]
    return [Recipe("projection", "projection", share=2.0, delay=3e8)] * (rank >= _PROJECTIONS_JOIN)


def symmetric(with_cones: bool) -> list[Recipe]:
    """For V = WWᵀ. Algorithm 1 runs only when it is asked for, since it needs cvxpy here."""
    if with_cones:
        return [Recipe("soc", "conic")]
    descent = Recipe("multistart", "descent", share=6.0, delay=1e7)
    return [Recipe("projection", "projection", share=12.0), descent]


def for_given(table: tuple[Recipe, ...], options: FactorizeOptions) -> Recipe:
    """What goes on from the user's factors. It has the name of the search's own method."""
    if options.goal == "nearest":
        return NEAREST._replace(method=options.method)
    if options.symmetric:
        return Recipe(options.method, "descent")
    if table[0].engine == "conic":
        return Recipe(table[0].method, "conic")
    return Recipe(options.method)
