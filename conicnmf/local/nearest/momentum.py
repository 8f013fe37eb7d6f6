"""Extrapolation, after Ang and Gillis, arXiv 1805.06604, and the end of a descent.

Each factor is carried on past its update, by a part of its last move that grows while the loss
falls.
"""

import math
from dataclasses import dataclass, fields

import numpy as np

from conicnmf.kernels.compiling import leaf
from conicnmf.matrix import Array

# The momentum at first; its growth after a sweep that gains, and that of its ceiling; and what is
# left of it after a sweep that does not.
_FIRST_MOMENTUM, _GROWTH, _CEILING_GROWTH, _SHRINK = 0.3, 1.05, 1.01, 1 / 1.5
# Progress is judged over this many sweeps, since the loss does not fall in every one.
_WINDOW = 5


@dataclass
class Pace:
    """Kernels see it as a record of floats, which is slow to read from Python."""

    # It ends when a window gains less than the part `gain` of the loss, or less than `noise`, or
    # too little to get below `rival` in `horizon` further sweeps.
    gain: float = 0.0
    noise: float = 0.0
    rival: float = math.inf
    horizon: float = math.inf
    has_ended: float = False
    sweeps: float = 0
    loss: float = math.inf
    # The loss as the window began, and the sweep at which it ends.
    earlier: float = math.inf
    due: float = 0
    momentum: float = _FIRST_MOMENTUM
    ceiling: float = 1.0
    # The momentum of the next sweep: none after one that has lost ground.
    carried: float = 0.0

    @property
    def values(self) -> Array:
        return np.array([*vars(self).values()], float)


RECORD = np.dtype([(field.name, float) for field in fields(Pace)])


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
