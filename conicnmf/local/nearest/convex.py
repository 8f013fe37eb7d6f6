"""The best factor when the other is wholly fixed. Each line is then a small convex problem.

With g the gradient at x, and u a bound on each entry of a best x, the loss is within
Σ g·x + max(−g, 0)·u of the least. See docs/proofs/result.md.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from conicnmf.local.nearest.data import Stored
from conicnmf.local.nearest.descent import Descent
from conicnmf.local.nearest.losses import Divergence, Loss, Pair
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# A gap of this part of the loss's size counts as none. `verify` allows ten times as much.
_OPTIMAL = 1e-10
# Added to a unit diagonal: enough for Cholesky, and for Newton steps on a line with few nonzeros.
_RIDGE, _DAMPING = 1e-13, 1e-8
# For the divergence, sweeps come first. They leave few lines to Newton, and few steps to those.
_SWEEPS, _NEWTON_STEPS, _HALVINGS = 300, 60, 40


def solve(loss: Loss, side: int, threads: int, stop: Stop) -> tuple[Pair, bool]:
    """Both factors, and whether that of `side` is optimal."""
    assert loss.fixed
    Y, free = loss.fixed[1 - side], np.isnan(loss.fixed[side])
    X = np.where(free, 0.0, loss.fixed[side])
    if isinstance(loss, Divergence):
        X = np.where(free, _swept(loss, side, threads, stop), X)
    gaps = (_divergences if isinstance(loss, Divergence) else _squares)(loss, side, X, Y, free)
    total = 0.0
    for gap in gaps:
        if stop.is_set():
            total = np.inf
            break
        total += gap
    return ((Y, X) if side else (X, Y)), total <= _OPTIMAL * loss.size


def _squares(loss: Loss, side: int, X: Array, Y: Array, free: Array) -> Iterator[float]:
    """Fills in X line by line, and yields each one's gap."""
    data, shared = loss.data, Y.T @ Y
    weighted = data.table.stored.T if side else data.table.stored
    C, (base, beyond) = weighted @ Y * data.scale, data.weighting or (1.0, None)
    others = beyond and _lines(beyond.stored.T if side else beyond.stored)
    usual = _Quadratic(shared, _RIDGE)
    for i, (x, c) in enumerate(zip(X, C, strict=True)):
        G, quadratic = shared, usual
        if beyond and others:
            places, weights = next(others)
            G = base * shared + (Y[places].T * (weights * beyond.scale)) @ Y[places]
            # What the holes leave of a term may be only rounding.
            G *= np.outer(*[G.diagonal() > base * _RIDGE * shared.diagonal()] * 2)
        own = slice(None) if free[i].all() else free[i]
        if beyond or not isinstance(own, slice):
            quadratic = _Quadratic(G[own][:, own], _RIDGE)
        x[own] = quadratic.minimum((c - G @ x)[own])
        yield 2 * _gap((G @ x - c)[own], x[own], c[own] * quadratic.scales**2)


def _swept(loss: Loss, side: int, threads: int, stop: Stop) -> Array:
    assert loss.fixed
    flat = [np.full(X.shape, np.sqrt(loss.size / X.size / len(X) + loss.floor)) for X in loss.fixed]
    descent = Descent(loss, (flat[0], flat[1]), np.float64, threads)
    descent.sweep(_SWEEPS, stop)
    return descent.factors[side]


def _divergences(loss: Loss, side: int, X: Array, Y: Array, free: Array) -> Iterator[float]:
    data = loss.data
    sums = np.broadcast_to(Y.sum(axis=0), X.shape)
    if data.holes is not None:
        sums = np.maximum(sums - (data.holes.T if side else data.holes) @ Y, 0)
    for i, (places, v) in enumerate(_lines(data.V.T if side else data.V)):
        yield _newton(Y[places][v > 0], v[v > 0] * data.scale, sums[i], X[i], free[i])


def _newton(Y: Array, v: Array, sums: Array, x: Array, free: Array) -> float:
    """Lower sums·x − Σ v·log(Yx) in place, and return the gap."""

    def value(x: Array) -> float:
        with np.errstate(divide="ignore"):
            return float(sums @ x - v @ np.log(Y @ x))

    if not len(v):
        x[free] = 0
    most, gap = np.divide(v.sum(), sums, out=np.zeros(len(x)), where=sums > 0)[free], np.inf
    for _ in range(_NEWTON_STEPS):
        p = Y @ x
        slope = (sums - (v / p) @ Y)[free]
        if (gap := _gap(slope, x[free], most)) <= _OPTIMAL / 2 * v.sum():
            break
        root = Y[:, free] * (np.sqrt(v) / p)[:, None]
        G, step = root.T @ root, np.zeros(len(x))
        pull = G @ x[free] + _DAMPING * G.diagonal() * x[free] - slope
        step[free] = _Quadratic(G, _DAMPING).minimum(pull) - x[free]
        ceiling = value(x) + np.finfo(float).eps * _HALVINGS * (abs(value(x)) + v.sum())
        lengths = (0.5**halved for halved in range(_HALVINGS))
        x += step * next((t for t in lengths if value(x + t * step) <= ceiling), 0.0)
    return gap


class _Quadratic:
    """xᵀGx − 2cᵀx for x ≥ 0, as nonnegative least squares. A term with no curvature gets 0."""

    def __init__(self, G: Array, ridge: float) -> None:
        lengths = np.sqrt(G.diagonal())
        self.scales = np.divide(1, lengths, out=np.zeros(len(G)), where=lengths > 0)
        values, vectors = np.linalg.eigh(G * self.scales * self.scales[:, None])
        roots = np.sqrt(np.maximum(values, 0) + ridge)[:, None]
        self._root, self._inverse = roots * vectors.T, vectors.T / roots

    def minimum(self, c: Array) -> Array:
        if not len(c):
            return c
        target = self._inverse @ (c * self.scales)
        return nnls(self._root, target, maxiter=100 * len(c))[0] * self.scales


def _gap(slope: Array, x: Array, most: Array) -> float:
    return float(slope @ x + np.maximum(-slope, 0) @ most)


def _lines(V: Stored) -> Iterator[tuple[Array | slice, Array]]:
    """Each row's places and entries."""
    if isinstance(V, np.ndarray):
        return ((slice(None), row) for row in V)
    V = csr_array(V)
    spans = map(slice, V.indptr[:-1].tolist(), V.indptr[1:].tolist())
    return ((V.indices[span], V.data[span]) for span in spans)
