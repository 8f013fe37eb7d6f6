"""The special cases of the walk, the nearest factors and the projections.

Those of the polish and of rank by rank are compiled into their kernels, out of a patch's reach.
"""

import math

from benchmarks.ablation.switch import LARGE_RANKS, Switch, replaced, returning

_WALKS = *LARGE_RANKS, "rank-three"
_NEAREST, _PRODUCTS = ["nearest"], ["products"]

SWITCHES = [
    Switch("climbing", _WALKS, [replaced("sources.walk.FAILURES_BEFORE_CLIMB", math.inf)]),
    Switch("cutting off a polish", _WALKS, [replaced("sources.walk.POLISH_SECONDS", math.inf)]),
    Switch("deleting before the polish", _WALKS, [replaced("sources.walk.ALMOST_EXACT", 0)]),
    Switch("settling", _WALKS, [replaced("sources.walk.SETTLE_BELOW", 0)]),
    Switch("merging terms", _WALKS, [replaced("sources.moves.MERGES", 0)]),
    Switch("small terms first", _WALKS, [replaced("sources.moves.SMALL_FIRST", 0)]),
    Switch("sampling", _WALKS, [replaced("sources.sample.FEWEST_LINES", 10**9)]),
    Switch("growing the sample", _WALKS, [replaced("sources.sample.GROWTH", 0)]),
    Switch("replacing terms", _NEAREST, [returning("local.nearest.search._failures_allowed", 0)]),
    Switch("larger rows first", _NEAREST, [replaced("local.nearest.search._ROWS_DRAWN", 1)]),
    Switch("several passes", _NEAREST, [returning("local.nearest.search._passes", 1)]),
    Switch("truncated SVD", _NEAREST, [returning("local.nearest.general._is_uneven", False)]),
    Switch("weights by stages", _NEAREST, [replaced("local.nearest.general._FLOORS", (0,))]),
    Switch("Newton on a crawl", _NEAREST, [replaced("local.nearest.general._CHEAP_NEWTON", 0)]),
    Switch("cap", _PRODUCTS, [replaced("local.projections.general._CAP", 0.0)]),
    Switch("pull", _PRODUCTS, [replaced("local.projections.general._PULL", 0.0)]),
    Switch(
        "longer starts",
        [*_PRODUCTS, "symmetric"],
        [replaced("local.projections.reflect._DOUBLING", 0)],
    ),
]
