"""The recipes for each form of product."""

import math

from conicnmf.errors import InputError
from conicnmf.local.polish import STALL_GAIN, STALL_STEPS
from conicnmf.sources.starts.base import Recipe, Size
from conicnmf.sources.starts.conic import CONIC
from conicnmf.sources.starts.descent import DESCENT, TIED_DESCENT
from conicnmf.sources.starts.local import LOCAL
from conicnmf.sources.starts.projection import PROJECTION
from conicnmf.sources.starts.symmetric import TIED_CONIC, TIED_PROJECTION

_THOROUGH = (STALL_STEPS, STALL_GAIN)

# Each with two shares. Where K equals the ordinary rank, factorizations tend to be isolated, and
# random starts with a thorough polish find them. Where K is larger they are sparse and nested, and
# are built best term by term, with the small entries weighted up.
_TUNED = (
    (3.0, 0.2, Recipe("multistart", LOCAL, spread=0.2, omega=1.5, stall=_THOROUGH)),
    (3.0, 1.0, Recipe("multistart", LOCAL, spread=0.3, omega=1.7, stall=_THOROUGH)),
    (0.2, 0.2, Recipe("multistart", LOCAL, scaling="user", stall=_THOROUGH)),
    (0.5, 5.0, Recipe("rank_by_rank", LOCAL, scaling="small", spread=0.1, softness=0.1)),
    (
        0.2,
        2.0,
        Recipe("rank_by_rank", LOCAL, scaling="small", spread=0.05, softness=0.005, sweeps=50),
    ),
    (2.0, 1.0, Recipe("rank_by_rank", LOCAL, spread=0.7, softness=0.03, stall=(4, 0.02))),
    (0.3, 2.0, Recipe("annealing", LOCAL, scaling="small", spread=0.1, softness=0.01, moves=10)),
    (1.0, 1.5, Recipe("annealing", LOCAL, spread=0.5, softness=0.1, moves=15, stall=_THOROUGH)),
    (0.3, 1.5, Recipe("annealing", LOCAL, scaling="small", spread=0.1, softness=0.003, moves=100)),
    (0.1, 0.2, Recipe("soc", CONIC, spread=0.5)),
    (0.4, 0.4, Recipe("soc", CONIC, spread=0.2, rank_one=True)),
    (0.1, 0.1, Recipe("exp", CONIC, spread=0.5)),
    (0.4, 0.1, Recipe("exp", CONIC, spread=0.2, rank_one=True)),
)

# On a tiny matrix a sweep costs little beside a Newton step, and few are needed. The first of these
# opens the search, and mostly ends it.
_BRIEF = (
    Recipe("rank_by_rank", LOCAL, share=3.0, delay=-math.inf, spread=0.1, softness=0.1, sweeps=10),
    Recipe("annealing", LOCAL, share=4.0, spread=0.5, softness=0.1, sweeps=4, moves=1),
)

# As in their papers: no rescaling, no weights, plain HALS, and 20 temperatures of 50 moves.
_PUBLISHED = (
    Recipe("multistart", LOCAL, omega=1.0),
    Recipe("rank_by_rank", LOCAL, omega=1.0, sweeps=50),
    Recipe("annealing", LOCAL, omega=1.0, sweeps=50, moves=1000),
    Recipe("soc", CONIC),
    Recipe("exp", CONIC),
)

# From the first rank on projections nearly always win with their first start. From the second they
# help, but join only after about 0.3 s, so that easy matrices never load their kernels.
_PROJECTIONS_LEAD, _PROJECTIONS_JOIN = 10, 6
# Zeros guide the other methods, which then stay ahead for so many more ranks.
_ZEROS_HELP = 2
# Entries up to which the brief recipes join.
_TINY = 100
# Cones, F·N·K, up to which Algorithm 1 keeps a share: a start then takes a few seconds at most.
_CONIC_SHARE_LIMIT = 30_000
# F·N·K from which one sweep of the usual HALS is too long to wait for.
HUGE = 2 * 10**8


def general(method: str, polish: bool, size: Size) -> list[Recipe]:
    """For V = WH."""
    F, N, K = size.F, size.N, size.K
    if method == "projection" and size.r < K:
        raise InputError(
            f"method 'projection' needs K to be the ordinary rank, which is {size.r}, got {K}",
            field="method",
        )
    table = list(_PUBLISHED)
    if polish:
        table = [r._replace(share=loose if size.spare > 0 else tight) for tight, loose, r in _TUNED]
        table += _projection(method, size) + list(_BRIEF) * (F * N <= _TINY)
    if F * N * K > HUGE and polish:
        table = [r._replace(algorithm=DESCENT) if r.method == "multistart" else r for r in table]
    if method == "auto" and F * N * K > _CONIC_SHARE_LIMIT:
        table = [recipe for recipe in table if recipe.algorithm is not CONIC]
    return table


def masked(size: Size) -> list[Recipe]:
    """With unknown or fixed entries. Unless K surely has spare terms, each gets both its shares."""
    table = [r._replace(share=loose + tight * (size.spare == 0)) for tight, loose, r in _TUNED]
    return [recipe for recipe in table if recipe.algorithm is LOCAL and recipe.scaling != "user"]


def _projection(method: str, size: Size) -> list[Recipe]:
    """Projections need K to be the ordinary rank."""
    leads = not size.spare and _PROJECTIONS_LEAD + _ZEROS_HELP * size.has_zeros <= size.K
    if leads or method == "projection":
        return [Recipe("projection", PROJECTION, share=12.0)]
    joins = not size.spare and size.K >= _PROJECTIONS_JOIN
    return [Recipe("projection", PROJECTION, share=2.0, delay=3e8)] * joins


def symmetric(method: str, polish: bool, size: Size) -> list[Recipe]:
    """For V = WWᵀ. Algorithm 1 runs only when it is asked for, since it needs cvxpy here."""
    if method == "soc":
        return [Recipe("soc", TIED_CONIC)]
    descent = Recipe("multistart", TIED_DESCENT, share=6.0, delay=1e7)
    return [Recipe("projection", TIED_PROJECTION, share=12.0), descent]
