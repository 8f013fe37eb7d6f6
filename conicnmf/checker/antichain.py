"""An antichain of supports, and Sperner's theorem."""

import math

import numpy as np

from conicnmf.checker.document import field, require
from conicnmf.checker.part import Part


def check_antichain(part: Part) -> str:
    side = field(part.claim, "side", str)
    require(side in ("rows", "columns"), "the antichain is of neither rows nor columns")
    zero, positive = (
        mask.astype(float) if side == "rows" else mask.T * 1.0 for mask in part.pattern
    )
    size, fewer = len(zero), part.value - 1
    require(positive.any(axis=1).all(), f"one of the antichain's {side} is zero")
    exceeds = (positive @ zero.T > 0) | np.eye(size, dtype=bool)
    require(exceeds.all(), f"the support of one of the antichain's {side} holds another's")
    require(not fewer or math.comb(fewer, fewer // 2) < size, "the antichain is too small")
    return (
        f"each of the {size} {side} of {part.name} is positive somewhere that each other is zero. "
        "So the sets of terms that they use are an antichain: none contains another. By Sperner's "
        f"theorem, {fewer} terms have no {size} such sets"
    )
