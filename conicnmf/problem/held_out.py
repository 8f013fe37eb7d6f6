"""Entries that are hidden from a fit, and how well it predicts them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import kl_div

from conicnmf.kernels.tiles import Floats
from conicnmf.local.nearest.data import Data
from conicnmf.local.nearest.losses import Divergence, Loss
from conicnmf.matrix import Array

# Disjoint sets of hidden entries. Each is scored in parts, whose scatter shows what is chance.
FOLDS, _PARTS = 5, 4
# A fold hides this part of the entries. Each costs time, so of a sparse matrix it hides no more
# than twice its nonzeros unless those are few, and never more than the last number.
_HIDDEN, _FEW_HIDDEN, _MOST_HIDDEN = 0.1, 200_000, 10**6
# A fit to few counts is too sure of its zeros, where the divergence is infinite. So a part of each
# prediction comes from the sums of its row and column: the one of these that scores best.
_HEDGES = 0.001, 0.02, 0.1, 0.25, 0.5
# Stored entries up to which the folds are kept between fits.
_MOST_KEPT = 5 * 10**6

Cells = tuple[NDArray[np.int64], NDArray[np.int64]]


class Fold(NamedTuple):
    """The `loss` on the other entries, and the hidden ones, in the units of its kernels."""

    loss: Loss
    cells: Cells
    entries: Array
    weights: Array | float

    def scores(self, W: Floats, Ht: Floats) -> tuple[float, ...]:
        """Their mean is the loss on the hidden entries, as a part of its size."""
        (rows, columns), v = self.cells, self.entries
        p = sum(w[rows] * h[columns] for w, h in zip(W.T.astype(float), Ht.T, strict=True))
        # A term can grow without bound on a hidden entry, and that one must not decide the score.
        p = np.minimum(p, self.loss.data.largest * self.loss.data.scale)
        if isinstance(self.loss, Divergence):
            plain = self._independent
            hedged = (kl_div(v, (1 - hedge) * p + hedge * plain) for hedge in _HEDGES)
            losses, size = min(hedged, key=np.sum), v.sum()
        else:
            losses, size = self.weights * (v - p) ** 2, (self.weights * v * v).sum()
        sums = np.bincount(np.arange(len(v)) % _PARTS, losses, _PARTS)
        return tuple((sums * _PARTS / (size or 1.0)).tolist())

    @property
    def _independent(self) -> Array:
        data = self.loss.data
        rows, columns = (data.V.sum(axis=axis) * data.scale for axis in (1, 0))
        rows, columns = (sums + _HEDGES[1] * sums.mean() + 1e-100 for sums in (rows, columns))
        return rows[self.cells[0]] * columns[self.cells[1]] / rows.sum()


class HeldOut:
    """The folds of one matrix. They depend only on the seed."""

    def __init__(self, whole: Loss, seed: int) -> None:
        self._whole, self._seed = whole, seed
        self._kept: dict[int, Fold] = {}

    def fold(self, index: int) -> Fold:
        fold = self._kept.get(index) or self._fold(self._cells[index::FOLDS])
        if self._whole.data.V.size <= _MOST_KEPT:
            self._kept[index] = fold
        return fold

    @cached_property
    def _cells(self) -> NDArray[np.int64]:
        """Known ones, counted row by row, in random order."""
        data, rng = self._whole.data, np.random.default_rng(self._seed)
        weights, N, cells = data.weights, data.shape[1], math.prod(data.shape)
        if weights is not None and not isinstance(weights, np.ndarray):
            rows, columns = weights.nonzero()
            known = rows.astype(np.int64) * N + columns
            return rng.permutation(known)[: math.ceil(FOLDS * _HIDDEN * len(known))]
        most = min(max(2 * data.V.size, _FEW_HIDDEN), _MOST_HIDDEN)
        drawn = rng.choice(cells, math.ceil(FOLDS * min(_HIDDEN * cells, most)), replace=False)
        if weights is not None:
            return drawn[weights[divmod(drawn, N)] > 0]
        return drawn if data.holes is None else drawn[data.holes[divmod(drawn, N)] == 0]

    def _fold(self, drawn: NDArray[np.int64]) -> Fold:
        data = self._whole.data
        cells = divmod(drawn, data.shape[1])
        hidden = csr_array((np.ones(len(drawn)), cells), shape=data.shape)
        V, weights = (_without(X, hidden, cells) for X in (data.V, data.weights))
        holes = hidden if data.holes is None else hidden + data.holes
        rest = Data(V, holes, weights, data.largest)
        entries = data.V[cells] * data.scale if len(drawn) else np.empty(0)
        weights = 1.0 if data.weights is None or not len(drawn) else data.weights[cells]
        return Fold(type(self._whole)(rest), cells, entries, weights)


def _without(X: Array | csr_array | None, hidden: csr_array, cells: Cells) -> Array | csr_array:
    if not isinstance(X, np.ndarray):
        return X if X is None else X - X * hidden
    X = X.copy()
    X[cells] = 0
    return X
