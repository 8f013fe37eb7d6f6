"""From a block to two nested cones in r coordinates: the columns' hull inside the rows' region."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat

from conicnmf.bounds.caps.evidence import GRID
from conicnmf.bounds.caps.regions import Wholes
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Block

# Whose hull the points must hold: the columns' for the factor W, the rows' for H.
SIDES = ("columns", "rows")
# A matrix of floats gains this share of its rank-1 mean, so that rounding cannot tip a boundary.
LIFT = fmpq(1, 10**6)
# Lifted floats must be of rank r up to this share of their rank-1 mean, times σᵣ/σ₁.
BLUR = 1e-9
# A matrix with a smaller σᵣ/σ₁ is too flat for cuts of GRID steps to tell its points apart.
FLATTEST = 1e-7
# Where the rank-1 mean is smaller, the balancing may have lost entries to underflow.
LEAST_MEAN = 1e-200
# A block is cut down to MOST_LINES rows and columns, and further while the region that its rows
# leave could have over MOST_CORNERS vertices. Each node's time grows with both.
MOST_LINES, MOST_CORNERS = 100, 3000
# A block that is cut down keeps the lines that are furthest in most of these random directions.
DIRECTIONS = 1000


def choose_submatrix(block: Block, rank: int) -> tuple[list[int], list[int]] | None:
    """Rows and columns, the first `rank` of each a good basis. None if there is none."""
    rows, columns = _outermost(block.balanced.T, rank), _outermost(block.balanced, rank)
    part = block.balanced[np.ix_(rows, columns)]
    rows, columns = rows[part.any(axis=1)], columns[part.any(axis=0)]
    part = block.balanced[np.ix_(rows, columns)]
    if min(part.shape) <= rank:
        return None
    if (mean := _mean(part)).min() < LEAST_MEAN:
        return None
    singular = np.linalg.svd(part / mean, compute_uv=False)
    if (flatness := singular[rank - 1] / singular[0]) < FLATTEST:
        return None
    down = scipy.linalg.qr((part / mean).T, mode="r", pivoting=True)[1]
    along = scipy.linalg.qr((part / mean)[down[:rank]], mode="r", pivoting=True)[1]
    chosen = rows[down].tolist(), columns[along].tolist()
    matrix = _lifted(block, *chosen)
    normals, points = _skeleton(matrix, rank)
    if block.is_exact:
        return chosen if normals * points == matrix else None
    error = _floats(normals * points - matrix) / mean[np.ix_(down, along)]
    return chosen if abs(error).max() <= BLUR * flatness else None


def easier_side_first(block: Block, rows: list[int], columns: list[int]) -> tuple[str, ...]:
    """A tree is smaller, often by several times, where more walls come closer to the hull."""
    part = block.balanced[np.ix_(rows, columns)]
    relative = part / _mean(part)
    by_rows, by_columns = ((1 - relative.min(axis=axis)).sum() for axis in (1, 0))
    return SIDES if by_rows >= by_columns else SIDES[::-1]


@dataclass(frozen=True)
class Geometry:
    """A vector of the column space has as coordinates x its entries in the first r rows."""

    # The rows, as cuts.
    cuts: Wholes
    # The columns, each with sum 1.
    columns: Array
    # z = frame[1:] x / frame[0] x whitens the columns. frame[0] x ≥ Σ x wherever the cuts hold.
    frame: Array

    @classmethod
    def of(cls, block: Block, rows: list[int], columns: list[int], rank: int, side: str) -> Self:
        matrix = _lifted(block, rows, columns)
        normals, points = _skeleton(matrix if side == "columns" else matrix.transpose(), rank)
        cuts = []
        for normal in normals.tolist():
            scale = GRID / max(map(abs, normal))
            cuts.append([int((scale * entry).ceil()) for entry in normal])
        x = np.array([[float(a / sum(p)) for a in p] for p in points.transpose().tolist()])
        total = _floats(normals).sum(axis=0)
        chart = x / (x @ total)[:, None]
        _, singular, right = np.linalg.svd(chart - chart.mean(axis=0), full_matrices=False)
        axes = right[: rank - 1] * (math.sqrt(len(x)) / singular[: rank - 1, None])
        frame = np.vstack([total, axes - np.outer(axes @ chart.mean(axis=0), total)])
        return cls(np.array(cuts), x, frame)


def _outermost(V: Array, rank: int) -> Wholes:
    """The columns to keep."""
    d, most = rank - 1, MOST_LINES
    # The upper bound theorem, a little rounded up.
    while 2 * math.comb(most - (d + 1) // 2, d // 2) > MOST_CORNERS:
        most -= 1
    if V.shape[1] <= most:
        return np.arange(V.shape[1])
    random = np.random.default_rng(0)
    sketch = random.standard_normal((2 * rank, len(V))) @ V / np.maximum(V.sum(axis=0), 1e-300)
    sketch -= sketch.mean(axis=1, keepdims=True)
    white = np.linalg.svd(sketch, full_matrices=False)[2][:d]
    furthest = [(g @ white).argmax() for g in random.standard_normal((DIRECTIONS, d))]
    wins = np.bincount(furthest, minlength=V.shape[1])
    return np.argsort(-wins, kind="stable")[: min(most, max(np.count_nonzero(wins), 2 * rank))]


def _mean(V: Array) -> Array:
    """The matrix of rank 1 with the same row and column sums."""
    return np.outer(V.sum(axis=1), V.sum(axis=0) / V.sum())


def _lifted(block: Block, rows: list[int], columns: list[int]) -> fmpq_mat:
    matrix = block.rational(rows, columns)
    if block.is_exact:
        return matrix
    row_sums = matrix * fmpq_mat([[1]] * len(columns))
    column_sums = fmpq_mat([[1] * len(rows)]) * matrix
    return matrix + row_sums * column_sums * (LIFT / sum(row_sums.entries()))


def _skeleton(matrix: fmpq_mat, rank: int) -> tuple[fmpq_mat, fmpq_mat]:
    """Each row in terms of the first `rank` rows, and those rows."""
    entries = matrix.tolist()
    left = [row[:rank] for row in entries]
    return fmpq_mat(left) * fmpq_mat(left[:rank]).inv(), fmpq_mat(entries[:rank])


def _floats(matrix: fmpq_mat) -> Array:
    return np.array([[float(entry) for entry in row] for row in matrix.tolist()])
