"""The submatrix that one block of a witness is about."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import fmpq_mat
from numpy.typing import NDArray

from conicnmf.checker.document import (
    EPSILON,
    Document,
    Floats,
    Table,
    Undecided,
    exact_matrix,
    field,
    indices,
    require,
)

if TYPE_CHECKING:
    from conicnmf.checker.dimacs import Export
    from conicnmf.checker.sat import Stage

# For a matrix of floats, on the submatrix as the witness scales it: docs/proofs/tolerances.md.
TOLERANCES = {"rank": 1e-12, "zero": 1e-13, "positive": 1e-4, "polygon": 1e-8}
# No balancing of floats needs more.
EXPONENT_LIMIT = 10**6
LEAST_SCALE = 1e-100
# So much of the digest keeps the exported files of different matrices apart.
_NAME_DIGITS = 8


@dataclass(frozen=True)
class Scope:
    """How long a check may take, and which factors its claims are about."""

    deadline: float = math.inf
    stopped: Callable[[], bool] = lambda: False
    # Those with a relative error up to this, and not only exact ones.
    tol: float | None = None
    # Only those with H = Wᵀ.
    symmetric: bool = False
    # If not, a bound that needs a search is checked in all else, and its search is taken on trust.
    searches: bool = True
    export: "Export | None" = None

    def check_time(self, work: str) -> None:
        """To be called often by any check that may take long."""
        if time.monotonic() > self.deadline or self.stopped():
            raise Undecided(f"{work} ran out of time")


class Part:
    def __init__(self, claim: Document, V: Table, scope: Scope) -> None:
        self.claim, self.scope, self._V = claim, scope, V
        self.is_exact = V.is_exact and scope.tol is None
        self.rows = indices(claim, "rows", V.floats.shape[0])
        self.columns = indices(claim, "columns", V.floats.shape[1])
        self.shape = len(self.rows), len(self.columns)
        self.value = field(claim, "value", int)
        require(self.value >= 1, "a bound does not fit its submatrix")
        self.name = "a {}×{} submatrix of V".format(*self.shape)
        if self.shape == V.floats.shape:
            self.name = "V"
        # `floats` and `exact` have zeros there, which no bound may read.
        self.unknown = np.zeros(self.shape, bool)
        if V.unknown is not None:
            self.unknown = V.unknown[np.ix_(self.rows, self.columns)]
        if self.unknown.any():
            self.name += " (whose unknown entries may be zero or positive)"
        self._row_powers = self._powers("row_exponents", self.shape[0])
        self._column_powers = self._powers("column_exponents", self.shape[1])

    @cached_property
    def reach(self) -> float:
        """Within a tolerance: how far WH may be from V, in the units of `floats`."""
        return ((self.scope.tol or 0.0) + 4 * EPSILON) * float(np.linalg.norm(self._V.unit))

    def export(self, stages: "list[Stage]", *meaning: str) -> None:
        """Write the formulas, if that is asked for, under a header that says what they show."""
        if self.scope.export is None:
            return
        product = "WW^T with W >= 0" if self.scope.symmetric else "WH with W, H >= 0"
        claim = f"V = {product}"
        if self.scope.tol is not None:
            claim = f"{product} within a relative error of {self.scope.tol:g} of V"
        header = [
            f"V is {self._V.description}.",
            f"M is the submatrix of V on the rows {self.rows} and the columns {self.columns}, "
            "counted from 0 and in that order.",
            f"If all formulas for this bound are unsatisfiable, then every {claim} needs at least "
            f"{self.value} terms (columns of W) that are positive somewhere on M.",
            *meaning,
        ]
        if self.unknown.any():
            header.append("An unknown entry of M may be covered or not.")
        if not self.is_exact:
            header.append(
                "Which entries count as zero and as positive is decided within the tolerances "
                "that the result states, so this is numerical evidence."
            )
        self.scope.export.write(self._V.digest[:_NAME_DIGITS], header, stages)

    @cached_property
    def floats(self) -> Floats:
        if self.scope.tol is not None:
            return self._V.unit[np.ix_(self.rows, self.columns)]
        powers = np.add.outer(self._row_powers, self._column_powers)
        values = np.ldexp(self._V.floats[np.ix_(self.rows, self.columns)], powers)
        require(np.isfinite(values).all(), "the exponents of the witness overflow")
        # Beside an entry of this size, what underflow takes from the others is of no account.
        require(values.max() >= LEAST_SCALE, "the exponents of the witness scale its entries away")
        return values

    @cached_property
    def exact(self) -> fmpq_mat:
        if self.is_exact:
            return self._V.exactly(self.rows, self.columns)
        return exact_matrix(self.floats.tolist(), self.shape[1])

    @cached_property
    def pattern(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Where it is zero, and where positive. An unknown entry is neither."""
        zero, positive = self._signs()
        return zero & ~self.unknown, positive & ~self.unknown

    def is_known(self, rows: list[int], columns: list[int]) -> bool:
        return not self.unknown[np.ix_(rows, columns)].any()

    def _signs(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        if self.is_exact:
            entries = self._V.entries
            zero = np.array([[entries[f][n] == 0 for n in self.columns] for f in self.rows])
            return zero, ~zero
        values, terms = self.floats, self.value - 1
        # Some term adds 1/terms of a positive entry. If it did so in both the row and the column
        # of a zero, one of its 2×2 minors could not vanish.
        if self.scope.tol is not None:
            zero = values <= self.reach
            cross = (values[zero].max(initial=0) + self.reach) * (values.max() + self.reach)
            return zero, values > self.reach + max(terms, 1) * math.sqrt(cross) * (1 + 1e-9)
        require(values.max() <= 1, "the exponents of the witness leave an entry above 1")
        zero = values <= TOLERANCES["zero"]
        apart = values[zero].max(initial=0) * terms**2 < TOLERANCES["positive"] ** 2
        require(apart, f"the zeros of the witness are not small enough for {terms} terms")
        return zero, values >= TOLERANCES["positive"]

    def _powers(self, name: str, count: int) -> Any:
        if self.is_exact or self.scope.tol is not None:
            return [0] * count
        powers = field(self.claim, name, list)
        small = all(type(power) is int and abs(power) < EXPONENT_LIMIT for power in powers)
        require(small and len(powers) == count, f"{name} do not fit the submatrix")
        return powers
