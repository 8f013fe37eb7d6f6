"""Newton steps after a descent, where they are likely to pay. They need a small matrix."""

import math

import numpy as np

from conicnmf.kernels.tiles import Floats
from conicnmf.kernels.warming import make_ready
from conicnmf.local import entries, masked_start
from conicnmf.local.nearest.data import Data, dense
from conicnmf.local.nearest.losses import LeastSquares, Loss, Pair
from conicnmf.local.nearest.measures import squared_error
from conicnmf.local.polish import CLOSE, QUICK_STALL, is_affordable
from conicnmf.local.projections import newton
from conicnmf.local.projections import symmetric as projections
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# K²(F+N) up to which a Newton step costs no more than some hundreds of sweeps.
_CHEAP_NEWTON = 3 * 10**4
# Likewise F·N·K², with weights, holes or fixed entries.
_CHEAP_MASKED = 3 * 10**6
# Below this relative error, an exact WWᵀ may be near, which only Newton steps reach.
_NEARLY_EXACT = 1e-3
# Eigenvalues below this part of the largest are rounding.
_NEGLIGIBLE = 1e-14
# Noise in V shows in its negative eigenvalues, and makes positive ones up to this multiple.
_NOISE = 2.0
# Beyond this many rows, the eigenvalues take too long without a look at `stop`.
_MOST_ROWS = 1200
# The polish holds several dense copies of V.
_MOST_ENTRIES = 25 * 10**6


def polished(
    loss: Loss, factors: Pair, value: float, crawls: bool, stop: Stop
) -> tuple[Pair, float, float] | None:
    """The factors, their loss and the work. None where further sweeps are the better way."""
    data, K = loss.data, factors[0].shape[1]
    if not (isinstance(loss, LeastSquares) and math.prod(data.shape) <= _MOST_ENTRIES):
        return None
    size, error = sum(data.shape), np.sqrt(value / (loss.size or 1.0))
    if loss.fixed or data.weighting:
        is_cheap = math.prod(data.shape) * K**2 <= _CHEAP_MASKED
        pays = (crawls and is_cheap) or (
            error < CLOSE and masked_start.is_affordable(data.shape, K)
        )
        found = _masked(loss, factors, stop) if pays else None
    elif not isinstance(data.V, np.ndarray):
        return None
    elif loss.is_tied:
        is_near = error <= _NEARLY_EXACT and data.shape[0] <= _MOST_ROWS
        found = _tied(data.rows(slice(None)), factors[0], stop) if is_near else None
    elif (crawls and K**2 * size <= _CHEAP_NEWTON) or (error < CLOSE and is_affordable(K, size)):
        found = _general(data.rows(slice(None)), factors, stop)
    else:
        return None
    if found is None:
        return None
    after = squared_error(data, *found[0])
    return (found[0], after, found[1]) if after < value else (factors, value, found[1])


def tied_loss(data: Data, W: Floats) -> float:
    """‖V − WWᵀ‖², up to the resolution of doubles."""
    W = W.astype(float)
    gram = W.T @ W
    return max(data.square - 2 * data.scale * np.vdot(data.V @ W, W) + np.vdot(gram, gram), 0.0)


def _general(V: Array, factors: Pair, stop: Stop) -> tuple[Pair, float]:
    """The polish takes at least as many rows as columns."""
    make_ready(entries.warm_up)
    Wt, H = (np.array(X.T, float, order="C") for X in factors)
    tall = (V, Wt, H) if len(V) >= V.shape[1] else (V.T, H, Wt)
    work = entries.refine(np.ascontiguousarray(tall[0]), *tall[1:], *QUICK_STALL, stop.flag)[1]
    return (Wt.T, H.T), work


def _masked(loss: Loss, factors: Pair, stop: Stop) -> tuple[Pair, float]:
    data, weights = loss.data, np.ones(loss.data.shape)
    if data.weights is not None:
        weights = dense(data.weights)
    elif data.holes is not None:
        weights -= data.holes.toarray()
    V, fixed = data.rows(slice(None)), loss.fixed and np.vstack(loss.fixed).T
    found = masked_start.improved(
        V, weights, (factors[0].T, factors[1].T), stop, fixed, stall=QUICK_STALL
    )
    return (found.W.T, found.H.T), found.work


def _tied(V: Array, W: Floats, stop: Stop) -> tuple[Pair, float] | None:
    # With a unit diagonal, small rows get as many digits as large ones.
    scales, K = np.sqrt(V.diagonal()), W.shape[1]
    if scales.min() < 1e-100:
        return None
    make_ready(projections.warm_up)
    values, vectors = np.linalg.eigh(V / scales / scales[:, None])
    negligible = max(_NEGLIGIBLE * values[-1], -_NOISE * values[0])
    if not len(kept := np.flatnonzero(values > negligible)[::-1][:K]):
        return None
    root = np.ascontiguousarray((vectors[:, kept] * np.sqrt(values[kept])).T)
    exact, _, work = newton.finish(root, W.T / scales @ root.T, stop.flag)
    W = (exact * scales).T
    return (W, W), work + 2 * len(V) ** 3
