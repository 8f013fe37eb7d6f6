"""Iterated local search: descend, replace a few terms for as long as that helps, and converge.

The local minima of data mostly differ in a few terms. Replacing these costs less than a new
descent, and keeps what was right.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from conicnmf.kernels.blas import BLAS_SPEED
from conicnmf.local.nearest.descent import descend
from conicnmf.local.run import CALL_WORK, LONG_START, Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

Pair = tuple[Array, Array]

# Stages of a descent, as the most sweeps and the gain in five sweeps that ends it. The first tells
# local minima apart. The last reaches rounding level where convergence is quick.
_ROUGH, _FINE, _LAST = (200, 5e-5), (600, 5e-8), (60, 1e-13)
# Terms that one move replaces at most. Deep minima give way only if several go at once.
_MOST_REPLACED = 6
# Failed replacements in a row that end a start, however many terms there are.
_MOST_FAILURES = 20
# A replacement that gains less has found the same minimum, a little further converged.
_REAL_GAIN = 1.5e-4
# A squared relative error that only the polish can lower.
EXACT = 1e-13
# A new term is the largest of so many rows of the residual. The very largest would always return.
_ROWS_DRAWN = 8
# Passes over a factor reuse its product with V, and pay until they cost about a quarter as much.
_LEAST_PASSES, _MOST_PASSES = 2, 16
# Sweeps of a usual descent, for the guess at the work of a start.
_USUAL_SWEEPS = 30


class IteratedSearch(ABC):
    """Factors are Wᵀ (K×F) and H (K×N), and errors are squared."""

    # The weight of a penalty on ‖Wᵀ − H‖².
    tie = 0.0

    def __init__(self, V: Array, K: int, seed: int | np.random.Generator, stop: Stop) -> None:
        self.V, self.K, self.stop = np.ascontiguousarray(V), K, stop
        self.rng, self.square = np.random.default_rng(seed), float(np.vdot(V, V))
        self.work, self.converged = 0.0, False

    @abstractmethod
    def first_factors(self, plain: bool) -> Pair:
        """Where to begin. `plain` asks for uniform random entries."""

    @abstractmethod
    def renew(self, W: Array, H: Array, k: int) -> None:
        """Put a term that the product lacks in place of term k."""

    @abstractmethod
    def polish(self, W: Array, H: Array, error: float) -> None:
        """Newton steps in place, if they are likely to pay."""

    def run(self, sweeps: int | None, polish: bool, begin: Pair | None) -> Run:
        """Given factors are only improved. Without `polish`, there is a single descent."""
        W, H = map(np.array, begin) if begin else self.first_factors(not polish)
        W, H = np.ascontiguousarray(W), np.ascontiguousarray(H)
        if begin:
            self._revive(W, H)
        elif polish:
            W, H = self._replace_terms(W, H, sweeps or _ROUGH[0])
        error = self.descend(W, H, sweeps or _FINE[0], _FINE[1])
        if polish and not self.stop.is_set():
            self.polish(W, H, error)
        return Run(W, H, self.work)

    def converge(self, W: Array, H: Array) -> None:
        self.descend(W, H, *_LAST)

    def descend(
        self, W: Array, H: Array, sweeps: int, gain: float, rival: float = math.inf
    ) -> float:
        (F, N), K, tie, flag = self.V.shape, self.K, self.tie, self.stop.flag
        passes = _passes(N, K), _passes(F, K)
        error, done = descend(self.V, self.square, W, H, tie, passes, sweeps, gain, rival, flag)
        self.work += CALL_WORK + done * _sweep_work(F, N, K)
        self.converged = done < sweeps
        return error

    def missing_row(self, W: Array, H: Array) -> Array:
        """A row of max(V − WH, 0) that is among the larger ones, with length 1."""
        rows = self.rng.integers(len(self.V), size=_ROWS_DRAWN)
        rests = np.maximum(self.V[rows] - W[:, rows].T @ H, 0)
        row = rests[np.linalg.norm(rests, axis=1).argmax()]
        row = row if np.linalg.norm(row) > 0 else 1 - self.rng.random(len(row))
        return row / np.linalg.norm(row)

    def _replace_terms(self, W: Array, H: Array, sweeps: int) -> Pair:
        least, failures = self.descend(W, H, sweeps, _ROUGH[1]), 0
        while failures < _failures_allowed(self.K) and self.work < LONG_START:
            if self.stop.is_set() or least < EXACT * self.square:
                break
            next_W, next_H = W.copy(), H.copy()
            count = self.rng.integers(1, min(_MOST_REPLACED, 1 + self.K // 2) + 1)
            for k in self.rng.permutation(self.K)[:count].tolist():
                self.renew(next_W, next_H, k)
            self._revive(next_W, next_H)
            error = self.descend(next_W, next_H, sweeps, _ROUGH[1], least)
            failures = 0 if error < (1 - _REAL_GAIN) * least else failures + 1
            if error < least:
                W, H, least = next_W, next_H, error
        return W, H

    def _revive(self, W: Array, H: Array) -> None:
        for k in np.flatnonzero(~(W.any(axis=1) & H.any(axis=1))).tolist():
            if not self.stop.is_set():
                self.renew(W, H, k)


def expected_work(F: int, N: int, K: int) -> float:
    return _USUAL_SWEEPS * (4 + 2 * _failures_allowed(K)) * _sweep_work(F, N, K)


def warm_up() -> None:
    one = np.ones((1, 1))
    descend(one, 1.0, one.copy(), one.copy(), 0.0, (1, 1), 1, 0.0, math.inf, Stop().flag)


def _failures_allowed(K: int) -> int:
    """So many failed replacements in a row end a start. One term has a single minimum."""
    return min(3 * K // 4, _MOST_FAILURES)


def _passes(other_side: int, K: int) -> int:
    return min(_LEAST_PASSES + other_side // (4 * K), _MOST_PASSES)


def _sweep_work(F: int, N: int, K: int) -> float:
    updates = F * (2 + _passes(N, K)) + N * (2 + _passes(F, K))
    return 1e4 + K * (3 * F * N + (K + 16) * updates) / BLAS_SPEED
