"""A formula in conjunctive normal form, stated by arrays and solved in short calls."""

import math

import numpy as np
from pysat.solvers import Minicard

from conicnmf.problem.blocks import Indices, Mask

# Entries of the matrix times terms in one formula. A larger one is slow even to state.
FORMULA_LIMIT = 50_000
# One call of the solver cannot be interrupted; these keep it to about a tenth of a second.
CONFLICTS_AT_ONCE, PROPAGATIONS_AT_ONCE = 750, 1_000_000


class Clauses:
    def __init__(self) -> None:
        # MiniSat with counting constraints. Glucose and CaDiCaL are no faster here; one overruns
        # its budget, one keeps the GIL.
        self.solver, self._variables = Minicard(), 0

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
        """The value of each variable in the solution that `solve` has found."""
        literals, true = np.array(self.solver.get_model()), np.zeros(self._variables + 1, bool)
        true[literals[literals > 0]] = True
        return true
