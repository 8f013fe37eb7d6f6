"""The problems of goal="nearest", one class for each loss. They never form a sparse V densely."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from conicnmf.kernels.tiles import Floats
from conicnmf.local.nearest import measures
from conicnmf.local.nearest.data import Data, entries_of
from conicnmf.local.nearest.losses import Divergence, LeastSquares, Loss
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.forms import Form, Pair
from conicnmf.problem.given import Given

# An error within this factor of the least that the singular values allow is as good as any.
OPTIMAL = 1 + 1e-6


class Measured(NamedTuple):
    """Factors as a result shows them, with what was recomputed from them."""

    W: Array
    H: Array
    error: float
    # In the units of `Nearest.figure`.
    loss: float


class Nearest(ABC):
    """The kernels see V scaled, and W and Hᵀ each scaled by the root of that."""

    # For messages.
    measure: ClassVar[str]
    # The field of the result and of its progress that holds the loss, if it is not the error.
    field: ClassVar[str | None] = None

    def __init__(self, matrix: Matrix, form: Form, tol: float, given: Given | None = None) -> None:
        self.matrix, self.form, self.tol, self.given = matrix, form, tol, given

    @cached_property
    def data(self) -> Data:
        return Data(self.matrix.stored)

    @property
    @abstractmethod
    def loss(self) -> Loss: ...

    @abstractmethod
    def figure(self, value: float) -> float:
        """A loss of the kernels, as the user reads it."""

    @abstractmethod
    def enough(self, least_error: float) -> float:
        """A figure that ends the search."""

    @abstractmethod
    def measured(self, W: Array, H: Array) -> Measured: ...

    @property
    def has_least_error(self) -> bool:
        """Whether the singular values bound the loss."""
        return self.field is None

    def inward(self, W: Array, H: Array) -> tuple[Floats, Floats]:
        """The kernels' W and Hᵀ. The halves of each term become alike in size."""
        half, gap = self.data.power // 2, np.frexp(H.max(axis=1))[1] - np.frexp(W.max(axis=0))[1]
        return np.ldexp(W, half + gap // 2), np.ldexp(H.T, half - gap // 2)

    def outward(self, W: Floats, Ht: Floats) -> Pair:
        root, floor = 2.0 ** (-self.data.power // 2), 2 * self.loss.floor
        W, Ht = (np.multiply(X * (floor < X) if floor else X, root, dtype=float) for X in (W, Ht))
        return W, Ht.T

    def judge(self, W: Array, H: Array, K: int) -> Measured:
        return self.measured(*self.form.arranged(W, H, K))

    def placeholder(self, K: int) -> Measured:
        """For a search that ended before its first sweep: one term, with V's sums of lines.

        It needs no kernel, since what was interrupted may have been the compiler.
        """
        data, (F, N) = self.data, self.matrix.shape
        W, H = np.zeros((F, K)), np.zeros((K, N))
        scale = data.scale / (math.sqrt(data.total) or 1.0)
        W[:, :1], H[:1] = self.outward(*(data.V.sum(axis=axis)[:, None] * scale for axis in (1, 0)))
        return self.measured(*self.form.nearby(W, H))

    def _relative_error(self, W: Floats, Ht: Floats) -> float:
        return math.sqrt(measures.squared_error(self.data, W, Ht) / (self.data.square or 1.0))


class NearestInNorm(Nearest):
    """The least ‖V − WH‖ in the Frobenius norm."""

    measure = "relative error"

    @cached_property
    def loss(self) -> Loss:
        return LeastSquares(self.data, is_tied=self.form.symmetric)

    def figure(self, value: float) -> float:
        return math.sqrt(value / self.data.square)

    def enough(self, least_error: float) -> float:
        return max(self.tol, OPTIMAL * least_error)

    def measured(self, W: Array, H: Array) -> Measured:
        error = self._relative_error(*self.inward(W, H))
        return Measured(W, H, error, error)


class NearestInDivergence(Nearest):
    """The least D(V‖WH), the generalized Kullback-Leibler divergence."""

    measure, field = "divergence", "divergence"

    @cached_property
    def loss(self) -> Loss:
        return Divergence(self.data)

    def figure(self, value: float) -> float:
        root = 2.0 ** (-self.data.power // 2)
        return value * root * root

    def enough(self, least_error: float) -> float:
        """Near V, the divergence is Σ (v − p)²/2v. So at this one the error is within tol."""
        return self.figure(self.tol**2 * self.data.square / (2 * self._largest))

    def measured(self, W: Array, H: Array) -> Measured:
        factors = self.inward(W, H)
        if (value := measures.divergence(self.data, *factors)) == math.inf:
            # WH is zero at an entry of V too small for the kernels to see.
            root = 2.0 ** (-self.data.power // 2)
            W, Ht = (np.maximum(X, self.loss.floor) * root for X in factors)
            return self.measured(*self.form.arranged(W, Ht.T, len(H)))
        return Measured(W, H, self._relative_error(*factors), self.figure(value))

    @cached_property
    def _largest(self) -> float:
        return float(entries_of(self.data.V).max(initial=0.0)) * self.data.scale or 1.0


LOSSES: dict[str, type[Nearest]] = {"frobenius": NearestInNorm, "kl": NearestInDivergence}
