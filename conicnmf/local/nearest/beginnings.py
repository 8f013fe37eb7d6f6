"""Where a start begins, and new terms in place of old ones."""

import numpy as np

from conicnmf.kernels.tiles import Floats
from conicnmf.kernels.warming import make_ready
from conicnmf.local.nearest.data import Data, Precision
from conicnmf.local.nearest.descent import Descent
from conicnmf.local.nearest.losses import Divergence, LeastSquares, Loss, Pair
from conicnmf.local.nearest.merging import merged, warm_up
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# Spare terms, besides a quarter of K.
_SPARE = 4
# The sweeps before they are merged away. More terms need longer to part, so a fifth of K is added.
_LEAST_SWEEPS, _MOST_SWEEPS = 3, 7
# Terms that one move replaces at most. Deep minima give way only if several go at once.
_MOST_REPLACED = 6
# A new term is the largest of so many rows of the residual. The very largest would always return.
_ROWS_DRAWN = 8
# Lines are in units of their own if the longest is this many times the lower quartile. From random
# factors, a descent would then spend thousands of sweeps on the longest.
_UNEVEN = 100.0
# Entries up to which a few dense copies of V are no burden.
_FEW_ENTRIES = 10**7
# The leading singular vectors come from this many extra random ones, and so many products with V.
_OVERSAMPLING, _POWER_STEPS = 10, 3
# At each stage of `from_truncation`, columns count as at least this long, in units of σ_K.
_FLOORS = 0, 1, 4, 16, 64
# The most sweeps in such a stage, and the gain that ends them.
_STAGE = 200, 1e-4


