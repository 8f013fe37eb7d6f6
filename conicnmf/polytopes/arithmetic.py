"""The few operations that a conversion needs, on whole numbers and on floats.

Rows and rays matter only up to a positive factor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.polytopes.rows import (
    MACHINE_LIMIT,
    compact,
    independent,
    largest,
    null_space,
    whole_product,
)

Table = NDArray[Any]

# A value up to this many times the tolerance is neither a zero nor safely apart from one.
GAP = 30
# Sums of a few dozen products of floats, several deep, err by less than this.
LEAST_TOLERANCE = 1e-12
# A value errs by up to this many times the rounding of one entry.
NOISE_GAIN = 8
# With a larger tolerance, true slacks of ordinary polytopes would be taken for zeros.
LARGEST_TOLERANCE = 1e-4
# The tolerance of coarse data starts large, and a change of basis may raise it by this factor.
_COARSE_GROWTH = 4
# Rows for a linear program are spread until their condition number is below _ROUND_ENOUGH, in at
# most _ROUNDINGS steps.
_ROUND_ENOUGH, _ROUNDINGS = 30, 4
# One step of spreading stretches by at most this, since floats show thinner directions badly.
_LARGEST_GAIN = 2**24
# The work of one product of machine integers.
_MACHINE_WORK = 0.003
# Sums of products of up to this many bits still fit in a machine integer.
_MACHINE_BITS = 58


class InDoubt(InputError):
    """The floats do not show which vertices lie on which facets."""

    def __init__(self) -> None:
        super().__init__(
            "the incidences are in doubt: a point is so near a facet that rounding could have "
            "moved it off. Give integers, fractions, radicals or more digits, or set "
            "exact_decimals=true to take the decimals as they stand",
            field="polytope",
        )


class Whole:
    """Exact arithmetic, in 64 bits where that is enough."""

    def values(self, A: Table, B: Table) -> Table:
        return whole_product(A, B)

    def cost(self, A: Table, B: Table) -> float:
        """The work of one product of an entry of A and an entry of B."""
        a, b = largest(A).bit_length(), largest(B).bit_length()
        return _MACHINE_WORK if a + b < _MACHINE_BITS else 0.12 + (a + 100) * (b + 100) / 500_000

    def elimination_cost(self, A: Table) -> float:
        """The work of solving with A, whose numbers grow to about `rank` times their length."""
        rank = min(A.shape)
        bits = rank * largest(A).bit_length()
        return A.size * (0.3 + rank * (0.02 + bits / 10_000)) + 2 * (rank * bits / 500) ** 2

    def shortened(self, rays: Table) -> Table:
        return compact(rays // np.maximum(np.abs(np.gcd.reduce(rays, axis=1)), 1)[:, None])

    def combined(self, a: Table, P: Table, b: Table, Q: Table) -> Table:
        """aP + bQ, row by row."""
        if max(largest(a) * largest(P), largest(b) * largest(Q)) >= MACHINE_LIMIT:
            P, Q = P.astype(object), Q.astype(object)
        return self.shortened(a[:, None] * P + b[:, None] * Q)

    def null_space(self, A: Table, most: int | None = None) -> Table:
        return compact(null_space(A.tolist(), A.shape[1], most)).reshape(-1, A.shape[1])

    def simplex(self, A: Table) -> Table:
        """The rays of the cone of some independent rows, as many as A has columns."""
        width = A.shape[1]
        # The ray x that is off row i solves Ax − tᵢ = 0.
        system = np.hstack([A[independent(A.tolist())], -np.eye(width, dtype=int)])
        return self.shortened(self.null_space(system)[:, :width])

    def reduced(self, A: Table, equations: Table) -> tuple["Whole", Table, Table, bool]:
        """A in a basis of the equations' solutions, without the directions in which A is zero.

        Returns the arithmetic to go on with, A, the basis, and whether any direction was left out.
        """
        basis = self.null_space(equations)
        restricted = self.values(A, basis) if len(equations) else A
        kept = independent(restricted.T.tolist())
        return self, self.shortened(restricted[:, kept]), basis[kept], len(kept) < len(basis)

    def lifted(self, rays: Table, basis: Table) -> Table:
        return self.shortened(whole_product(rays, basis.T))

    def float_view(self, A: Table) -> Callable[[Table], Table]:
        """Rows as floats, in coordinates in which those of A are far from parallel."""
        basis = np.eye(A.shape[1], dtype=np.int64)
        for _ in range(_ROUNDINGS):
            floats = _scaled(self.values(A, basis))
            _, sizes, directions = np.linalg.svd(floats, full_matrices=False)
            if sizes[0] < _ROUND_ENOUGH * sizes[-1]:
                break
            # The change is rounded to whole numbers and made exactly, so no digits cancel.
            gains = np.minimum(sizes[0] / np.maximum(sizes, 1e-300), _LARGEST_GAIN)
            change = np.rint(directions * gains[:, None] * _LARGEST_GAIN).astype(np.int64)
            basis = self.values(change, basis.T)
        return lambda rows: _scaled(self.values(rows, basis))


def _scaled(M: Table) -> Table:
    sizes = np.abs(M).max(axis=1, keepdims=True)
    return np.asarray(M / np.where(sizes > 0, sizes, 1), dtype=float)


@dataclass(frozen=True)
class Rounded:
    """Floats, in rows of length 1 whose entries err by `noise`."""

    noise: float
    # If set, no value is in doubt, and the tolerance is this many times the usual one.
    forced_factor: float | None = None

    @property
    def tolerance(self) -> float:
        return max(LEAST_TOLERANCE, NOISE_GAIN * self.noise) * (self.forced_factor or 1)

    def values(self, A: Table, B: Table) -> Table:
        return self._cleaned(A @ B.T)

    def cost(self, A: Table, B: Table) -> float:
        return _MACHINE_WORK

    def elimination_cost(self, A: Table) -> float:
        return A.size * A.shape[1] * _MACHINE_WORK

    def shortened(self, rays: Table) -> Table:
        lengths = np.linalg.norm(rays, axis=1, keepdims=True)
        return np.asarray(rays / np.where(lengths > 0, lengths, 1))

    def combined(self, a: Table, P: Table, b: Table, Q: Table) -> Table:
        return self.shortened(a[:, None] * P + b[:, None] * Q)

    def null_space(self, A: Table, most: int | None = None) -> Table:
        sizes, directions = self._spectrum(A)
        return directions[len(sizes) :][:most]

    def simplex(self, A: Table) -> Table:
        from scipy.linalg import qr

        chosen = qr(A.T, mode="r", pivoting=True)[1][: A.shape[1]].tolist()
        return self.shortened(np.linalg.inv(A[chosen]).T)

    def reduced(self, A: Table, equations: Table) -> tuple["Rounded", Table, Table, bool]:
        """The basis makes a thin polytope round, and enlarges the noise with it."""
        solutions = self.null_space(equations)
        restricted = A @ solutions.T
        restricted[self._cleaned(np.linalg.norm(restricted, axis=1)) == 0] = 0
        if not restricted.any():
            return self, restricted[:, :0], solutions[:0], len(solutions) > 0
        sizes, directions = self._spectrum(restricted)
        whitening = directions[: len(sizes)] / sizes[:, None]
        inner = Rounded(self.noise * sizes[0] / sizes[-1])
        if inner.tolerance > max(LARGEST_TOLERANCE, _COARSE_GROWTH * self.tolerance):
            raise InDoubt
        whitened = self.shortened(restricted @ whitening.T)
        return inner, whitened, whitening @ solutions, len(sizes) < len(solutions)

    def lifted(self, rays: Table, basis: Table) -> Table:
        return self.shortened(rays @ basis)

    def float_view(self, A: Table) -> Callable[[Table], Table]:
        return lambda rows: rows

    def _spectrum(self, A: Table) -> tuple[Table, Table]:
        """The singular values that are not noise, and all right singular vectors."""
        padded = np.vstack([A, np.zeros((A.shape[1],) * 2)])
        _, sizes, directions = np.linalg.svd(padded, full_matrices=False)
        return sizes[self._cleaned(sizes / (sizes[0] or 1)) > 0], directions

    def _cleaned(self, values: Table) -> Table:
        sizes = np.abs(values)
        tolerance = self.tolerance
        if not self.forced_factor and ((sizes > tolerance) & (sizes < GAP * tolerance)).any():
            raise InDoubt
        return np.where(sizes > self.tolerance, values, 0)


Arithmetic = Whole | Rounded
