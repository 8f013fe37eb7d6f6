"""A conversion of floats: how far they are trusted, and back to a polytope with true zeros."""

from dataclasses import replace
from typing import Any

import numpy as np

from conicnmf.polytopes.arithmetic import NOISE_GAIN, InDoubt, Rounded, Table
from conicnmf.polytopes.limits import Budget
from conicnmf.polytopes.polytope import Polytope
from conicnmf.polytopes.rows import Rows
from conicnmf.polytopes.snapping import snapped

EPSILON = float(np.finfo(float).eps)
# Data this fine, which includes float32, is taken to mean the incidences that it has within its
# rounding. In coarser data, such a near miss may as well be chance.
FINE_NOISE = 1e-7
# Data down to four decimals means its near incidences only if it has too many for chance.
COARSE_NOISE = 6e-5
# Errors that digits may hide, as when single precision is printed with 13 decimals. Neighbours
# differ by less than the gap that a slack must clear, so that one of them fits.
_HIDDEN_NOISES = 1e-11, 1e-10, 1e-9, 1e-8, FINE_NOISE, 1e-6, 1e-5, COARSE_NOISE
# As a share of its row, a nonzero slack is always in doubt below this range and never above it.
DOUBTFUL_SLACKS = 1e-8, 2e-4
# Coordinates that agree to this many places are equal for the order of the cuts.
_ORDER_PLACES = 6


class FloatData:
    def __init__(self, noise: float, is_rounded: bool, trusted: float = FINE_NOISE) -> None:
        """`noise` is the relative error that the digits allow. `is_rounded` if many have it."""
        meant = is_rounded and noise <= trusted
        self.noise, self.is_rounded, self._is_meant = noise, is_rounded, meant
        self.arithmetic = Rounded(max(noise * meant, EPSILON))
        self._doubt = float(np.clip(NOISE_GAIN * noise, *DOUBTFUL_SLACKS))
        self._units = np.ones(1)

    def rougher(self) -> list["FloatData"]:
        """Conversions that take the incidences within ever larger errors as meant."""
        own = [] if self._is_meant else [self.noise]
        noises = [*own, *(noise for noise in _HIDDEN_NOISES if noise > self.noise)]
        allowed = [noise for noise in noises if self.is_rounded and noise <= COARSE_NOISE]
        return [FloatData(noise, True, COARSE_NOISE) for noise in allowed]

    def table(self, rows: Rows, of_points: bool) -> tuple[Table, list[int]]:
        """The rows for the arithmetic, in the polytope's own unit of length, and their order."""
        M = np.array(rows, dtype=float)
        sizes = np.abs(M[:, 1:]).max(axis=1)
        lengths = sizes if of_points else np.abs(M[sizes > 0, 0]) / sizes[sizes > 0]
        length = lengths.max(initial=0) or 1.0
        self._units = np.array([length if of_points else 1 / length] + [1.0] * (M.shape[1] - 1))
        M *= self._units
        M /= np.maximum(np.abs(M).max(axis=1, keepdims=True), np.finfo(float).tiny)
        order = np.lexsort(M.round(_ORDER_PLACES).T[::-1]).tolist()
        return self.arithmetic.shortened(M), order

    def restored(self, rays: Table) -> Rows:
        return list((rays * self._units).tolist())

    def point(self, ray: list[Any]) -> list[Any]:
        return [entry / ray[0] for entry in ray[1:]]

    def polytope(
        self, vertices: Rows, facets: Rows, zeros: Table, budget: Budget, found: str | None
    ) -> Polytope:
        """`vertices` are homogeneous. `found` names the side that the conversion has computed."""
        given_X, given_A = np.array(vertices, dtype=float), np.array(facets, dtype=float)
        budget.spend(zeros.size / 10 + 10 * zeros.sum() * given_X.shape[1])
        given_X /= given_X[:, :1]
        rank = self._rank(given_X)
        A, X, slack = snapped(given_A, given_X, zeros, rank)
        if not (zeros | (slack > self._doubt * slack.max(axis=1, keepdims=True))).all():
            raise InDoubt
        X /= X[:, :1]
        equations, eliminated = _equations(X, rank)
        if found == "inequalities":
            A -= A[:, eliminated] @ equations
            given_A = A = _tidied(A / np.linalg.norm(A[:, 1:], axis=1, keepdims=True), X)
        elif found == "vertices":
            given_X = X = _tidied(X, 1 / np.abs(X[:, 1:]).max() ** np.sign(range(X.shape[1]))[None])
        for inequalities, points, note in ((given_A, given_X, ()), (A, X, (_MOVED,))):
            polytope = Polytope(points[:, 1:].tolist(), inequalities.tolist(), equations.tolist())
            if polytope.has_incidences(zeros):
                return replace(polytope, notes=note)
        raise InDoubt

    def _rank(self, X: Table) -> int:
        """One more than the dimension. A polytope as thin as the rounding may be meant as flat."""
        spread = X[:, 1:] - X[:, 1:].mean(axis=0)
        noise = self.arithmetic.tolerance * np.abs(X[:, 1:]).max()
        dimension = int((np.linalg.svd(spread, compute_uv=False) > noise * len(X) ** 0.5).sum())
        widths = np.abs(spread).max(axis=0)
        sizes = np.linalg.svd(spread / np.where(widths > noise, widths, np.inf), compute_uv=False)
        if not dimension or sizes[dimension - 1] < self._doubt * sizes[0]:
            raise InDoubt
        return dimension + 1


_MOVED = "Took incidences that hold within the rounding of the digits as exact, and moved the data."


def _equations(X: Table, rank: int) -> tuple[Table, Table]:
    """The equations of the points, each solved for a coordinate of its own; and those."""
    from scipy.linalg import qr

    centre = X[:, 1:].mean(axis=0)
    normals = np.linalg.svd(np.linalg.qr(X[:, 1:] - centre, mode="r"))[2][rank - 1 :]
    if not len(normals):
        return X[:0], np.zeros(0, int)
    own = qr(normals, mode="r", pivoting=True)[1][: len(normals)]
    normals = np.linalg.solve(normals[:, own], normals)
    return _tidied(np.column_stack([-normals @ centre, normals]), X), own + 1


def _tidied(M: Table, other: Table) -> Table:
    """Entries that are only the noise of a zero, beside the others in their sums, become zero."""
    sizes = np.abs(other).max(axis=0)
    sizes[1:] = sizes[1:].max()
    terms = np.abs(M) * sizes
    return np.where(terms > 8 * EPSILON * terms.max(axis=1, keepdims=True), M, 0.0)
