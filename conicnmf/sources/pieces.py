"""Take a matrix apart: drop the lines that others generate, cover the support, and repeat."""

from typing import NamedTuple

import numpy as np

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices
from conicnmf.problem.presolve.components import components
from conicnmf.sources.cones import extreme_columns
from conicnmf.sources.support_cover import forced_lines, least_cover

# Singular values below this share of the largest are rounding.
NEGLIGIBLE = 1e-14
# Pieces of pieces hardly ever gain anything beyond this depth.
DEEPEST = 6


class Lines(NamedTuple):
    """The `kept` rows, or columns, generate `all` of them."""

    all: Indices
    kept: Indices


class Piece(NamedTuple):
    """A submatrix. The `parts` add up to its kept lines; if it has none, those are the terms."""

    rows: Lines
    columns: Lines
    parts: tuple["Piece", ...] = ()

    @property
    def terms(self) -> int:
        whole = min(len(self.rows.kept), len(self.columns.kept))
        return sum(part.terms for part in self.parts) or whole


class Dissection(NamedTuple):
    """Without `drops`, only the zeros are used."""

    V: Array
    drops: bool
    budget: Budget

    def pieces(self, rows: Indices, columns: Indices, depth: int = 0) -> tuple[Piece, ...]:
        """Pieces that add up to this submatrix."""
        support = self.V[np.ix_(rows, columns)] > 0
        blocks = components(support) if support.any() else []
        return tuple(self._piece(rows[down], columns[across], depth) for down, across in blocks)

    def _piece(self, rows: Indices, columns: Indices, depth: int) -> Piece:
        piece, rank = Piece(Lines(rows, rows), Lines(columns, columns)), 1
        if self.drops and self.budget.left and piece.terms > 1:
            part = self.V[np.ix_(rows, columns)]
            rank = int(np.linalg.matrix_rank(part, rtol=NEGLIGIBLE))
            if rank < piece.terms:
                down = extreme_columns(part.T, rank, self.budget)
                across = extreme_columns(part[down], rank, self.budget)
                piece = Piece(Lines(rows, rows[down]), Lines(columns, columns[across]))
        if piece.terms <= rank or depth == DEEPEST:
            return piece
        split = piece._replace(parts=self._parts(piece.rows.kept, piece.columns.kept, depth + 1))
        return split if split.terms < piece.terms else piece

    def _parts(self, rows: Indices, columns: Indices, depth: int) -> tuple[Piece, ...]:
        """Some rows, some columns of the other rows, and what they leave."""
        support = self.V[np.ix_(rows, columns)] > 0
        if support.all():
            return ()
        down, across = forced_lines(support)
        if not (down.any() or across.any()) or depth == DEEPEST:
            down, across = least_cover(support)
            if not (down.any() and across.any()):
                return ()
        others = rows[~down]
        split = (rows[down], columns), (others, columns[across]), (others, columns[~across])
        return tuple(piece for lines in split for piece in self.pieces(*lines, depth))
