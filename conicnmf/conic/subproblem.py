"""The step of Algorithm 1: minimize the linearized objective over the feasible set."""

import numpy as np

from conicnmf.conic import interior
from conicnmf.conic.formulations import Formulation, masses
from conicnmf.conic.solvers import LicenceError, Solver
from conicnmf.errors import SolverError
from conicnmf.local import schur
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# A warm start keeps as far from the boundary as the last step gained, within these limits.
_COLD, _WIDEST_MARGIN, _NARROWEST_MARGIN = 1.0, 0.3, 1e-6
# The measured overheads of a call and of cvxpy, in multiply-adds, which are the unit of work.
_WORK_PER_CALL = 1.5e5
_CVXPY_WORK_PER_CALL, _CVXPY_WORK_PER_CONE = 5e6, 1.5e5


class Stopped(Exception):
    """The search ended in the middle of a subproblem."""


class Subproblem:
    """The subproblems of one run. Each is warm-started from the last.

    With `tied`, H = Wᵀ. The native solver has no such form, and Clarabel stands in for it.
    """

    def __init__(
        self,
        V: Array,
        formulation: Formulation,
        solver: Solver | str,
        stop: Stop | None = None,
        *,
        tied: bool = False,
    ) -> None:
        self.V = np.ascontiguousarray(formulation.bound(V))
        self.formulation, self._tied = formulation, tied
        self.solver = Solver(solver) if isinstance(solver, str) else solver
        self.work, self.handed_over = 0.0, 0
        self._stop = stop or Stop()
        self._dual, self._margin = np.ones(V.shape), _COLD

    def solve(self, X: Array) -> tuple[Array, float]:
        """The minimizer of the linearization at X, and the Frank–Wolfe gap at X."""
        a = masses(X, len(self.V))
        vertex = self._minimizer(X, a)
        ratios = np.divide(vertex, X, out=np.ones(X.shape), where=a > 0)
        gap = self.formulation.gap(a, ratios)
        gain = abs(gap) * (2 / a.sum() if self.formulation.sign > 0 else 1)
        self._margin = min(max(gain, _NARROWEST_MARGIN), _WIDEST_MARGIN)
        return vertex, gap

    def _minimizer(self, X: Array, a: Array) -> Array:
        if (name := self.solver.name) != "native":
            try:
                return self._by_cvxpy(X, a, name.upper())
            except LicenceError as refusal:
                self.solver.give_up_mosek(refusal)
        vertex = None if self._tied else self._natively(X, a)
        return self._by_cvxpy(X, a, "CLARABEL") if vertex is None else vertex

    def _natively(self, X: Array, a: Array) -> Array | None:
        (F, N), K, vertex = self.V.shape, len(X), np.empty(X.shape)
        while True:
            iterations = interior.solve(
                self.V,
                X,
                a,
                self.formulation.sign,
                vertex,
                self._dual,
                self._margin,
                self._stop.flag,
            )
            per_iteration = schur.work.py_func(F * K, N * K) + 12 * F * N * K * (K + 4)  # type: ignore[attr-defined]
            self.work += _WORK_PER_CALL + max(iterations, 1) * per_iteration
            if iterations >= 0:
                return vertex
            if self._stop.is_set():
                raise Stopped
            was_cold = self._margin == _COLD
            self._dual[:], self._margin = 1.0, _COLD
            if was_cold:
                self.handed_over += 1
                return None

    def _by_cvxpy(self, X: Array, a: Array, solver: str) -> Array:
        from conicnmf.conic.models import model_for

        if self._stop.is_set():
            raise Stopped
        (F, N), K = self.V.shape, len(X)
        self.work += _CVXPY_WORK_PER_CALL + _CVXPY_WORK_PER_CONE * F * N * K
        vertex = X * model_for(self.formulation, F, N, K, self._tied).ratios(self.V, X, a, solver)
        if not np.isfinite(vertex).all():
            raise SolverError(f"{solver} returned numbers that are not finite")
        return np.where(a > 0, np.maximum(vertex, self.formulation.floor), X)
