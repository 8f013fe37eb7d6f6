"""The rules by which the steps share time, and by which restarts choose K."""

import math

from benchmarks.ablation.switch import SUITES, Switch, replaced, returning

_RANK_THREE, _LARGE = ["rank-three"], ["upper-bounds"]
_BOTH = _RANK_THREE + _LARGE


def _own_rows(V, _):
    return V


SWITCHES = [
    Switch("batches", SUITES, [replaced("sources.starts.step._BATCH_WORK", 0)]),
    Switch("random-starts", _RANK_THREE, [replaced("sources.restarts.UNSTRUCTURED", math.inf)]),
    Switch("cut-off", _BOTH, [replaced("sources.restarts.START_SHARE", 1.0)]),
    Switch("cheap-first", _BOTH, [replaced("sources.restarts.START_SECONDS", 0.0)]),
    Switch("size", _LARGE, [replaced("sources.restarts.CHEAP_SIZE", math.inf)]),
    Switch("own-facets", _RANK_THREE, [replaced("sources.splitting.own_facets", _own_rows)]),
    Switch("rounding-waits", _LARGE, [replaced("sources.rounding.WAIT_PER_ENTRY", 0.0)]),
    Switch("wide-gap", _BOTH, [replaced("questions.steps._WIDE_GAP", math.inf)]),
    Switch("fading", [*_LARGE, "refutations"], [returning("engine.sharing.Effort.faded", 1.0)]),
]
