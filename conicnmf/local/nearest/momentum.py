"""Extrapolation, after Ang and Gillis, arXiv 1805.06604, and the end of a descent.

Each factor is carried on past its update, by a part of its last move that grows while the loss
falls.
"""

from typing import Any

import numpy as np

from conicnmf.kernels.compiling import leaf
from conicnmf.matrix import Array

# The momentum at first; its growth after a sweep that gains, and that of its ceiling; and what is
# left of it after a sweep that does not.
_FIRST_MOMENTUM, _GROWTH, _CEILING_GROWTH, _SHRINK = 0.5, 1.05, 1.01, 1 / 1.5
# Progress is judged over this many sweeps, since the loss does not fall in every one.
_WINDOW = 5

_FIRST = {
    # It ends when a window gains less than the part `gain` of the loss, or less than `noise`, or
    # too little to get below `rival` in `horizon` further sweeps.
    "gain": 0.0,
    "noise": 0.0,
    "rival": np.inf,
    "horizon": np.inf,
    "has_ended": False,
    "sweeps": 0,
    "loss": np.inf,
    # The loss as the window began, and the sweep at which it ends.
    "earlier": np.inf,
    "due": 0,
    "momentum": _FIRST_MOMENTUM,
    "ceiling": 1.0,
    # The momentum of the next sweep: none after one that has lost ground.
    "carried": 0.0,
}
_RECORD = np.dtype((np.record, [(name, float) for name in _FIRST]))

# A NumPy record with those fields, which kernels can change.
Pace = Any


def new_pace(values: Array | None = None) -> Pace:
    return np.array([*_FIRST.values()] if values is None else values, float).view(_RECORD)[0]


def values_of(pace: Pace) -> Array:
    return np.array(pace.item())


@leaf
def note(pace: Pace, loss: float) -> None:
    """Take in the loss after a sweep."""
    before, pace.loss = pace.loss, loss
    pace.sweeps += 1
    if not loss > pace.noise:
        pace.has_ended = True
    elif loss > before + pace.noise:
        pace.ceiling = pace.momentum
        pace.momentum *= _SHRINK
        pace.carried = 0.0
    else:
        pace.momentum = pace.carried = min(pace.momentum * _GROWTH, pace.ceiling)
        pace.ceiling = min(pace.ceiling * _CEILING_GROWTH, 1.0)
        if pace.sweeps >= pace.due:
            needed = max(loss - pace.rival, 0.0) * _WINDOW / pace.horizon
            least = max(pace.gain * loss, pace.noise, needed)
            pace.has_ended = not abs(pace.earlier - loss) > least
            pace.earlier, pace.due = loss, pace.sweeps + _WINDOW
