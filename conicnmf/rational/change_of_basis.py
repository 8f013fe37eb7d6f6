"""Centring for factors with as many terms as V has rank, at a cost that hardly grows with V.

All such factors are WQ and Q⁻¹H, so Newton's method needs only the K² entries of Q = I + E. It
minimizes −Σ log x over the entries, continued below x ≈ √μ by a parabola so that x may be negative.
"""

from dataclasses import replace
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Mask
from conicnmf.rational.barrier import LEAST_MU
from conicnmf.rational.centre import Centred, inverse_root, rectangles

# μ falls until all entries are above √μ, or else to where the forced zeros stand out.
MUS = np.geomspace(1e-4, LEAST_MU, 6)
# Newton's method converges within so many steps, and as many halvings of each, or not at all.
STEPS = 24
# A step that lowers the mean of −log x by less than this has reached the centre.
LEAST_GAIN = 1e-3
# Forced zeros stay within so many times √μ of 0, on either side.
FORCED = 100
# A zero has been met when it is below this share of the mean of its column or row.
NOISE = 1e-12
# With many entries, the ellipsoid of the barrier understates the room by about this factor.
UNDERSTATED = 3
# With more terms, one Newton step would take over 50 ms.
TERM_LIMIT = 40


class CentredAtRank(Centred):
    def pinned(self, k: int, column: Array) -> Self:
        moved = super().pinned(k, column)
        moved.H[:] = np.linalg.solve(np.linalg.lstsq(self.W, moved.W)[0], self.H)
        moved.X[np.abs(moved._shares(moved.X)) < NOISE] = 0
        least = self._shares(self.X).min(where=self.free > 0, initial=1)
        return replace(moved, first_mu=(FORCED * least) ** 2)

    def settle(self, budget: Budget) -> bool:
        for mu in MUS[max(self.first_mu, MUS[-1]) >= MUS]:
            for _ in range(STEPS):
                budget.check()
                if self._step(mu, pull=1.0) < LEAST_GAIN:
                    break
            least = self._shares(self.X).min(where=self.free > 0, initial=1) / mu**0.5
            if least < -FORCED:
                return False
            if least > 1:
                break
        else:
            self.free[self._shares(self.X) < FORCED * mu**0.5] = 0
        for _ in range(STEPS):
            if np.abs(self._shares(self.X)).max(where=self._zeros(), initial=0) < NOISE:
                self.X[self._zeros()] = 0
                return bool(self.X.min() >= 0)
            self._step(mu, pull=0.0)
        return False

    def metric(self, k: int) -> Array:
        K, means, loose = len(self.X), self._means(self.X), self._loose()
        hessian = self._hessian(1 / (self.X**2 + LEAST_MU * means**2))
        own = np.tile(np.arange(K) == k, K)[loose]
        C = cho_solve(cho_factor(hessian), np.eye(len(own))[:, own])[own]
        column = self.W[:, k]
        return (np.linalg.pinv(self.W) * column).T[column > 0] @ inverse_root(C) / UNDERSTATED

    def _step(self, mu: float, pull: float) -> float:
        """One damped step, and what it gains. With no `pull`, it only brings the zeros to 0."""
        K, means, zeros, loose = len(self.X), self._means(self.X), self._zeros(), self._loose()

        def merit(X: Array) -> tuple[float, Array, Array]:
            x = self._shares(X)
            # The s > 0 with the least (x − s)²/2μ − log s.
            s = (np.abs(x) + np.sqrt(x * x + 4 * mu)) / 2
            s = np.where(x > 0, s, mu / s)
            barrier = pull * self.free * (mu / (2 * s * s) - np.log(s))
            return (barrier + zeros * x * x / (2 * mu)).mean(), x, s

        before, x, s = merit(self.X)
        slope = pull * self.free / s - zeros * x / mu
        slope = (slope - self._means(slope * x)) / means
        descent = self.W.T @ slope[:, self.lines].T - slope[:, self.others] @ self.H.T
        hessian = self._hessian((self.free / (s * s + mu) + zeros / mu) / means**2)
        E, X = np.zeros(K * K), np.empty_like(self.X)
        E[loose] = cho_solve(cho_factor(hessian), descent.ravel()[loose])
        for length in 0.5 ** np.arange(STEPS):
            Q = np.eye(K) + length * E.reshape(K, K)
            X[:, self.lines], X[:, self.others] = (self.W @ Q).T, np.linalg.solve(Q, self.H)
            if (after := merit(X)[0]) < before:
                self.X[:] = X
                return before - after
        return 0.0

    def _hessian(self, curvature: Array) -> Array:
        """In the loose entries of E, which move W by WE and H by −EH, of ½ Σ curvature∘move²."""
        K, terms, loose = len(self.X), np.arange(len(self.X)), self._loose()
        hessian = np.zeros((K, K, K, K))
        hessian[:, terms, :, terms] = (curvature[:, None, self.lines] * self.W.T) @ self.W
        hessian[terms, :, terms, :] += (curvature[:, None, self.others] * self.H) @ self.H.T
        hessian = hessian.reshape(K * K, K * K)[loose][:, loose]
        # Beside the curvature at a zero, the rest is lost to rounding. This keeps it definite.
        return hessian + np.diag(LEAST_MU * hessian.diagonal())

    def _loose(self) -> Mask:
        """The entries of E that leave the pinned columns alone."""
        return np.tile(self.free[:, self.lines].any(axis=1), len(self.X))

    def _zeros(self) -> Mask:
        """The entries that are held at 0, apart from those of pinned columns."""
        zeros = self.free == 0
        zeros[:, self.lines] &= ~zeros[:, self.lines].all(axis=1, keepdims=True)
        return zeros

    def _shares(self, X: Array) -> Array:
        """The x of the barrier, on which the scales of the terms have no effect."""
        return X / np.abs(self._means(X))

    def _means(self, X: Array) -> Array:
        """For each entry, the mean of its column of W or its row of H."""
        means = np.empty_like(X)
        for half in self.lines, self.others:
            means[:, half] = X[:, half].mean(axis=1, keepdims=True)
        return means


def centre_at_rank(V: Array, W: Array, H: Array, budget: Budget) -> Centred | None:
    """Nearby factors whose only zeros are forced. None if too many terms, or not found."""
    (F, N), free = V.shape, np.hstack(rectangles(V, W)).astype(float)
    found = CentredAtRank(np.hstack([W.T, H]), free, slice(0, F), slice(F, F + N), MUS[0])
    return found if len(H) <= TERM_LIMIT and found.settle(budget) else None
