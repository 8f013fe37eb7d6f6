"""How the outcomes of one version of the search differ from those of another, as table cells."""

import math
from collections.abc import Sequence

from benchmarks.report import geometric_mean, ratio
from benchmarks.workloads import Outcome

COLUMNS = "won", "lost", "proofs won", "proofs lost", "fractions", "time", "differences"
# Errors of nearest factors that are closer than this share are the same minimum.
_SAME_ERROR = 1e-5

# The name of a case, and what the same seed gave in the usual version and in the other.
Pair = tuple[str, Outcome, Outcome]


def cells(pairs: Sequence[Pair]) -> list[object]:
    """What the other version won and lost, and its ratios to the usual one."""
    both_rational = [(usual, other) for _, usual, other in pairs if usual.digits and other.digits]
    # Two runs that both use up their time say nothing about speed.
    timed = [(usual, other) for _, usual, other in pairs if usual.solved or other.solved]
    return [
        sum(_gains(other, usual) for _, usual, other in pairs),
        sum(_gains(usual, other) for _, usual, other in pairs),
        sum(_proves_more(other, usual) for _, usual, other in pairs),
        sum(_proves_more(usual, other) for _, usual, other in pairs),
        _mean([other.digits / usual.digits for usual, other in both_rational]),
        _mean([other.seconds / usual.seconds for usual, other in timed]),
        "; ".join(
            f"{name} {shown(usual)} → {shown(other)}"
            for name, usual, other in pairs
            if any(test(usual, other) or test(other, usual) for test in (_gains, _proves_more))
        ),
    ]


def _gains(one: Outcome, other: Outcome) -> bool:
    if one.lower or other.lower or one.upper != other.upper:
        return one.solved > other.solved or (
            one.solved == other.solved and (one.lower > other.lower or one.upper < other.upper)
        )
    return one.solved > other.solved or one.error < other.error * (1 - _SAME_ERROR)


def _proves_more(one: Outcome, other: Outcome) -> bool:
    return one.upper <= other.upper and bool(one.digits) > bool(other.digits)


def _mean(ratios: list[float]) -> str:
    return ratio(geometric_mean(ratios)) if ratios else ""


def shown(outcome: Outcome) -> str:
    mark = " in fractions" * bool(outcome.digits)
    if outcome.lower and outcome.solved and outcome.upper == math.inf:
        return "no factors exist"
    if outcome.lower:
        return f"{outcome.lower}–{outcome.upper}{mark}"
    if outcome.upper < math.inf:
        return f"{outcome.upper} terms"
    if outcome.error < 1:
        return f"{outcome.error:.6g}"
    return ("solved" if outcome.solved else "unsolved") + mark
