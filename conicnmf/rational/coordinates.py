"""Coordinates for the columns of W, or the rows of H, in which rounding is harmless.

Each column is written in an exact basis of the vectors that it may be: those with its zeros and,
if K is the ordinary rank, in the column space of V. Any rational coordinates keep both exactly.
"""

import math

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.blocks import Mask
from conicnmf.rational.certify import to_floats, whole_scale

# A basis vector is shortened to this many times the shortest, so that coarse rounding can use it.
LENGTH_RATIO = 16
# Lattice reduction cannot be interrupted; with more bits than this in all, it is left out.
REDUCTION_LIMIT = 60_000


class Side:
    """`bases[k]` spans column k on `lines`, the rows that determine it."""

    def __init__(
        self, span: fmpq_mat, lines: list[int] | None, factor: Array, zero: Mask, budget: Budget
    ) -> None:
        """Given `lines`, the columns lie in `span`, which is regular there. Else `span` is V."""
        self.lines, self.has_zeros = lines or list(range(len(factor))), bool(zero.any())
        self.bases: list[fmpq_mat] = []
        self._frame = None
        if lines:
            rows = _short_basis(span).tolist()
            self._frame = fmpq_mat(rows) * fmpq_mat([rows[f] for f in lines]).inv()
        else:
            units = _row_units(span)
        for mask in zero.T:
            budget.check()
            if lines:
                allowed = _with_zeros(rows, mask).tolist()
                basis = fmpq_mat([allowed[f] for f in lines])
            else:
                basis = fmpq_mat(len(mask), int((~mask).sum()))
                for slot, f in enumerate(np.flatnonzero(~mask).tolist()):
                    basis[f, slot] = units[f]
            self.bases.append(basis)
        floats = [to_floats(basis) for basis in self.bases]
        self.directions = np.hstack(floats)
        self.term = np.repeat(np.arange(len(floats)), [basis.shape[1] for basis in floats])
        self._float_frame = None if self._frame is None else to_floats(self._frame)
        pairs = zip(floats, factor[self.lines].T, strict=True)
        self.start = np.concatenate([np.linalg.lstsq(basis, column)[0] for basis, column in pairs])

    def on_lines(self, x: Array) -> Array:
        return (self.directions * x) @ np.eye(len(self.bases))[self.term]

    def whole(self, x: Array) -> Array:
        return self.spread(self.on_lines(x))

    def spread(self, part: Array) -> Array:
        """The whole columns that are `part` on `lines`."""
        return part if self._float_frame is None else self._float_frame @ part

    def exact_on_lines(self, x: list[fmpq]) -> fmpq_mat:
        columns = []
        for k, basis in enumerate(self.bases):
            own = [x[i] for i in np.flatnonzero(self.term == k)]
            columns.append((basis * fmpq_mat(len(own), 1, own)).entries())
        return fmpq_mat(columns).transpose()

    def exact_whole(self, x: list[fmpq]) -> fmpq_mat:
        part = self.exact_on_lines(x)
        return part if self._frame is None else self._frame * part


def _row_units(V: fmpq_mat) -> list[fmpq]:
    """The common divisor of each row: in those units, rescaling keeps simple factors simple."""
    units = [1 / whole_scale(row) for row in _whole_rows(V.transpose()).transpose().tolist()]
    top = max(units)
    return [unit / top if unit * LENGTH_RATIO > top else fmpq(1) for unit in units]


def _with_zeros(rows: list[list[fmpq]], zero: Mask) -> fmpq_mat:
    """A basis of the combinations of the columns that vanish where `zero` says."""
    if not zero.any():
        return fmpq_mat(rows)
    kernel, size = fmpq_mat([rows[f] for f in np.flatnonzero(zero)]).numer_denom()[0].nullspace()
    if not size:
        raise np.linalg.LinAlgError("no vector has these zeros")
    return _short_basis(fmpq_mat(rows) * fmpq_mat([row[:size] for row in kernel.tolist()]))


def _short_basis(span: fmpq_mat) -> fmpq_mat:
    """The same column space, spanned by vectors of small whole numbers (LLL), scaled to about 1.

    Small coordinates in it give small entries, often those of the matrix's own integer factors.
    """
    if sum(x.height_bits() for x in span.entries()) <= REDUCTION_LIMIT:
        span = _whole_rows(span.transpose()).transpose()
        whole = _whole_rows(span)
        # Dividing by the Hermite form leaves every whole vector of the space a whole combination.
        hermite = fmpq_mat(whole.numer_denom()[0].hnf().tolist()[: span.ncols()])
        lattice = (span * hermite.inv()).numer_denom()[0]
        span = fmpq_mat(lattice.transpose().lll().transpose())
    columns = span.transpose().tolist()
    tops = [max(map(abs, column)) for column in columns]
    powers = [top.p.bit_length() - top.q.bit_length() for top in tops]
    slack = int(math.log2(LENGTH_RATIO))
    units = [fmpq(2) ** max(min(powers), power - slack) for power in powers]
    return fmpq_mat([[x / u for x in c] for c, u in zip(columns, units, strict=True)]).transpose()


def _whole_rows(matrix: fmpq_mat) -> fmpq_mat:
    rows = matrix.tolist()
    scales = map(whole_scale, rows)
    return fmpq_mat([[x * scale for x in row] for row, scale in zip(rows, scales, strict=True)])
