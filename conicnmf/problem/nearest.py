"""The problems that descents serve, one class for each loss. A sparse V is never formed densely.

They are those of goal="nearest", and any with unknown or fixed entries.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.kernels.tiles import Floats
from conicnmf.local.nearest import measures
from conicnmf.local.nearest.data import Data
from conicnmf.local.nearest.losses import Divergence, LeastSquares, Loss
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.fixed import Fixed
from conicnmf.problem.forms import Form, Pair
from conicnmf.problem.given import Given
from conicnmf.problem.holes import require_known_lines, undetermined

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
    """`tables` are the options weights, fixed_W and fixed_H that were given, in V's order.

    It raises InputError if they do not fit the matrix or K.
    """

    # The name of the option's value.
    name: ClassVar[str]

    def __init__(
        self,
        matrix: Matrix,
        form: Form,
        K: int,
        tables: Mapping[str, Matrix],
        given: Given | None = None,
    ) -> None:
        self.matrix, self.form, self.tables, self.given = matrix, form, tables, given
        self.weights = tables.get("weights")
        self.fixed = Fixed.of(matrix, tables.get("fixed_W"), tables.get("fixed_H"), K)
        # If one factor is wholly fixed, the problem is convex in the other, on this side.
        self.free_side = self.fixed.free_side(K) if self.fixed else None
        self._sides = (0, 1) if self.free_side is None else (self.free_side,)
        require_known_lines(matrix, self.weights, self._sides)

    @cached_property
    def data(self) -> Data:
        holes, weights = self.matrix.holes, self.weights and self.weights.stored
        if holes is not None and weights is not None:
            weights = weights - holes * weights
        return Data(self.matrix.stored, holes, weights)

    @property
    @abstractmethod
    def loss(self) -> Loss: ...

    @property
    @abstractmethod
    def field(self) -> str:
        """That of a result which holds the loss."""

    @abstractmethod
    def figure(self, value: float) -> float:
        """A loss of the kernels, as the user reads it."""

    @abstractmethod
    def enough(self, tol: float, least_error: float) -> float:
        """A figure that ends the search."""

    @abstractmethod
    def measured(self, W: Array, H: Array) -> Measured: ...

    @property
    def has_least_error(self) -> bool:
        """Whether the singular values bound the loss."""
        return self.field == "relative_error" and self.matrix.holes is None

    def figures(self, best: Measured) -> dict[str, Any]:
        """The fields of a result that say what was fitted, and how well."""
        losses = {"relative_error": best.error, self.field: best.loss}
        return {"W": best.W, "H": best.H, "loss": self.name, **losses, **self.tables}

    def undetermined(self, K: int) -> str:
        return undetermined(self.matrix, K, self.weights, self._sides)

    def inward(self, W: Array, H: Array) -> tuple[Floats, Floats]:
        """The kernels' W and Hᵀ. The halves of each term become alike in size."""
        # NumPy takes ten times as long for the maxima down a narrow matrix.
        shifts = (_power(H.max(axis=1)) - _power(np.ascontiguousarray(W.T).max(axis=1))) // 2
        shifts[: len(self._shifts)] = self._shifts
        half = self.data.power // 2
        return np.ldexp(W, half + shifts), np.ldexp(H.T, half - shifts)

    def outward(self, W: Floats, Ht: Floats, exactly: bool = False) -> Pair:
        """What is at the loss's floor becomes zero, unless they are to be taken `exactly`."""
        floor = 0.0 if exactly else 2 * self.loss.floor
        return self._unscaled(*(X * (floor < X) if floor else X for X in (W, Ht)))

    def judge(self, W: Array, H: Array, K: int) -> Measured:
        return self.measured(*(self.fixed or self.form).arranged(W, H, K))

    def placeholder(self, K: int) -> Measured:
        """For a search that ended before its first sweep: one term, with V's sums of lines.

        It needs no kernel, since what was interrupted may have been the compiler.
        """
        data, scale = self.data, self.data.scale / (math.sqrt(self.data.total) or 1.0)
        W, Ht = (np.zeros((lines, K)) for lines in self.matrix.shape)
        W[:, -1 if self.fixed else 0] = data.V.sum(axis=1) * scale
        Ht[:, -1 if self.fixed else 0] = data.V.sum(axis=0) * scale
        return self.measured(*self.form.nearby(*self._unscaled(W, Ht)))

    def given_factors(self, K: int) -> Pair | None:
        """With K terms. Beside fixed entries, they keep their order."""
        if not (self.given and self.given.factors and self.given.terms):
            return None
        terms = [factor.values for factor in self.given.factors] if self.fixed else self.given.terms
        (F, N), count = self.matrix.shape, min(K, len(terms[1]))
        W, H = np.zeros((F, K)), np.zeros((K, N))
        W[:, :count], H[:count] = terms[0][:, :count], terms[1][:count]
        return self.fixed.imposed(W, H) if self.fixed else (W, H)

    @cached_property
    def _shifts(self) -> NDArray[np.int32]:
        """For the terms with fixed entries, what brings the largest of those near 1."""
        if not self.fixed:
            return np.empty(0, np.int32)
        half, (left, right) = self.data.power // 2, self.fixed.tops
        wanted = (-half - _power(left)) * (left > 0) + (half + _power(right)) * (right > 0)
        return wanted // np.maximum(np.sign(left) + np.sign(right), 1).astype(np.int32)

    @property
    def _fixed_inward(self) -> Pair | None:
        return self.fixed and self.inward(*self.fixed)

    def _unscaled(self, W: Floats, Ht: Floats) -> Pair:
        shifts, root = np.ones(W.shape[1]), 2.0 ** (-self.data.power // 2)
        shifts[: len(self._shifts)] = 2.0**self._shifts
        W, H = W * (root / shifts), (Ht * (root * shifts)).T
        return self.fixed.imposed(W, H) if self.fixed else (W, H)

    def _relative_error(self, factors: tuple[Floats, Floats], weighted: bool = False) -> float:
        square = self.data.square if weighted else self.data.plain_square
        return math.sqrt(measures.squared_error(self.data, *factors, weighted) / (square or 1.0))


class NearestInNorm(Nearest):
    """The least Σ weight · (V − WH)²."""

    name = "frobenius"

    @cached_property
    def loss(self) -> Loss:
        return LeastSquares(self.data, self._fixed_inward, self.form.symmetric)

    @property
    def field(self) -> str:
        return "weighted_error" if self.weights else "relative_error"

    def figure(self, value: float) -> float:
        return math.sqrt(value / (self.data.square or 1.0))

    def enough(self, tol: float, least_error: float) -> float:
        return max(tol, OPTIMAL * least_error)

    def measured(self, W: Array, H: Array) -> Measured:
        error = self._relative_error(factors := self.inward(W, H))
        return Measured(W, H, error, self._relative_error(factors, True) if self.weights else error)


class NearestInDivergence(Nearest):
    """The least D(V‖WH), the generalized Kullback-Leibler divergence."""

    name, field = "kl", "divergence"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.fixed and (cell := self.fixed.unreachable(self.matrix, arguments[2])):
            raise InputError(
                f"the fixed zeros make WH zero in row {cell[0]}, column {cell[1]}, where the "
                "matrix is not, so with loss 'kl' the divergence would be infinite",
                field="fixed_W" if "fixed_W" in self.tables else "fixed_H",
                row=cell[0],
                column=cell[1],
            )

    @cached_property
    def loss(self) -> Loss:
        return Divergence(self.data, self._fixed_inward)

    def figure(self, value: float) -> float:
        root = 2.0 ** (-self.data.power // 2)
        return value * root * root

    def enough(self, tol: float, least_error: float) -> float:
        """Near V, the divergence is Σ (v − p)²/2v. So at this one the error is within tol."""
        return self.figure(
            tol**2 * self.data.square / 2 / (self.data.largest * self.data.scale or 1.0)
        )

    def measured(self, W: Array, H: Array) -> Measured:
        factors = self.inward(W, H)
        if (value := measures.divergence(self.data, *factors)) == math.inf:
            # WH is zero at an entry of V that is too small for the kernels to see.
            W, H = self._unscaled(*(np.maximum(X, self.loss.floor) for X in factors))
            value = measures.divergence(self.data, *(factors := self.inward(W, H)))
        return Measured(W, H, self._relative_error(factors), self.figure(value))


LOSSES = {kind.name: kind for kind in (NearestInNorm, NearestInDivergence)}


def _power(values: Array) -> NDArray[np.int32]:
    return np.frexp(values)[1]
