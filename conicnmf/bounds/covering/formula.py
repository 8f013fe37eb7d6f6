"""The clauses that say that K rectangles cover the positive entries."""

import math

import numpy as np
from pysat.solvers import Minicard

from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.problem.blocks import Indices, Mask

# One call of the solver cannot be interrupted; these keep it to about a tenth of a second.
CONFLICTS_AT_ONCE, PROPAGATIONS_AT_ONCE = 750, 1_000_000


class Formula:
    """`uses[line, k]` and `covers[f, n, k]` are the variables of term k."""

    def __init__(self, part: Submatrix) -> None:
        # MiniSat with counting constraints. Glucose and CaDiCaL are no faster here; one overruns
        # its budget, one keeps the GIL.
        self.solver = Minicard()
        self.part, self._variables = part, 0
        self.uses = self.fresh(sum(part.shape), part.terms)
        self.covers = self.fresh(*part.shape, part.terms)
        self._state_cover()
        self._order_terms()

    def fresh(self, *shape: int) -> Indices:
        first, self._variables = self._variables + 1, self._variables + math.prod(shape)
        return np.arange(first, self._variables + 1).reshape(shape)

    def add(self, *literals: Indices | int) -> None:
        """A clause for each position of the arrays, which broadcast."""
        clauses = np.stack(np.broadcast_arrays(*literals), axis=-1)
        self.solver.append_formula(clauses.reshape(-1, len(literals)).tolist())

    def solve(self, assumptions: list[int]) -> bool | None:
        """One short call. None if that was not enough."""
        self.solver.conf_budget(CONFLICTS_AT_ONCE)
        self.solver.prop_budget(PROPAGATIONS_AT_ONCE)
        # With expect_interrupt the solver releases the GIL and leaves signals alone.
        return self.solver.solve_limited(assumptions, expect_interrupt=True)

    def model(self) -> Mask:
        """The value of each variable in the cover that `solve` has found."""
        literals, true = np.array(self.solver.get_model()), np.zeros(self._variables + 1, bool)
        true[literals[literals > 0]] = True
        return true

    def _state_cover(self) -> None:
        pattern, (rows, columns) = self.part.pattern, np.split(self.uses, self.part.shape[:1])
        f, n = np.nonzero(pattern.zero)
        self.add(-rows[f], -columns[n])
        f, n = np.nonzero(pattern.positive)
        covers = self.covers[f, n]
        self.add(*covers.T)
        self.add(-covers, rows[f])
        self.add(-covers, columns[n])
        self.add(covers, -rows[f], -columns[n])
        # Growing a rectangle never hurts, so each leaves out only what a zero forbids.
        for own, other, zeros in ((rows, columns, pattern.zero), (columns, rows, pattern.zero.T)):
            for line, mask in zip(own, zeros, strict=True):
                self.solver.append_formula(np.vstack([line, other[mask]]).T.tolist())

    def _order_terms(self) -> None:
        """The first terms cover the fooling set on the diagonal; the rest are sorted by rows."""
        fixed, F = self.part.fixed, self.part.shape[0]
        self.add(self.covers[range(fixed), range(fixed), range(fixed)])
        before, after = self.uses[:F, fixed:-1], self.uses[:F, fixed + 1 :]
        equal = self.fresh(F + 1, before.shape[1])
        self.add(equal[0])
        self.add(-equal[:-1], before, -after)
        self.add(-equal[:-1], before, equal[1:])
        self.add(-equal[:-1], -after, equal[1:])
