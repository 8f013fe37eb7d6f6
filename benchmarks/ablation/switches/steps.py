"""Each row of the table of steps."""

from typing import Any
from unittest import mock

from benchmarks.ablation.switch import LARGE_RANKS, SMALL_RANKS, Switch
from conicnmf.questions.steps import BOUNDS

_WORKLOADS = {
    "exact": (*SMALL_RANKS, *LARGE_RANKS, "rank-three", "product-ranks"),
    "within": ("rounded-ranks",),
    "symmetric": ("cp-ranks",),
    "symmetric within": (),
}
# The first bound of every bracket, and what the user asks for with `start`.
_NO_HEURISTICS = "OrdinaryRank", "GivenFactors", "GivenWitness"


def without(step: type) -> Any:
    """A patch under which that step never applies. Its subclasses still do."""
    applies = step.applies
    return mock.patch.object(
        step, "applies", lambda self, known: type(self) is not step and applies(self, known)
    )


SWITCHES = [
    Switch(
        row.bound.__name__,
        [name for question in sorted(row.questions) for name in _WORKLOADS[question]],
        [without(row.bound)],
    )
    for row in BOUNDS
    if row.bound.__name__ not in _NO_HEURISTICS
]