class Beginnings:
    """For one start. `work` adds up their multiply-adds."""

    def __init__(
        self,
        loss: Loss,
        K: int,
        rng: np.random.Generator,
        precision: Precision,
        threads: int,
        stop: Stop,
    ) -> None:
        self._loss, self._data, self._K, self._rng = loss, loss.data, K, rng
        self._precision, self._threads, self._stop = precision, threads, stop
        self.work = 0.0

    def random(self, K: int, data: Data | None = None) -> Pair:
        """Uniform entries, whose product has the sum of V."""
        (F, N), total = self._data.shape, (data or self._data).total
        W, Ht = (self._rng.random((lines, K), np.float32) for lines in (F, N))
        scale = np.float32(2 * np.sqrt(total / (F * N * K)))
        W *= scale
        return W, W if self._loss.is_tied else Ht * scale

    def from_spare_terms(self, of_roots: bool) -> Pair:
        """A few sweeps of least squares, also for the divergence, where they cost a tenth.

        The roots of counts have about the same noise everywhere, as least squares assumes.
        """
        loss, K, fixed = self._loss, self._K, self._loss.fixed
        guide, first = loss, fixed[0].shape[1] if fixed else 0
        if isinstance(loss, Divergence):
            guide = LeastSquares(loss.data.roots if of_roots and not fixed else loss.data, fixed)
        spare = _spare_terms(K, self._data.shape) * (first < K)
        sweeps = min(_LEAST_SWEEPS + K // 5, _MOST_SWEEPS)
        factors = self._swept(guide, self.random(K + spare, guide.data), sweeps)
        make_ready(warm_up)
        factors = merged(*factors, K, first)
        if guide is loss:
            return factors
        W, Ht = self._swept(guide, factors, _LEAST_SWEEPS)
        return loss.loosened(W * np.float32(loss.data.total / (guide.data.total or 1)), Ht)

    def is_uneven(self) -> bool:
        data, loss = self._data, self._loss
        is_plain = isinstance(loss, LeastSquares) and not (loss.is_tied or loss.fixed)
        if not is_plain or data.weighting or data.table.nonzeros is not None:
            return False
        if min(data.shape) < self._K or data.V.size > _FEW_ENTRIES:
            return False
        lengths = np.linalg.norm(data.V, axis=0), np.linalg.norm(data.V, axis=1)
        return any(side.max() > _UNEVEN * np.quantile(side, 0.25) for side in lengths)

    def from_truncation(self) -> Pair:
        """Exact factors of the nearest matrix of rank K would be the best possible.

        Scaling changes only how hard they are to find, so its lines are evened out. In case there
        are none, the short columns then lose their weight again, stage by stage.
        """
        V = self._data.rows(slice(None))
        is_wide = V.shape[0] < V.shape[1]
        V = np.ascontiguousarray(V.T) if is_wide else V
        (target, weakest), lengths = self._truncation(V), np.linalg.norm(V, axis=0) + 1e-150
        W, Ht = (self._rng.random((lines, self._K)) for lines in V.shape)
        for floor in _FLOORS:
            columns = np.maximum(lengths, floor * weakest)[:, None]
            rows = np.linalg.norm(target / columns.T, axis=1, keepdims=True) + 1e-150
            easier = LeastSquares(Data(target / columns.T / rows))
            rows = rows / easier.data.scale
            begin = (W / rows, Ht / columns) if floor else (W / self._K, Ht * easier.data.V.mean())
            descent = Descent(easier, begin, np.float64)
            descent.pace.gain = _STAGE[1]
            self._run(descent, _STAGE[0])
            W, Ht = descent.factors[0] * rows, descent.factors[1] * columns
            if descent.pace.loss < 100 * descent.pace.noise or self._stop.is_set():
                break
        return (Ht, W) if is_wide else (W, Ht)

    def renewed(self, factors: Pair, some_at_random: bool) -> Pair:
        """With terms that the product lacks in place of the dead ones, and of some others."""
        (W, Ht), K, rng = (X.copy() for X in factors), self._K, self._rng
        count = rng.integers(1, min(_MOST_REPLACED, 1 + K // 2) + 1) * some_at_random
        for k in sorted({*rng.permutation(K)[:count].tolist(), *dead_terms(W, Ht)}):
            if not self._stop.is_set():
                self._renew(W, Ht, k)
        return self._loss.loosened(W, Ht)

    def _renew(self, W: Floats, Ht: Floats, k: int) -> None:
        V, h = self._data.V, self._missing_row(W, Ht)
        if self._loss.is_tied:
            W[:, k] = 0
            missing = h @ (V @ h) * self._data.scale - ((h @ W) ** 2).sum()
            W[:, k] = Ht[:, k] = h * np.sqrt(abs(missing))
            return
        Ht[:, k] = h = h * (np.sqrt(Ht[:, k] @ Ht[:, k]) or 1.0)
        # Shuffled, the old column has the right size and no longer leads back to the old term.
        self._rng.shuffle(W[:, k])
        if not W[:, k].any():
            W[:, k] = V @ h * (self._data.scale / (h @ h) / self._K)

    def _missing_row(self, W: Floats, Ht: Floats) -> Array:
        """A row of max(V − WH, 0) that is among the larger ones, with length 1."""
        rows = self._rng.integers(len(W), size=_ROWS_DRAWN)
        rests = np.maximum(self._data.rows(rows) - W[rows] @ Ht.T, 0)
        row = rests[np.vecdot(rests, rests).argmax()]
        row = row if row @ row > 0 else 1 - self._rng.random(len(row))
        return row / np.sqrt(row @ row)

    def _swept(self, loss: Loss, factors: Pair, sweeps: int) -> Pair:
        descent = Descent(loss, factors, self._precision, self._threads, loss.first_tie(factors[0]))
        self._run(descent, sweeps)
        return descent.factors

    def _run(self, descent: Descent, sweeps: int) -> None:
        descent.sweep(sweeps, self._stop)
        self.work += descent.work

    def _truncation(self, V: Array) -> tuple[Array, float]:
        """The nearest matrix of rank K, cut off at zero, and the K-th singular value."""
        K, self.work = self._K, self.work + 2 * self._K * V.size
        sketch = self._rng.standard_normal((V.shape[1], min(K + _OVERSAMPLING, V.shape[1])))
        for _ in range(_POWER_STEPS):
            basis = np.linalg.qr(V @ sketch)[0]
            sketch, values, turn = np.linalg.svd(V.T @ basis, full_matrices=False)
            if self._stop.is_set():
                break
        return np.maximum((basis @ turn[:K].T * values[:K]) @ sketch[:, :K].T, 0), values[K - 1]


def _spare_terms(K: int, shape: tuple[int, int]) -> int:
    return max(min(_SPARE + K // 4, min(shape) - K), 0)


def dead_terms(W: Floats, Ht: Floats) -> list[int]:
    sums = [np.ones(len(X), X.dtype) @ X for X in (W, Ht)]
    return np.flatnonzero((sums[0] == 0) | (sums[1] == 0)).tolist()
