"""The special cases of the walk, the nearest factors and the projections.

Those of the polish and of rank by rank are compiled into their kernels, out of a patch's reach.
"""

import math

from benchmarks.ablation.switch import LARGE_RANKS, Switch, replaced, returning

_WALKS = *LARGE_RANKS, "rank-three"
_NEAREST, _PRODUCTS = ["nearest"], ["products"]
_BEGINNINGS = "local.nearest.beginnings"

SWITCHES = [
    Switch("climbing", _WALKS, [replaced("sources.walk.FAILURES_BEFORE_CLIMB", math.inf)]),
    Switch("cutting off a polish", _WALKS, [replaced("sources.walk.POLISH_SECONDS", math.inf)]),
    Switch("deleting before the polish", _WALKS, [replaced("sources.walk.ALMOST_EXACT", 0)]),
    Switch("settling", _WALKS, [replaced("sources.walk.SETTLE_BELOW", 0)]),
    Switch("merging terms", _WALKS, [replaced("sources.moves.MERGES", 0)]),
    Switch("small terms first", _WALKS, [replaced("sources.moves.SMALL_FIRST", 0)]),
    Switch("sampling", _WALKS, [replaced("sources.sample.FEWEST_LINES", 10**9)]),
    Switch("growing the sample", _WALKS, [replaced("sources.sample.GROWTH", 0)]),
    Switch("spare terms", _NEAREST, [returning(f"{_BEGINNINGS}._spare_terms", 0)]),
    Switch("replacing terms", _NEAREST, [returning("local.nearest.start._failures_allowed", 0)]),
    Switch("larger rows first", _NEAREST, [replaced(f"{_BEGINNINGS}._ROWS_DRAWN", 1)]),
    Switch("several passes", _NEAREST, [replaced("local.nearest.losses._MOST_PASSES", 1)]),
    Switch("truncated SVD", _NEAREST, [replaced(f"{_BEGINNINGS}._UNEVEN", math.inf)]),
    Switch("weights by stages", _NEAREST, [replaced(f"{_BEGINNINGS}._FLOORS", (0,))]),
    Switch("Newton on a crawl", _NEAREST, [replaced("local.nearest.finishing._CHEAP_NEWTON", 0)]),
    Switch("cap", _PRODUCTS, [replaced("local.projections.general._CAP", 0.0)]),
    Switch("pull", _PRODUCTS, [replaced("local.projections.general._PULL", 0.0)]),
    Switch(
        "longer starts",
        [*_PRODUCTS, "symmetric"],
        [replaced("local.projections.reflect._DOUBLING", 0)],
    ),
]
