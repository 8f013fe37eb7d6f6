"""Rows and columns that span a block."""

import secrets
from functools import cache

import scipy.linalg
from flint import fmpz, nmod_mat

from conicnmf.engine.budget import Budget
from conicnmf.problem.blocks import Block, Positions

# Rows that join one elimination. It cannot be interrupted, and this many keep it short.
ROWS_AT_ONCE = 256


def nonsingular_submatrix(block: Block, budget: Budget) -> tuple[list[int], list[int]]:
    """The rows and columns of a largest square submatrix with nonzero determinant.

    Elimination is modulo a prime. A determinant that is nonzero there is nonzero, but one that
    the prime divides makes the answer too small. So no proof may take it for the whole rank.
    """
    (F, N), prime = block.shape, secret_prime()
    rows: list[int] = []
    for start in range(0, F, ROWS_AT_ONCE):
        budget.check()
        rows += range(start, min(start + ROWS_AT_ONCE, F))
        rows = [rows[i] for i in _pivots(_residues(block, rows, prime).transpose())]
        if len(rows) == N:
            return rows, list(range(N))
    budget.check()
    return rows, _pivots(_residues(block, rows, prime))


@cache
def secret_prime() -> int:
    """One of some 10¹⁶, drawn afresh in each process, so that no matrix can be made to fit it."""
    while not fmpz(number := 2**61 | secrets.randbits(61) | 1).is_prime():
        pass
    return number


def stable_basis(block: Block, rank: int) -> tuple[list[int], list[int]]:
    """`rank` rows and columns whose submatrix is well conditioned in floating point."""
    rows = scipy.linalg.qr(block.balanced.T, mode="r", pivoting=True)[1][:rank]
    columns = scipy.linalg.qr(block.balanced[rows], mode="r", pivoting=True)[1][:rank]
    return rows.tolist(), columns.tolist()


def _residues(block: Block, rows: Positions, prime: int) -> nmod_mat:
    entries = block.entries(rows, range(block.shape[1]))
    if not isinstance(entries[0][0], int):
        entries = [[x.numerator * pow(x.denominator, -1, prime) for x in row] for row in entries]
    return nmod_mat(entries, prime)


def _pivots(matrix: nmod_mat) -> list[int]:
    echelon, rank = matrix.rref()
    pivots: list[int] = []
    for column in range(matrix.ncols()):
        if len(pivots) < rank and echelon[len(pivots), column] != 0:
            pivots.append(column)
    return pivots
