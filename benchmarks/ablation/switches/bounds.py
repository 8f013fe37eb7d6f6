"""The special cases inside the lower bounds. Those in compiled code cannot be patched."""

import numpy as np

from benchmarks.ablation.switch import LARGE_RANKS, Switch, replaced, returning
from conicnmf.bounds.caps.geometry import SIDES

_COVERING = "bounds.covering"
_REFUTATIONS = ("refutations",)


def _every_row(zero: np.ndarray, *_: object) -> np.ndarray:
    return np.arange(len(zero))


def _no_lemmas(kind: str) -> Switch:
    patch = returning(f"{_COVERING}.{kind}.{kind.title()}.broken", ())
    return Switch(f"lemmas on {kind}", _REFUTATIONS, [patch])


SWITCHES = [
    *map(_no_lemmas, ("pairs", "ranks", "dependencies")),
    Switch("symmetries", _REFUTATIONS, [returning(f"{_COVERING}.bounds.symmetries", [])]),
    Switch(
        "splits by symmetry",
        _REFUTATIONS,
        [returning(f"{_COVERING}.branching.Branching.by_symmetry", [])],
    ),
    Switch("lookahead", _REFUTATIONS, [replaced(f"{_COVERING}.branching.LOOKAHEAD_WORK", 0)]),
    Switch("late splits", _REFUTATIONS, [replaced(f"{_COVERING}.refining.MOST_CALLS", 0)]),
    Switch(
        "sorted terms", _REFUTATIONS, [returning(f"{_COVERING}.formula.Formula._sort_terms", None)]
    ),
    Switch(
        "redundant lines", _REFUTATIONS, [replaced(f"{_COVERING}.submatrix._needed", _every_row)]
    ),
    Switch("forecast", LARGE_RANKS, [returning(f"{_COVERING}.bounds.chance_to_finish", 1.0)]),
    Switch("easier side", ["census"], [returning("bounds.caps.bound.easier_side_first", SIDES)]),
    Switch(
        "laps of chords", ["rank-three"], [returning("bounds.chords.Chords._falls_behind", False)]
    ),
]
