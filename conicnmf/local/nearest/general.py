"""The nearest WH."""

import numpy as np

from conicnmf.local.entries import refine
from conicnmf.local.nearest.search import EXACT, IteratedSearch, Pair, expected_work, warm_up
from conicnmf.local.polish import CLOSE, QUICK_STALL, is_affordable
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

__all__ = ["expected_work", "start", "warm_up"]

# K²(F+N) up to which a Newton step costs no more than some hundreds of sweeps.
_CHEAP_NEWTON = 3 * 10**4
# Lines are in units of their own if the longest is this many times the lower quartile. From random
# factors, a descent would then spend thousands of sweeps on the longest.
_UNEVEN = 100.0
# The leading singular vectors come from this many extra random ones, and so many products with V.
_OVERSAMPLING, _POWER_STEPS = 10, 3
# At each stage of `_from_truncation`, columns count as at least this long, in units of σ_K.
_FLOORS = 0, 1, 4, 16, 64
# The most sweeps in a stage of `_from_truncation`, and the gain that ends them.
_STAGE = 200, 1e-4


def start(
    V: Array,
    K: int,
    seed: int,
    sweeps: int | None,
    polish: bool,
    stop: Stop,
    begin: Pair | None = None,
) -> Run:
    """One start, from `begin` (Wᵀ and H) if given. V has at least as many rows as columns."""
    return _General(V, K, seed, stop).run(sweeps, polish, begin)


class _General(IteratedSearch):
    def first_factors(self, plain: bool) -> Pair:
        V, K = self.V, self.K
        if not plain and min(V.shape) >= K and _is_uneven(V):
            return self._from_truncation()
        W, H = self.rng.random((K, V.shape[0])), self.rng.random((K, V.shape[1]))
        scale = np.sqrt(V.sum() / (W.sum(axis=1) @ H.sum(axis=1)))
        return W * scale, H * scale

    def renew(self, W: Array, H: Array, k: int) -> None:
        H[k] = self.missing_row(W, H) * (np.linalg.norm(H[k]) or 1.0)
        # Shuffled, the old column has the right size and no longer leads back to the old term.
        W[k] = self.rng.permutation(W[k]) if W[k].any() else self.V @ H[k] / (H[k] @ H[k]) / self.K

    def polish(self, W: Array, H: Array, error: float) -> None:
        size, close = sum(self.V.shape), error < CLOSE**2 * self.square
        crawling = not self.converged and self.K**2 * size <= _CHEAP_NEWTON
        if crawling or (close and is_affordable(self.K, size)):
            self.work += refine(self.V, W, H, *QUICK_STALL, self.stop.flag)[1]
        else:
            self.converge(W, H)

    def _from_truncation(self) -> Pair:
        """Exact factors of the nearest matrix of rank K would be the best possible.

        Scaling changes only how hard they are to find, so its lines are evened out. In case there
        are none, the short columns then lose their weight again, stage by stage.
        """
        (target, weakest), W, H = self._truncation(), np.empty(0), np.empty(0)
        lengths = np.linalg.norm(self.V, axis=0) + 1e-150
        for floor in _FLOORS:
            columns = np.maximum(lengths, floor * weakest)
            rows = np.linalg.norm(target / columns, axis=1) + 1e-150
            easier = _General(target / columns / rows[:, None], self.K, self.rng, self.stop)
            W, H = (W / rows, H / columns) if floor else easier.first_factors(plain=True)
            error = easier.descend(W, H, *_STAGE)
            W, H, self.work = W * rows, H * columns, self.work + easier.work
            if error < EXACT * easier.square or self.stop.is_set():
                break
        return W, H

    def _truncation(self) -> tuple[Array, float]:
        """The nearest matrix of rank K, cut off at zero, and the K-th singular value."""
        V, K, self.work = self.V, self.K, self.work + 2 * self.K * self.V.size
        sketch = self.rng.standard_normal((V.shape[1], min(K + _OVERSAMPLING, V.shape[1])))
        for _ in range(_POWER_STEPS):
            basis = np.linalg.qr(V @ sketch)[0]
            sketch, values, turn = np.linalg.svd(V.T @ basis, full_matrices=False)
            if self.stop.is_set():
                break
        return np.maximum((basis @ turn[:K].T * values[:K]) @ sketch[:, :K].T, 0), values[K - 1]


def _is_uneven(V: Array) -> bool:
    lengths = np.linalg.norm(V, axis=0), np.linalg.norm(V, axis=1)
    return any(side.max() > _UNEVEN * np.quantile(side, 0.25) for side in lengths)
