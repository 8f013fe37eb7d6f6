"""The nearest WWᵀ, as the nearest WH under a penalty on ‖Wᵀ − H‖².

The penalty is exact: once its weight is large enough, the two factors are equal at a minimum.
"""

import math

import numpy as np

from conicnmf.kernels.blas import BLAS_SPEED
from conicnmf.local.nearest.search import IteratedSearch, Pair, expected_work
from conicnmf.local.projections import newton
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

__all__ = ["expected_work", "start"]

# The penalty's first weight, in units of a term's squared length. More only shortens the steps.
_FIRST_TIE = 0.3
# The weight grows by this factor, at most so many times, while averaging the two factors causes
# more than the part _APART of the error.
_TIGHTER, _APART, _MOST_RAISES = 4.0, 1e-3, 6
# Below this relative error, an exact factorization may be near, which only Newton steps reach.
_NEARLY_EXACT = 1e-3
# Eigenvalues below this part of the largest are rounding.
_NEGLIGIBLE = 1e-14
# Noise in V shows in its negative eigenvalues, and makes positive ones up to this multiple.
_NOISE = 2.0
# Beyond this many rows, the eigenvalues take too long without a look at `stop`.
_MOST_ROWS = 1200


def start(
    V: Array,
    K: int,
    seed: int,
    sweeps: int | None,
    polish: bool,
    stop: Stop,
    begin: tuple[Array, Array] | None = None,
) -> Run:
    """One start, from the Wᵀ of `begin` if given. Both factors of the answer are Wᵀ."""
    pair = None if begin is None else (begin[0], begin[0])
    W, _, work = _Symmetric(V, K, seed, stop).run(sweeps, polish, pair)
    return Run(W, W, work)


class _Symmetric(IteratedSearch):
    def first_factors(self, plain: bool) -> Pair:
        W = self.rng.random((self.K, len(self.V)))
        W *= np.sqrt(self.V.sum() / (W.sum(axis=1) ** 2).sum())
        return W, W.copy()

    def renew(self, W: Array, H: Array, k: int) -> None:
        w = self.missing_row(W, H)
        W[k] = 0
        missing = w @ self.V @ w - ((W @ w) ** 2).sum()
        W[k] = H[k] = w * np.sqrt(abs(missing))

    def descend(
        self, W: Array, H: Array, sweeps: int, gain: float, rival: float = math.inf
    ) -> float:
        self.tie = self.tie or _FIRST_TIE * float(np.vdot(W, W)) / self.K
        for _ in range(_MOST_RAISES):
            loose = super().descend(W, H, sweeps, gain, rival)
            W[:] = H[:] = (W + H) / 2
            if loose == math.inf:
                return loose
            error = self._error(W)
            if error - loose <= _APART * error + 1e-14 * self.square or loose > rival:
                break
            self.tie *= _TIGHTER
        return error

    def polish(self, W: Array, H: Array, error: float) -> None:
        # With a unit diagonal, small rows get as many digits as large ones.
        scales, is_far = np.sqrt(self.V.diagonal()), error > _NEARLY_EXACT**2 * self.square
        if is_far or len(self.V) > _MOST_ROWS or scales.min() < 1e-100:
            self.converge(W, H)
            return
        values, vectors = np.linalg.eigh(self.V / scales / scales[:, None])
        negligible = max(_NEGLIGIBLE * values[-1], -_NOISE * values[0])
        kept = np.flatnonzero(values > negligible)[::-1][: self.K]
        root = np.ascontiguousarray((vectors[:, kept] * np.sqrt(values[kept])).T)
        exact, _, work = newton.finish(root, W / scales @ root.T, self.stop.flag)
        self.work += work + 2 * len(self.V) ** 3
        if self._error(exact * scales) < error:
            W[:] = H[:] = exact * scales

    def _error(self, W: Array) -> float:
        self.work += self.V.size * (3 + self.K / BLAS_SPEED)
        rest = self.V - W.T @ W
        return float(np.vdot(rest, rest))
