"""The rules by which the sources of factors share time and choose K."""

import math
from contextlib import nullcontext

from benchmarks.ablation.switch import SMALL_RANKS, Switch, replaced, returning
from conicnmf.sources import descent
from conicnmf.sources.restarts import Restarts

BOTH = "rank-three", "upper-bounds"


def _descent_in_any_rank(self, known):
    if descent.promise_of_starts(self.block, known) < 1 / 2:
        return 1.0
    return self.state.hope.promise(descent.HOPE_SECONDS, descent.LEAST_PROMISE)


def _without_random_starts(self, K, record, open=Restarts._open):
    record.method = record.method if record.wins else "auto"
    return open(self, K, record)


STALLS = [returning("sources.restarts.stalls", False)]
RANDOM = [replaced("sources.restarts.Restarts._open", _without_random_starts)]
DESCENT = [replaced("sources.descent.Descent.promise", _descent_in_any_rank)]
WIDE = [returning("sources.restarts.Restarts._is_wide", False)]
SIZE = [replaced("sources.pacing.CHEAP_SIZE", math.inf)]
FADING = [returning("sources.pacing.Hope.promise", 1.0)]
GAP = [replaced("engine.scheduler.WIDEST_GAP", 1)]

SWITCHES = [
    Switch("rank3-stalls", ["rank-three"], STALLS),
    Switch("rank3-multistart", ["rank-three"], RANDOM),
    Switch("rank3-descent", ["rank-three"], DESCENT),
    Switch("rank3-all", ["rank-three"], STALLS + RANDOM + DESCENT),
    Switch("wide", BOTH, WIDE),
    Switch(
        "cut-off", BOTH, [replaced("sources.cold_starts.cut_off", lambda b: nullcontext(b.stop))]
    ),
    Switch("size", BOTH, SIZE),
    Switch("fading", BOTH, FADING),
    Switch("middle", BOTH, [replaced("sources.restarts.MIDDLE_SHARE", 1e-9)]),
    Switch("starts-before-next", BOTH, [replaced("sources.restarts.STARTS_BEFORE_NEXT", 0)]),
    Switch(
        "own-facets", ["rank-three"], [replaced("sources.splitting.own_facets", lambda V, _: V)]
    ),
    Switch("splitting-promise", BOTH, [returning("sources.splitting.Splitting.promise", 0.5)]),
    Switch("rounding-waits", BOTH, [returning("sources.rounding.Rounding.promise", 1.0)]),
    Switch("rounding-far", BOTH, [replaced("sources.rounding.FAR_ABOVE", math.inf)]),
    Switch("hopeless-gap", BOTH, [replaced("engine.scheduler.HOPELESS_GAP", math.inf)]),
    Switch("gap", BOTH, GAP),
    Switch("doubt", SMALL_RANKS, [returning("engine.scheduler.Scheduler._weight", 1.0)]),
]
