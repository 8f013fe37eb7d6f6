"""The paper's two formulations: what differs between them, as functions of W and H.

A point X is a K×(F+N) array that holds Wᵀ, then H. The paper's variables Z are X² for
second-order cones and log X for exponential cones. V has largest entry 1.
"""

from abc import ABC, abstractmethod

import numpy as np

from conicnmf.matrix import Array

# The paper's bounds on log X for exponential cones.
LOG_LOWER, LOG_UPPER = -35.0, 10.0
# The bounds on log X make WH positive, so a zero in V has to give this much room.
ZERO_SLACK = 1e-8
# Entries below this are zeros to a solver: their cubes would underflow.
INVISIBLE = 1e-100


def pack(W: Array, H: Array) -> Array:
    return np.ascontiguousarray(np.hstack([W.T, H]))


def masses(X: Array, F: int) -> Array:
    """For each variable, the sum of the products W_fk·H_kn that it takes part in."""
    a = X.copy()
    a[:, :F] *= X[:, F:].sum(axis=1, keepdims=True)
    a[:, F:] *= X[:, :F].sum(axis=1, keepdims=True)
    return a


class Formulation(ABC):
    name: str
    # The constraint is sign · (WH − V) ≥ 0.
    sign: float
    # Entries that no sparsity pattern has removed stay above this, and so can grow again.
    floor: float

    @abstractmethod
    def bound(self, V: Array) -> Array:
        """The matrix that WH is held against."""

    @abstractmethod
    def objective(self, total: float) -> float:
        """Φ, from the sum of the entries of WH."""

    @abstractmethod
    def gap(self, a: Array, ratios: Array) -> float:
        """⟨∇Φ(Z), Z − Z'⟩, from the masses at X and the ratios X'/X."""

    @abstractmethod
    def blend(self, X: Array, vertex: Array, step: float) -> Array:
        """The point whose Z lies that part of the way to the vertex's."""


class _SecondOrder(Formulation):
    """Minimize Σ WH subject to WH ≥ V."""

    name, sign, floor = "soc", 1.0, 1e-10

    def bound(self, V: Array) -> Array:
        return V

    def objective(self, total: float) -> float:
        return total

    def gap(self, a: Array, ratios: Array) -> float:
        return float(np.vdot(a, 1 - ratios * ratios)) / 2

    def blend(self, X: Array, vertex: Array, step: float) -> Array:
        return np.sqrt((1 - step) * X**2 + step * vertex**2)


class _Exponential(Formulation):
    """Minimize −log Σ WH subject to WH ≤ V."""

    name, sign, floor = "exp", -1.0, float(np.exp(LOG_LOWER))

    def bound(self, V: Array) -> Array:
        return np.maximum(V, ZERO_SLACK)

    def objective(self, total: float) -> float:
        return -float(np.log(total))

    def gap(self, a: Array, ratios: Array) -> float:
        return 2 * float(np.vdot(a, np.log(ratios)) / a.sum())

    def blend(self, X: Array, vertex: Array, step: float) -> Array:
        return X ** (1 - step) * vertex**step


FORMULATIONS: dict[str, Formulation] = {"soc": _SecondOrder(), "exp": _Exponential()}
