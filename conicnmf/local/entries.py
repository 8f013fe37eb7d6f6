"""The stages of a start, for callers in Python."""

import numpy as np

from conicnmf.kernels.compiling import exported
from conicnmf.local import scaling
from conicnmf.local.hals import Flag
from conicnmf.local.polish import EXACT, STALL_GAIN, STALL_STEPS, is_affordable
from conicnmf.local.start import converge, refine
from conicnmf.matrix import Array
from conicnmf.stop import Stop

__all__ = ["converge", "draw", "finish", "polish", "refine", "restore"]

draw = exported(scaling.draw)
restore = exported(scaling.restore)


def finish(V: Array, W: Array, H: Array, stop: Flag) -> float:
    """Polish Wᵀ and H in place, or run HALS where that is too large. Returns the work done."""
    if is_affordable(len(W), sum(V.shape)):
        return refine(V, W, H, STALL_STEPS, STALL_GAIN, stop)[1]
    return converge(V, W, H, EXACT, stop)


def polish(V: Array, W: Array, H: Array, stop: Stop | None = None) -> tuple[Array, Array]:
    """Polished copies of W (F×K) and H (K×N)."""
    scale = np.sqrt(V.max()) or 1.0
    Wt, H = np.ascontiguousarray(W.T / scale), np.ascontiguousarray(H / scale)
    finish(V / scale / scale, Wt, H, (stop or Stop()).flag)
    return Wt.T * scale, H * scale


def warm_up() -> None:
    finish(np.ones((1, 1)), np.ones((1, 1)), np.ones((1, 1)), Stop().flag)
