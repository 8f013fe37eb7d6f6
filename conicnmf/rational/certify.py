"""Exact linear algebra on a block: from a rational W to a checked pair of factors."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import scipy.linalg
from flint import fmpq, fmpq_mat
from scipy.optimize import nnls

from conicnmf.bracket.known import Factors
from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array, Fractions
from conicnmf.problem.blocks import Block
from conicnmf.rational.elimination import nonsingular_submatrix
from conicnmf.result import RationalFactors

Lines = list[list[fmpq]]

# Exact products cannot be interrupted, so V is checked this many entries at a time.
ENTRIES_AT_ONCE = 10_000
# Python refuses to print or read integers of more than 4300 digits.
BIT_LIMIT = 13_000
# A term is scaled to whole numbers unless that moves it this far, towards overflow.
SCALE_LIMIT = 10**60


def to_floats(matrix: fmpq_mat) -> Array:
    entries = [int(x.p) / int(x.q) for x in matrix.entries()]
    return np.array(entries, dtype=float).reshape(matrix.nrows(), matrix.ncols())


def _whole_scale(line: list[fmpq]) -> fmpq:
    """The factor that turns the entries into coprime whole numbers."""
    return fmpq(math.lcm(*(int(x.q) for x in line)), math.gcd(*(int(x.p) for x in line)) or 1)


def _echelon(matrix: fmpq_mat) -> tuple[list[list[fmpq]], list[int]]:
    """The nonzero rows of the reduced echelon form, and their pivot columns."""
    reduced, rank = matrix.rref()
    rows = reduced.tolist()[:rank]
    return rows, [next(n for n, x in enumerate(row) if x) for row in rows]


def complete(block: Block, W: fmpq_mat, budget: Budget, transposed: bool = False) -> Factors | None:
    """Find H ≥ 0 with WH equal to the balanced block, if there is one and floats point to it.

    If `transposed`, the given factor is Hᵀ, and W is sought.
    """

    def target(lines: list[int]) -> fmpq_mat:
        if transposed:
            return block.rational(range(block.shape[0]), lines).transpose()
        return block.rational(lines, range(block.shape[1]))

    V = block.balanced.T if transposed else block.balanced
    if any(x < 0 for x in W.entries()) or (H := exact_weights(W, V, target, budget)) is None:
        return None
    return certify(block, *((H.transpose(), W.transpose()) if transposed else (W, H)), budget)


def exact_weights(
    W: fmpq_mat, V: Array, target: Callable[[list[int]], fmpq_mat], budget: Budget
) -> fmpq_mat | None:
    """An H that meets V on a basis of W's rows. `target` gives rows of V exactly."""
    K, N, floats, rows, rank = W.ncols(), V.shape[1], to_floats(W), W.tolist(), W.rank()
    basis = scipy.linalg.qr(floats.T, mode="r", pivoting=True)[1][:rank].tolist()
    if fmpq_mat([rows[f] for f in basis]).rank() < rank:
        basis = _echelon(W.transpose())[1]
    rows, wanted = [rows[f] for f in basis], target(basis)
    if rank == K:
        return fmpq_mat(rows).solve(wanted)
    H = fmpq_mat(K, N)
    for n, column in enumerate(wanted.transpose().tolist()):
        budget.check()
        weights = nnls(floats, V[:, n], maxiter=100 * K)[0]
        used = np.argsort(-weights)[: np.count_nonzero(weights)].tolist()
        system = fmpq_mat(
            [[*(row[k] for k in used), x] for row, x in zip(rows, column, strict=True)]
        )
        for row, pivot in zip(*_echelon(system), strict=True):
            if pivot == len(used) or row[-1] < 0:
                return None
            H[used[pivot], n] = row[-1]
    return H


def certify(block: Block, W: fmpq_mat, H: fmpq_mat, budget: Budget) -> Factors | None:
    """Check that W, H ≥ 0 multiply to the balanced block, and return them in the user's units."""
    (F, N), rows = block.shape, W.tolist()
    if any(x < 0 for x in [*W.entries(), *H.entries()]):
        return None
    step = max(ENTRIES_AT_ONCE // N, 1)
    for start in range(0, F, step):
        budget.check()
        part = range(start, min(start + step, F))
        if not block.is_met_by(fmpq_mat(rows[start : start + step]) * H, part):
            return None
    row_powers, column_powers = (powers.tolist() for powers in block.exponents)
    pairs = zip(W.transpose().tolist(), H.tolist(), strict=True)
    used = [(column, row) for column, row in pairs if any(column) and any(row)]
    left = [_unscaled(column, row_powers) for column, _ in used]
    right = [_unscaled(row, column_powers) for _, row in used]
    # One of the factors is made whole: W, unless H leaves shorter numbers.
    choices = _first_whole(left, right, budget), _first_whole(right, left, budget)[::-1]
    bits, (left, right) = min(((_bits(*one), one) for one in choices), key=lambda one: one[0])
    if bits > BIT_LIMIT:
        return None
    terms = sorted(zip(_fractions(left), _fractions(right), strict=True), reverse=True)
    columns = [column for column, _ in terms]
    rational = RationalFactors(
        list(map(list, zip(*columns, strict=True))), [row for _, row in terms]
    )
    try:
        return Factors(np.array(rational.W, float), np.array(rational.H, float), rational)
    except OverflowError:
        return None


def extreme_columns(block: Block, budget: Budget) -> Factors | None:
    """A block of rank 1 or 2 lies in the cone of that many of its own columns."""
    F, N = block.shape
    rows, columns = nonsingular_submatrix(block, budget)
    if len(rows) == 2:
        top, bottom = block.rational(rows, range(N)).tolist()
        angles = [a / (a + b) for a, b in zip(top, bottom, strict=True)]
        columns = [angles.index(min(angles)), angles.index(max(angles))]
    return complete(block, block.rational(range(F), columns), budget)


def _first_whole(first: Lines, second: Lines, budget: Budget) -> tuple[Lines, Lines]:
    """The same terms, with their halves in `first` as coprime whole numbers."""
    scaled: tuple[Lines, Lines] = [], []
    for one, other in zip(first, second, strict=True):
        budget.check()
        if not fmpq(1, SCALE_LIMIT) < (scale := _whole_scale(one)) < SCALE_LIMIT:
            scale = fmpq(1)
        scaled[0].append([x * scale for x in one])
        scaled[1].append([x / scale for x in other])
    return scaled


def _bits(left: Lines, right: Lines) -> int:
    return max(x.height_bits() for line in left + right for x in line)


def _unscaled(line: list[fmpq], powers: list[int]) -> list[fmpq]:
    return [x / fmpq(2) ** power for x, power in zip(line, powers, strict=True)]


def _fractions(lines: Lines) -> Fractions:
    return [[Fraction(int(x.p), int(x.q)) for x in line] for line in lines]
