"""The stages of a start with weights, holes or fixed entries, for callers in Python."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.kernels.compiling import exported, kernel
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.warming import make_ready
from conicnmf.local import entries, heuristics, masked, polish
from conicnmf.local.hals import LOOP_OVERHEAD, Flag
from conicnmf.local.masked import Mask
from conicnmf.local.scaling import equilibrate
from conicnmf.matrix import Array
from conicnmf.stop import Stop

explore = exported(heuristics.explore)

# F·N·K² beyond which one Newton step takes seconds, since each line has its own Gram matrix.
_NEWTON_LIMIT = 10**9


class Improved(NamedTuple):
    """Wᵀ, H, and their weighted relative error."""

    W: Array
    H: Array
    error: float
    work: float


def is_affordable(shape: tuple[int, ...], K: int) -> bool:
    return shape[0] * shape[1] * K * K <= _NEWTON_LIMIT and polish.is_affordable(K, sum(shape))


def improved(
    V: Array,
    weights: NDArray[Any],
    factors: tuple[Array, Array],
    stop: Stop,
    fixed: Array | None = None,
    sweeps: int = 0,
    omega: float = 1.0,
    stall: tuple[int, float] = (polish.STALL_STEPS, polish.STALL_GAIN),
) -> Improved:
    """Copies of Wᵀ and H after so many sweeps of HALS and the polish, for entries of V near 1.

    `fixed` has the first terms of Wᵀ and H side by side, with NaN for the entries that are free.
    """
    make_ready(warm_up)
    (F, N), X = V.shape, np.hstack(factors, dtype=float)
    moves, may_balance = np.ones(X.shape), fixed is None or not (fixed > 0).any()
    if fixed is not None:
        moves[: len(fixed)] = np.isnan(fixed)
        np.copyto(X[: len(fixed)], fixed, where=~np.isnan(fixed))
    weights, sides = weights / (weights.mean() or 1.0), [slice(0, F), slice(F, None)]
    if F < N:
        # The longer side is the one to eliminate.
        V, weights, sides = V.T, weights.T, sides[::-1]
    moves = np.hstack([moves[:, side] for side in sides])
    mask, (W, H) = Mask(_own(weights), _own(moves), may_balance), (_own(X[:, i]) for i in sides)
    error, work = _improve(_own(V), mask, W, H, omega, sweeps, stall, stop.flag)
    return Improved(H, W, error, work) if F < N else Improved(W, H, error, work)


def _own(X: Array) -> Array:
    """The kernel is compiled for one kind of array."""
    return np.array(X, float, order="C")


@kernel
def _improve(
    V: Array,
    mask: Mask,
    W: Array,
    H: Array,
    omega: float,
    sweeps: int,
    stall: tuple[int, float],
    stop: Flag,
) -> tuple[float, float]:
    (F, N), K = V.shape, len(W)
    masked.hals(V, mask, W, H, omega, sweeps, np.empty((F, N)), stop)
    error, work = polish.refine(V, W, H, stall[0], stall[1], stop, mask)
    return error, work + 4.0 * sweeps * K * F * (N + LOOP_OVERHEAD)


def warm_up() -> None:
    V, W, H = np.ones((3, 1, 1))
    _improve(V, Mask(V, np.ones((1, 2)), True), W, H, 1.0, 0, (1, 0.1), Stop().flag)


def warm_up_exploring() -> None:
    V, _, W, H = entries.draw(np.ones((1, 1)), np.ones(2), 0.0, 1, new_state(0))
    equilibrate(V, np.ones(1), np.ones(1), 1)
    explore(V, 0.0, W, H, 1.0, False, 1, np.empty(0), new_state(0), Stop().flag)
