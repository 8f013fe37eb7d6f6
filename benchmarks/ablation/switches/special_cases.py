"""Short cuts for matrices of a special size or shape."""

import numpy as np

from benchmarks.ablation.switch import SMALL_RANKS, SUITES, Switch, replaced, returning


def _all_columns(V, *_):
    return np.arange(V.shape[1])


def _no_lines(support):
    return np.zeros(len(support), bool), np.zeros(support.shape[1], bool)


_INSPECTED = *SMALL_RANKS, "structured-ranks"

SWITCHES = [
    Switch("direct-sum", ["direct-sums"], [returning("problem.presolve.direct_sum.split", [])]),
    Switch(
        "last-polish", ["rounded", "rounded-ranks"], [replaced("sources.starts.step._NEAR", 1e-300)]
    ),
    Switch("jacobi-svd", SUITES, [replaced("problem.presolve.spectrum._TINY", 0)]),
    Switch("vertex-probes", SUITES, [replaced("problem.presolve.separable._TINY", 0)]),
    Switch("extreme-lines", _INSPECTED, [replaced("sources.pieces.extreme_columns", _all_columns)]),
    Switch("forced-lines", _INSPECTED, [replaced("sources.pieces.forced_lines", _no_lines)]),
    Switch("least-cover", _INSPECTED, [replaced("sources.pieces.least_cover", _no_lines)]),
    Switch("pieces-of-pieces", _INSPECTED, [replaced("sources.pieces.DEEPEST", 1)]),
]
