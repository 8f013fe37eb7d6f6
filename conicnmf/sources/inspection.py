"""Factors that need no search: distinct and extreme lines, and covers of the support."""

from contextlib import suppress

import numpy as np
from flint import fmpq_mat

from conicnmf.bracket.known import BlockBracket, Factors
from conicnmf.bracket.step import OneStep
from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block, Indices
from conicnmf.rational.certify import certify, exact_weights, to_floats
from conicnmf.sources.cones import nearest_weights
from conicnmf.sources.pieces import Dissection, Piece
from conicnmf.sources.rounding import accepted

# In a balanced matrix of floats, an entry up to this is a zero with rounding on it.
NOISE = 1e-15
# Taking the matrix apart gets at least this long, however short the time limit or busy the machine.
LEAST_SECONDS = 1.0


class Inspection(OneStep):
    name = "inspection"

    def suits(self, known: BlockBracket) -> bool:
        return known.lower < known.upper

    def run(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        block = self.block
        V = block.balanced if block.is_exact else block.balanced * (block.balanced > NOISE)
        # Floats can take a line for a combination of others that it just misses.
        for drops in (True, False):
            dissection = Dissection(V, drops, Budget(budget.stop, max(budget.left, LEAST_SECONDS)))
            pieces = dissection.pieces(np.arange(len(V)), np.arange(V.shape[1]))
            if not 0 < sum(piece.terms for piece in pieces) < known.upper:
                break
            with suppress(ArithmeticError):
                if factors := self._factors(pieces, self.task.allow(budget.stop, 1.0)):
                    return known.with_factors(factors)
        return known

    def _factors(self, pieces: tuple[Piece, ...], budget: Budget) -> Factors | None:
        if not self.block.is_exact:
            return accepted(self.task, *_Floats(self.block, budget).factors(pieces))
        W, H = _Fractions(self.block, budget).factors(pieces)
        return certify(self.block, fmpq_mat(W.tolist()), fmpq_mat(H.tolist()), budget)


class _Floats:
    """Writes down the factors of pieces, with a line for each of the balanced block's."""

    dtype: type = float

    def __init__(self, block: Block, budget: Budget) -> None:
        self.block, self.budget = block, budget

    def factors(self, pieces: tuple[Piece, ...]) -> tuple[Array, Array]:
        left, right = zip(*map(self._terms, pieces), strict=True)
        return np.hstack(left), np.vstack(right)

    def part(self, rows: Indices, columns: Indices) -> Array:
        return self.block.balanced[np.ix_(rows, columns)]

    def weights(self, generators: Array, columns: Array) -> Array:
        return nearest_weights(generators, columns, self.budget)

    def product(self, left: Array, right: Array) -> Array:
        return left @ right

    def _terms(self, piece: Piece) -> tuple[Array, Array]:
        (rows, down), (columns, across), (F, N) = piece.rows, piece.columns, self.block.shape
        W: Array = np.zeros((F, piece.terms), self.dtype)
        H: Array = np.zeros((piece.terms, N), self.dtype)
        if piece.parts:
            left, right = self.factors(piece.parts)
            W[rows] = self.product(self._row_weights(piece), left[down])
            H[:, columns] = self.product(right[:, across], self._column_weights(piece))
        elif len(down) < len(across):
            W[rows], H[:, columns] = self._row_weights(piece), self.part(down, columns)
        else:
            W[rows], H[:, columns] = self.part(rows, across), self._column_weights(piece)
        return W, H

    def _row_weights(self, piece: Piece) -> Array:
        return self._from_kept(self.part(piece.rows.all, piece.columns.kept).T, *piece.rows).T

    def _column_weights(self, piece: Piece) -> Array:
        return self._from_kept(self.part(piece.rows.kept, piece.columns.all), *piece.columns)

    def _from_kept(self, V: Array, columns: Indices, kept: Indices) -> Array:
        weights = (kept[:, None] == columns).astype(int).astype(self.dtype)
        if (dropped := ~np.isin(columns, kept)).any():
            weights[:, dropped] = self.weights(V[:, ~dropped], V[:, dropped])
        return weights


class _Fractions(_Floats):
    dtype = object

    def part(self, rows: Indices, columns: Indices) -> Array:
        return _objects(self.block.rational(rows, columns))

    def weights(self, generators: Array, columns: Array) -> Array:
        W, V = fmpq_mat(generators.tolist()), fmpq_mat(columns.tolist())
        H = exact_weights(
            W, to_floats(V), lambda rows: fmpq_mat(columns[rows].tolist()), self.budget
        )
        if H is None:
            raise ArithmeticError("a column is not in the cone of the others")
        return _objects(H)

    def product(self, left: Array, right: Array) -> Array:
        return _objects(fmpq_mat(left.tolist()) * fmpq_mat(right.tolist()))


def _objects(matrix: fmpq_mat) -> Array:
    return np.fromiter(matrix.entries(), object).reshape(matrix.nrows(), -1)
