"""Bases in which the columns of W are likely to have short whole coordinates."""

import math
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Mask
from conicnmf.rational.certify import to_floats
from conicnmf.rational.elimination import stable_basis
from conicnmf.rational.lattice import Vector, coprime, whole_basis, whole_solutions

# Lattice reduction cannot be interrupted, so a basis with more bits than this is not reduced.
REDUCTION_LIMIT = 60_000


class Frame:
    """For columns of W, or of Hᵀ if `transposed`. Coordinate f counts in the common divisor of V's
    row f, so that the scales of the rows play no part.
    """

    def __init__(self, block: Block, transposed: bool) -> None:
        entries = block.entries(*map(range, block.shape))
        columns = map(coprime, entries if transposed else zip(*entries, strict=True))
        rows = list(zip(*columns, strict=True))
        powers = block.exponents[transposed].tolist()
        self._units = [math.gcd(*row) * fmpq(2) ** p for row, p in zip(rows, powers, strict=True)]
        self._V = list(map(coprime, rows))

    @cached_property
    def columns(self) -> list[Vector]:
        """The whole coordinates of V's columns."""
        return list(map(list, zip(*self._V, strict=True)))

    def solutions(self, positive: Mask, equations: list[Vector]) -> list[Vector]:
        """A reduced basis of the coordinates that meet the equations and keep a column's zeros."""
        rows = np.flatnonzero(positive).tolist()
        parts = whole_solutions([[one[f] for f in rows] for one in equations], len(rows))
        basis = np.zeros((len(parts), len(positive)), object)
        basis[:, rows] = parts or 0
        return basis.tolist()

    def coordinates(self, W: Array) -> Array:
        """Those of each column, as a row of floats."""
        return W.T / self._floats

    def floats(self, whole: list[Vector]) -> Array:
        """The column for each vector of coordinates, as a row of floats."""
        return np.array(whole, float) * self._floats

    def exact(self, whole: list[Vector]) -> fmpq_mat:
        """The columns with these coordinates, each scaled so that its largest entry is 1."""
        columns = _scaled(self._in_units(whole).tolist(), self._units).transpose().tolist()
        return _scaled(columns, [1 / max(column, key=abs) for column in columns]).transpose()

    def _in_units(self, whole: list[Vector]) -> fmpq_mat:
        return fmpq_mat(whole).transpose()

    @cached_property
    def _floats(self) -> Array:
        return to_floats(fmpq_mat([self._units]) / max(self._units))[0]


class ColumnSpaceFrame(Frame):
    """With as many terms as V has rank, W lies in V's column space. This is a basis of its whole
    vectors, reduced so that it often shows the integer factors that V was made from.
    """

    def __init__(self, block: Block, transposed: bool, rank: int) -> None:
        super().__init__(block, transposed)
        self._rows, columns = stable_basis(block, rank)[:: -1 if transposed else 1]
        span = fmpz_mat([[row[n] for n in columns] for row in self._V])
        if sum(x.bit_length() for x in span.entries()) <= REDUCTION_LIMIT:
            basis = _scaled(whole_basis(span).transpose().tolist(), self._units)
        elif transposed:
            basis = block.rational(columns, range(span.nrows())).transpose()
        else:
            basis = block.rational(range(span.nrows()), columns)
        self._floats = to_floats(basis / max(map(abs, basis.entries())))
        self._basis = _scaled(basis.tolist(), [1 / unit for unit in self._units])

    @cached_property
    def columns(self) -> list[Vector]:
        coordinates = self._on_rows(self._basis.tolist()).solve(self._on_rows(self._V))
        return list(map(coprime, coordinates.transpose().tolist()))

    def solutions(self, positive: Mask, equations: list[Vector]) -> list[Vector]:
        zeros = compress(self._basis.tolist(), ~positive)
        return whole_solutions([*map(coprime, zeros), *equations], len(self._rows))

    def coordinates(self, W: Array) -> Array:
        return np.linalg.solve(self._floats[self._rows], W[self._rows]).astype(float).T

    def floats(self, whole: list[Vector]) -> Array:
        return np.array(whole, float) @ self._floats.T

    def _in_units(self, whole: list[Vector]) -> fmpq_mat:
        return self._basis * fmpq_mat(whole).transpose()

    def _on_rows(self, rows: list[Vector]) -> fmpq_mat:
        return fmpq_mat([rows[f] for f in self._rows])


def _scaled(rows: list[Any], scales: list[fmpq]) -> fmpq_mat:
    return fmpq_mat([[x * scale for x in row] for row, scale in zip(rows, scales, strict=True)])
