"""Each row of the table of steps."""

from typing import Any
from unittest import mock

from benchmarks.ablation.switch import SMALL_RANKS, Switch
from conicnmf.engine.step import FIRST
from conicnmf.questions.steps import STEPS

_WORKLOADS = {
    ("general", "partial"): ("holes",),
    ("general", "partial within"): (),
    ("general", "exact"): (*SMALL_RANKS, "structured-ranks", "product-ranks", "quick-bounds"),
    ("general", "within"): ("rounded-ranks",),
    ("symmetric", "exact"): ("cp-ranks",),
    ("symmetric", "within"): (),
}
# These take long, so each side gets only those that show its own bound.
_LONG = {"lower": ["refutations"], "upper": ["rank-three", "upper-bounds"]}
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
        row.step.__name__,
        [name for variant in sorted(variants) for name in _WORKLOADS[variant]]
        + _LONG[row.side.name] * (("general", "exact") in variants and row.share != FIRST),
        [without(row.step)],
    )
    for variants, row in STEPS
    if row.step.__name__ not in _NO_HEURISTICS
]
