"""The core of a matrix: what is left to factorize once the obvious has been taken out."""

from typing import NamedTuple

import numpy as np

from conicnmf.local.line_maps import LineMap, nonzero_part
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.presolve.balancing import sweeps_for
from conicnmf.problem.presolve.distill import INVISIBLE, distill, lift_lines
from conicnmf.problem.presolve.noise import NOISE, without_noise

# Keeps a scale from vanishing where the square of a row's entries does.
_LEAST_DIAGONAL = 1e-300


class Core(NamedTuple):
    """V has no zero row or column, and at least as many rows as columns.

    `weights` are the scales of its rows, then its columns, that give the user's Frobenius norm.
    """

    V: Array
    rows: LineMap
    columns: LineMap
    transposed: bool
    weights: Array
    may_split: bool = False

    def expand(self, W: Array, H: Array) -> tuple[Array, Array]:
        """Factors of the user's matrix, from the core's Wᵀ and H."""
        W, H = self.rows.lift(W), self.columns.lift(H)
        return (H.T, W) if self.transposed else (W.T, H)

    def contract(self, W: Array, H: Array) -> tuple[Array, Array]:
        """The core's Wᵀ and H, from factors of the user's matrix."""
        down, across = (H, W.T) if self.transposed else (W.T, H)
        return _contracted(down, self.rows), _contracted(across, self.columns)


def _contracted(X: Array, side: LineMap) -> Array:
    """Of the lines that are multiples of each other, the largest is taken."""
    order = np.lexsort((-side.factor, side.source))
    chosen = order[np.unique(side.source[order], return_index=True)[1]]
    return X[:, chosen] / side.factor[chosen]


def plain_core(V: Array) -> Core:
    """V divided by its largest entry, without its zero rows and columns."""
    (part, *sides), root = nonzero_part(V, INVISIBLE), np.sqrt(V.max())
    rows, columns = (LineMap(side.source, side.factor * root) for side in sides)
    weights = np.ones(sum(part.shape))
    if part.shape[0] < part.shape[1]:
        return Core(np.ascontiguousarray(part.T), columns, rows, True, weights)
    return Core(part, rows, columns, False, weights)


def symmetric_core(V: Array) -> Core:
    """A symmetric V without its zero rows and columns, scaled alike on both sides to diagonal 1."""
    part, side, _ = nonzero_part(np.maximum(V, V.T), 0.0)
    # A semidefinite V has no smaller diagonal than these squares; others must not blow up.
    roots = np.sqrt(np.maximum(part.diagonal(), part.max(axis=1) ** 2) + _LEAST_DIAGONAL)
    side = LineMap(side.source, side.factor * roots[side.source] * np.sqrt(V.max()))
    return Core(part / np.outer(roots, roots), side, side, False, np.concatenate([roots, roots]))


def reduced_core(matrix: Matrix) -> Core:
    """The matrix without noise and without zero or proportional rows and columns, balanced.

    The result hardly depends on how the user scaled the rows and columns.
    """
    core, spread = _distilled(matrix.values)
    if spread <= NOISE and not matrix.is_exact:
        core, _ = _distilled(without_noise(matrix.values))
    return core


class _DistilledMap(LineMap):
    """It lifts by a kernel. NumPy would take a twentieth of a whole search on a small matrix."""

    def lift(self, X: Array) -> Array:
        lifted = np.empty((len(X), len(self.source)))
        lift_lines(np.ascontiguousarray(X), self.source, self.factor, lifted)
        return lifted


def _distilled(V: Array) -> tuple[Core, float]:
    height, lines = len(V), sum(V.shape)
    flat, factor, weights = np.empty(V.size), np.empty(lines), np.empty(lines)
    source = np.empty(lines, np.intp)
    F, N, spread, connected = distill(V, sweeps_for(V), flat, source, factor, weights)
    rows = _DistilledMap(source[:height], factor[:height])
    columns = _DistilledMap(source[height:], factor[height:])
    if transposed := F < N:
        F, N, rows, columns = N, F, columns, rows
    core = flat[: F * N].reshape(F, N)
    return Core(core, rows, columns, transposed, weights[: F + N], not connected), spread
