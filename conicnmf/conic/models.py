"""Each subproblem of Algorithm 1 as one parametrized cvxpy problem, for MOSEK and other solvers.

The unknowns are ratios to the current point. As printed, the cost vector blows up as entries
go to zero, and interior-point solvers need ten times the iterations.
"""

import threading
import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from conicnmf.conic.formulations import LOG_LOWER, LOG_UPPER, Formulation
from conicnmf.conic.solvers import licence_refusal
from conicnmf.errors import SolverError
from conicnmf.matrix import Array

# Starts already fill the cores. A solver can stall just short of its tolerance on exponential
# cones; that point is as good a step, and the factors are judged by their own error.
_SETTINGS: dict[str, dict[str, Any]] = {
    "MOSEK": {"mosek_params": {"MSK_IPAR_NUM_THREADS": 1}, "accept_unknown": True},
    "CLARABEL": {"max_threads": 1, "accept_unknown": True},
}
# Stands for a product that a sparsity pattern has removed.
_NOTHING = 1e-26
# A product's coefficient is at least this, and the rest goes into its cone, so t stays bounded.
_LEAST_COEFFICIENT = 1e-4
# With more cones, compiling the parameters takes longer and more memory than solving.
_PARAMETRIZED_LIMIT = 3000

# Inaccurate solutions are made feasible and judged by their error, so the advice is noise.
warnings.filterwarnings("ignore", "Solution may be inaccurate", UserWarning)

# cvxpy numbers its variables from a global counter and compiles under global flags.
_compiling = threading.Lock()
_per_thread = threading.local()


class Model:
    """One cone for each product W_fk·H_kn, in the order (f, n, k).

    With `tied`, H is Wᵀ: it has no variables of its own, and only f ≤ n needs cones.
    """

    def __init__(self, formulation: Formulation, F: int, N: int, K: int, tied: bool) -> None:
        self.key, self._second_order = (formulation.name, F, N, K, tied), formulation.sign > 0
        self._entries = np.triu_indices(F) if tied else tuple(np.indices((F, N)).reshape(2, -1))
        entries, self._width = len(self._entries[0]), F if tied else F + N
        f, n = (np.repeat(index, K) for index in self._entries)
        term = np.tile(np.arange(K), entries) * self._width
        self._in_W, self._in_H = term + f, term + self._width - N + n
        size, cones = K * self._width, entries * K
        self._z, t = cp.Variable(size), cp.Variable(cones)
        self._cost, self._products = cp.Parameter(size), cp.Parameter(cones)
        u, tau = self._z[self._in_W], self._z[self._in_H]
        terms = cp.reshape(cp.multiply(self._products, t), (entries, K), order="C")
        if self._second_order:
            self._cover = cp.Parameter(entries)
            constraints = [
                cp.sum(terms, axis=1) >= self._cover,
                cp.SOC(u + tau, cp.vstack([2 * t, u - tau])),  # t² ≤ u·τ
            ]
        else:
            self._log_start, self._shift = cp.Parameter(size), cp.Parameter(cones)
            constraints = [
                cp.sum(terms, axis=1) <= 1,
                cp.ExpCone(u + tau + self._shift, np.ones(cones), t),  # exp(u + τ + shift) ≤ t
                self._z + self._log_start >= LOG_LOWER,
                self._z + self._log_start <= LOG_UPPER,
            ]
        self.problem = cp.Problem(cp.Minimize(self._cost @ self._z), constraints)

    def ratios(self, V: Array, X: Array, a: Array, solver: str) -> Array:
        """The optimum divided by X, entry by entry. `a` are the masses at X."""
        copies = X.shape[1] // self._width
        V, X, a = V[self._entries], X[:, : self._width], a[:, : self._width]
        K, present = X.shape[0], a.ravel() > 0
        cost = a.ravel() * (present.sum() / a.sum())
        products = X.ravel()[self._in_W] * X.ravel()[self._in_H]
        bounds = np.repeat(V, K)
        shares = np.divide(products, bounds, out=np.zeros_like(products), where=bounds > 0)
        if self._second_order:
            # A removed variable is bounded only by its cost, and a zero in V asks for nothing.
            self._cost.value = np.where(present, cost, 1.0)
            sums = np.maximum(shares.reshape(-1, K).sum(axis=1), 1.0)
            self._products.value = shares / np.repeat(sums, K)
            self._cover.value = np.where(V > 0, 1 / sums, -1.0)
        else:
            self._cost.value = -cost
            self._products.value = coefficients = np.clip(shares, _LEAST_COEFFICIENT, 1)
            self._shift.value = np.log(np.maximum(shares, _NOTHING) / coefficients)
            self._log_start.value = np.log(np.where(present, X.ravel(), 1.0))
        z = self._solve(solver)
        ratios = np.sqrt(np.maximum(z, 0)) if self._second_order else np.exp(z)
        return np.tile(np.where(present, ratios, 1.0).reshape(X.shape), copies)

    def _solve(self, solver: str) -> Array:
        options = _SETTINGS.get(solver, {})
        try:
            with _compiling:
                data, chain, inverse = self.problem.get_problem_data(
                    solver,
                    ignore_dpp=self._products.size > _PARAMETRIZED_LIMIT,
                    solver_opts=options,
                )
            raw = chain.solve_via_data(self.problem, data, solver_opts=dict(options))
            self.problem.unpack_results(raw, chain, inverse)
        # Each solver has error classes of its own.
        except Exception as error:
            failure = SolverError(f"{solver} failed on a subproblem: {error}")
            raise licence_refusal(error) or failure from error
        if self.problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            raise SolverError(f"{solver} ended a subproblem as {self.problem.status}")
        return np.asarray(self._z.value)


def model_for(formulation: Formulation, F: int, N: int, K: int, tied: bool = False) -> Model:
    """This thread's model of that size. Starts share it, since compiling costs many solves."""
    models = vars(_per_thread)
    model = models.get(formulation.name)
    if model is None or model.key != (formulation.name, F, N, K, tied):
        with _compiling:
            model = models[formulation.name] = Model(formulation, F, N, K, tied)
    return model
