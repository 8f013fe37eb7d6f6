"""A matrix and a rank as the starts see them, with what they can share."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from conicnmf.conic.solvers import Solver
from conicnmf.conic.starts import rank_one_over
from conicnmf.local.scaling import equilibrate
from conicnmf.matrix import Array
from conicnmf.problem.presolve.spectrum import Spectrum
from conicnmf.stop import Stop

# With means of 1, a smaller entry is a zero with rounding on it.
_NOISE = 1e-6
# One very small entry may not decide the scale of its row and column.
_SMALLEST_COUNTED = 1e-4
# Reciprocals are nearly banded, so they converge slowly; large matrices get what this work buys.
_SMALL_SWEEPS, _SMALL_WORK = 1000, 10**8
# Rows that count less than this in the user's norm would vanish in single precision.
_LEAST_SCALE = 1e-12

Pair = tuple[Array, Array]

_ones = lru_cache(maxsize=16)(np.ones)


@dataclass(eq=False)
class Target:
    """`given` has the scales of the rows, then the columns, that turn V into the user's matrix."""

    V: Array
    rank: int
    given: Array
    spectrum: Spectrum
    _rank_one: list[Pair] = field(default_factory=list)
    _rescaled: dict[str, tuple[Array, Array, Array]] = field(default_factory=dict)

    @property
    def even(self) -> Array:
        """The scales that leave V as it is."""
        return _ones(len(self.given))

    @cached_property
    def small(self) -> Array:
        """The scales that even out the small entries: the reciprocals get equal means.

        A row with close neighbours then weighs more, which is what telling them apart takes.
        """
        reciprocals = np.where(self.V > _NOISE, 1 / np.maximum(self.V, _SMALLEST_COUNTED), 0)
        F, scales = len(self.V), np.empty(sum(self.V.shape))
        sweeps = min(_SMALL_SWEEPS, 1 + _SMALL_WORK // self.V.size)
        equilibrate(reciprocals, scales[:F], scales[F:], sweeps)
        return np.minimum(np.maximum(1 / scales, _SMALLEST_COUNTED), 1 / _SMALLEST_COUNTED)

    @cached_property
    def user(self) -> Array:
        """The user's own scales, in which the best inexact factors are sought."""
        return np.maximum(self.given, _LEAST_SCALE)

    @cached_property
    def factors(self) -> Pair:
        """V = leftᵀ·right."""
        left, values, right, _ = self.spectrum
        return np.ascontiguousarray(left), np.ascontiguousarray(right * values[:, None])

    @cached_property
    def root(self) -> Array:
        """V = rootᵀ·root, for a symmetric V."""
        return np.ascontiguousarray(self.spectrum.left * np.sqrt(self.spectrum.values)[:, None])

    @cached_property
    def norms(self) -> tuple[float, float]:
        """‖V‖, as it is and in the user's scaling."""
        F, squares, given = len(self.V), self.V**2, self.given**2
        return float(np.sqrt(squares.sum())), float(np.sqrt(given[:F] @ squares @ given[F:]))

    def rescaled(self, scaling: str) -> tuple[Array, Array, Array]:
        """V in one of the scalings above, with largest entry 1, and the scales of both sides."""
        if scaling not in self._rescaled:
            scales, F = getattr(self, scaling), len(self.V)
            V = self.V * np.outer(scales[:F], scales[F:])
            scales = scales / np.sqrt(largest := V.max())
            self._rescaled[scaling] = V / largest, scales[:F], scales[F:]
        return self._rescaled[scaling]

    def rank_one(self, solver: Solver, stop: Stop) -> Pair:
        """The optimal rank-one over-approximation of V."""
        if not self._rank_one:
            largest = self.V.max()
            w, h = rank_one_over(self.V / largest, solver, stop)
            self._rank_one.append((w * np.sqrt(largest), h * np.sqrt(largest)))
        return self._rank_one[0]
