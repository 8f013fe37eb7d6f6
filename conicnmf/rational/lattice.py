"""Short whole vectors in a subspace and near a direction, by lattice reduction (LLL)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpz_mat

from conicnmf.matrix import Array

# Of Python's integers or FLINT's.
Vector = list[Any]

# How far a rounding may move the factors, in units of their room: the boldest first.
REACHES = (8.0, 5.0, 3.0, 2.0, 1.4, 0.8, 0.2)
# The multiples of a column that are rounded, in units of the shortest that may fit.
MULTIPLES = np.geomspace(0.25, 200, 150)
# A direction in which the room is less than this share of the column is closed.
CLOSED = 1e-5
# Reduction works on whole numbers; this many steps in the shortest length lose nothing.
RESOLUTION = 2.0**20


def null_space(vectors: list[Vector]) -> list[Vector]:
    """Whole vectors that span all that is orthogonal to the given ones."""
    kernel, size = fmpz_mat(vectors).nullspace()
    return kernel.transpose().tolist()[:size]


def whole_solutions(equations: list[Vector], size: int) -> list[Vector]:
    """A reduced basis of the whole vectors z of that size with equations · z = 0."""
    units = np.eye(size, dtype=int).tolist()
    if not equations:
        return units
    echelon, _, rank = fmpz_mat(equations).rref()
    if rank in (0, size):
        return [] if rank else units
    rows = echelon.tolist()[:rank]
    # At this weight, breaking an equation is longer than any vector of the basis.
    weight = max(abs(x) for row in rows for x in row) * 2**size
    columns = zip(*rows, strict=True)
    tagged = [unit + [weight * x for x in c] for unit, c in zip(units, columns, strict=True)]
    return [row[:size] for row in fmpz_mat(tagged).lll().tolist() if not any(row[size:])]


class Roundings:
    """The whole combinations of `basis` that are nearly a multiple of the positive `column`."""

    def __init__(self, basis: list[Vector], column: Array, room: Array) -> None:
        """`room` is the column's C from `Centred.room`."""
        self._basis = fmpz_mat(basis)
        spreads, axes = np.linalg.eigh((room + room.T) / 2)
        metric = axes / np.sqrt(np.maximum(spreads, 1e-16))
        self._relative = np.array(basis, float) / column
        images, own = self._relative @ metric, metric.sum(axis=0)
        # Each vector is a multiple of the column, plus a move.
        self._multiples = images @ own / (own @ own)
        self._moves = images - np.outer(self._multiples, own)
        spanning = np.linalg.qr(self._relative.T)[0].T
        self.is_open = bool(np.linalg.norm(spanning @ metric, 2) < 1 / CLOSED)

    def __iter__(self) -> Iterator[Vector]:
        """Nonnegative ones, the shortest and boldest first."""
        form = np.column_stack([self._multiples, self._moves])
        with np.errstate(all="ignore"):
            scaled = form * (RESOLUTION / np.linalg.svd(form, compute_uv=False)[-1])
        # As far as floats can tell, the basis is then dependent.
        if not np.isfinite(scaled).all():
            return
        whole = fmpz_mat([list(map(int, row)) for row in scaled.tolist()])
        change = whole.lll(True)[1]
        floats = np.array(change.tolist(), float)
        form, relative = floats @ form, floats @ self._relative
        along = np.linalg.solve(form @ form.T, form[:, 0])
        points = np.outer(MULTIPLES / np.abs(along).max(), along).round()
        images = points @ form
        with np.errstate(all="ignore"):
            moves = np.linalg.norm(images[:, 1:], axis=1) / images[:, 0]
        fit = np.flatnonzero((images[:, 0] > 0) & ((points @ relative).min(axis=1) > -1e-9))
        fit = fit[np.argsort(images[fit, 0])]
        chosen = [i for reach in REACHES for i in fit[moves[fit] <= reach][:1]]
        for i in dict.fromkeys(chosen):
            vector = (fmpz_mat([list(map(int, points[i]))]) * change * self._basis).entries()
            if min(vector) >= 0:
                yield list(map(int, vector))
