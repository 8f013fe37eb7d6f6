"""The nearest WH."""

import numpy as np

from conicnmf.local.entries import refine
from conicnmf.local.nearest import openings
from conicnmf.local.nearest.fit import EXACT, Fit, expected_work, warm_up
from conicnmf.local.nearest.openings import Pair
from conicnmf.local.polish import is_affordable
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

__all__ = ["expected_work", "start", "warm_up"]

# Newton steps end when so many gain less than this part of the error.
_PATIENCE, _GAIN = 3, 0.01
# K²(F+N) up to which a Newton step costs no more than some hundreds of sweeps.
_CHEAP_NEWTON = 3 * 10**4
# Below this relative error, an exact factorization may be near, which only Newton steps reach.
_NEARLY_EXACT = 1e-4
# Of the starts on uneven data, this part begins at columns of V, which is best if no nonnegative
# factors come near the singular values' bound.
_FROM_COLUMNS = 0.2
# At each stage, columns count as at least this long, in units of the K-th singular value.
_FLOORS = 0, 1, 4, 16, 64
# The most sweeps of a stage, and the gain that ends them.
_OPENING = 200, 1e-4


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


class _General(Fit):
    def first_factors(self, plain: bool) -> Pair:
        V, K, rng = self.V, self.K, self.rng
        if plain or min(V.shape) < K or not openings.is_uneven(V):
            return openings.random_factors(V, K, rng)
        self.work += 2 * K * V.size
        if rng.random() < _FROM_COLUMNS:
            return openings.own_columns(V, K, rng, self.stop)
        return self._fit_truncation()

    def _fit_truncation(self) -> Pair:
        """Exact factors of the nearest matrix of rank K would be the best possible.

        Scaling changes only how hard they are to find, so its lines are evened out. In case there
        are none, the short columns then lose their weight again, stage by stage.
        """
        target, weakest = openings.truncation(self.V, self.K, self.rng, self.stop)
        lengths = np.linalg.norm(self.V, axis=0) + 1e-150
        for floor in _FLOORS:
            columns = np.maximum(lengths, floor * weakest)
            rows = np.linalg.norm(target / columns, axis=1) + 1e-150
            easier = _General(target / columns / rows[:, None], self.K, 0, self.stop)
            if not floor:
                W, H = openings.random_factors(easier.V, self.K, self.rng)
            else:
                W, H = W / rows, H / columns
            error = easier.descend(W, H, *_OPENING)
            W, H, self.work = W * rows, H * columns, self.work + easier.work
            if error < EXACT * easier.square or self.stop.is_set():
                break
        return W, H

    def renew(self, W: Array, H: Array, k: int) -> None:
        H[k] = self.missing_row(W, H) * (np.linalg.norm(H[k]) or 1.0)
        # Shuffled, the old column has the right size and no longer leads back to the old term.
        W[k] = self.rng.permutation(W[k]) if W[k].any() else self.V @ H[k] / (H[k] @ H[k]) / self.K

    def polish(self, W: Array, H: Array, error: float) -> None:
        size, close = sum(self.V.shape), error < _NEARLY_EXACT**2 * self.square
        crawling = not self.converged and self.K**2 * size <= _CHEAP_NEWTON
        if crawling or (close and is_affordable(self.K, size)):
            self.work += refine(self.V, W, H, _PATIENCE, _GAIN, self.stop.flag)[1]
        else:
            self.converge(W, H)
