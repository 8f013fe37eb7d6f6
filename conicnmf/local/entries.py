"""The stages of a start, compiled once more for callers in Python."""

import numpy as np

from conicnmf.kernels.compiling import exported
from conicnmf.local import hals as _hals
from conicnmf.local import scaling
from conicnmf.local.hals import MOST_SWEEPS, NO_FACTOR, Flag
from conicnmf.local.polish import EXACT, STALL_GAIN, STALL_STEPS, is_affordable
from conicnmf.local.start import refine
from conicnmf.matrix import Array
from conicnmf.stop import Stop

draw = exported(scaling.draw)
restore = exported(scaling.restore)
hals = exported(_hals.hals)


def converge(V: Array, W: Array, H: Array, tol: float, stop: Flag) -> float:
    """A-HALS on Wᵀ and H until the error is within tol or stalls. Returns the work done."""
    (F, N), K = V.shape, len(W)
    # The extra passes take about as long as the products with V that they reuse.
    passes = 2 + F * N // (K * (F + N))
    return hals(V, NO_FACTOR, NO_FACTOR, W, H, 1.0, passes, MOST_SWEEPS, tol, stop)


def finish(V: Array, W: Array, H: Array, stop: Flag) -> float:
    """Polish Wᵀ and H in place, or run HALS where that is too large. Returns the work done."""
    if is_affordable(len(W), sum(V.shape)):
        return refine(V, W, H, STALL_STEPS, STALL_GAIN, stop)[1]
    return converge(V, W, H, EXACT, stop)


def polish(V: Array, W: Array, H: Array, stop: Stop | None = None) -> tuple[Array, Array]:
    """Polished copies of W (F×K) and H (K×N)."""
    scale = np.sqrt(V.max()) or 1.0
    Wt, H = np.ascontiguousarray(W.T / scale), np.ascontiguousarray(H / scale)
    flag = (stop or Stop()).flag
    # The longer side is the one to eliminate.
    if V.shape[0] >= V.shape[1]:
        finish(np.ascontiguousarray(V / scale / scale), Wt, H, flag)
    else:
        finish(np.ascontiguousarray(V.T / scale / scale), H, Wt, flag)
    return Wt.T * scale, H * scale
