"""One descent towards a local minimum, a few sweeps at a time, on one thread or several."""

from functools import partial

import numpy as np

from conicnmf.kernels.tiles import Floats, aligned_zeros, padded
from conicnmf.kernels.warming import WarmUp, make_ready
from conicnmf.local.nearest.data import Data, Precision
from conicnmf.local.nearest.losses import RESOLUTION, Divergence, LeastSquares, Loss, Pair
from conicnmf.local.nearest.momentum import RECORD, Pace, note
from conicnmf.local.nearest.operands import Iterate
from conicnmf.local.run import CALL_WORK
from conicnmf.runtime.threads import spread
from conicnmf.stop import Stop


class Descent:
    """`pace` says when it ends, and holds its loss. The factors are copied."""

    def __init__(
        self, loss: Loss, factors: Pair, precision: Precision, threads: int = 1, tie: float = 0.0
    ) -> None:
        K, factors = factors[0].shape[1], loss.imposed(*factors)
        (W, updated_W), (Ht, updated_Ht) = (_twice(X, precision, loss.floor) for X in factors)
        free = W[:0], Ht[:0]
        if loss.fixed:
            free = _free(loss.fixed[0], K, precision), _free(loss.fixed[1], K, precision)
        moments = np.zeros((2, threads, K, K))
        moments[1, 0] = loss.moments(Ht[: len(factors[1]), :K])
        bounds = np.array([_bounds(loss, side, K, threads) for side in (0, 1)])
        self._at = Iterate(K, (W, Ht), (updated_W, updated_Ht), free, bounds, moments)
        self._loss, self._threads, self.is_cut = loss, threads, False
        self._sweep_work = loss.sweep_work(K)
        self._half_sweeps = loss.half_sweeps(self._at, tie)
        self.pace, self.precision = Pace(noise=RESOLUTION[precision] * loss.size), precision

    @property
    def work(self) -> float:
        return CALL_WORK + self.pace.sweeps * self._sweep_work

    @property
    def factors(self) -> Pair:
        """Views of those whose loss is in `pace`. After a stop, the latest."""
        at, (F, N) = self._at, self._loss.data.shape
        return at.ahead[0][:F, : at.K], (at.ahead if self.is_cut else at.updated)[1][:N, : at.K]

    def sweep(self, count: int, stop: Stop) -> None:
        """Up to `count` times. It cannot go on after a stop."""
        make_ready(kernel_for(self._loss, self.precision))
        self._sweep(count, stop)

    def _sweep(self, count: int, stop: Stop) -> None:
        if self._threads == 1:
            record = self.pace.values.view(RECORD)[0]
            self._half_sweeps(record, (0, 2 * count), 0, stop.flag)
            self.pace = Pace(*record.item())
        for _ in range(count * (self._threads > 1)):
            self._shared_half(0, stop)
            value = self._shared_half(1, stop)
            if not stop.is_set():
                note.py_func(self.pace, value)  # type: ignore[attr-defined]
            if stop.is_set() or self.pace.has_ended:
                break
        self.is_cut = stop.is_set()

    def _shared_half(self, side: int, stop: Stop) -> float:
        run = partial(self._half_sweeps, self.pace.values.view(RECORD)[0], (side, side + 1))
        return sum(spread(lambda thread: run(thread, stop.flag), self._threads))


def _twice(X: Floats, precision: Precision, floor: float) -> Floats:
    room = aligned_zeros((2, padded(len(X)), padded(X.shape[1])), precision)
    room[:, : len(X), : X.shape[1]] = np.maximum(X, floor) if floor else X
    return room


def _free(fixed: Floats, K: int, precision: Precision) -> Floats:
    free = np.ones((padded(len(fixed)), padded(K)), precision)
    free[: len(fixed), : fixed.shape[1]] = np.isnan(fixed)
    return free


def _bounds(loss: Loss, side: int, K: int, threads: int) -> list[int]:
    """Of parts with equal work."""
    lines = loss.data.shape[side]
    if threads == 1:
        return [0, lines]
    work = np.broadcast_to(loss.line_work(side, K), lines).cumsum()
    cuts = np.searchsorted(work, work[-1] * np.arange(1, threads) / threads) + 1
    return [0, *(np.minimum(cuts, lines - 1) // loss.grain * loss.grain).tolist(), lines]


def _warm_up(kind: type[Loss], precision: Precision, weights: Floats | None = None) -> None:
    one = np.ones((1, 1))
    Descent(kind(Data(one, weights=weights)), (one, one), precision)._sweep(1, Stop())


def squares_in_singles() -> None:
    _warm_up(LeastSquares, np.float32)


def squares_in_doubles() -> None:
    _warm_up(LeastSquares, np.float64)


def weighted_in_singles() -> None:
    _warm_up(LeastSquares, np.float32, np.ones((1, 1)))


def weighted_in_doubles() -> None:
    _warm_up(LeastSquares, np.float64, np.ones((1, 1)))


def divergence_in_singles() -> None:
    _warm_up(Divergence, np.float32)


def divergence_in_doubles() -> None:
    _warm_up(Divergence, np.float64)


def kernel_for(loss: Loss, precision: Precision) -> WarmUp:
    kernels = squares_in_singles, squares_in_doubles
    if isinstance(loss, Divergence):
        kernels = divergence_in_singles, divergence_in_doubles
    elif loss.data.weighting:
        kernels = weighted_in_singles, weighted_in_doubles
    return kernels[precision is np.float64]
