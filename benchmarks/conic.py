"""The native solver beside Clarabel, and MOSEK where it is licensed, on the same subproblems.

python -m benchmarks.conic
"""

import time
from collections import Counter

import numpy as np

from benchmarks.report import duration, geometric_mean, header, machine, ratio, row
from conicnmf import gallery
from conicnmf.conic.algorithm import successive_linearization
from conicnmf.conic.formulations import FORMULATIONS, Formulation
from conicnmf.conic.models import model_for
from conicnmf.conic.solvers import resolve
from conicnmf.conic.starts import random_start
from conicnmf.conic.subproblem import Subproblem
from conicnmf.errors import SolverError
from conicnmf.kernels.warming import make_ready
from conicnmf.matrix import Array
from conicnmf.sources.warm import USUAL

OTHERS = ["clarabel", "mosek"] if resolve("auto") == "mosek" else ["clarabel"]


class Compared(Subproblem):
    """Times every call of the native solver, and keeps the subproblems for the others."""

    def __init__(self, V: Array, formulation: Formulation) -> None:
        super().__init__(V, formulation, "native")
        self.calls: list[tuple[Array, float]] = []

    def solve(self, X: Array) -> tuple[Array, float]:
        began = time.perf_counter()
        answer = super().solve(X)
        self.calls.append((X, time.perf_counter() - began))
        return answer


def _own_time(V: Array, X: Array, formulation: Formulation, solver: str) -> float:
    """The time that the solver itself reports, without cvxpy's."""
    Subproblem(V, formulation, solver).solve(X)
    return model_for(formulation, *V.shape, len(X)).problem.solver_stats.solve_time


def measure(
    V: Array, K: int, formulation: Formulation, runs: int, iterations: int, every: int
) -> Counter[str]:
    """Total seconds of each solver on every so-manyth subproblem of real runs."""
    V, totals = V / V.max(), Counter[str]()
    for seed in range(runs):
        native, start = Compared(V, formulation), random_start(V, K, np.random.default_rng(seed))
        for iterate in successive_linearization(native, start, iterations):
            if np.linalg.norm(V - iterate.W @ iterate.H) <= 1e-6 * np.linalg.norm(V):
                break
        totals.update({"all": len(native.calls), "handed over": native.handed_over})
        # The offset gives the cold first subproblem its true weight.
        for X, seconds in native.calls[seed % every :: every]:
            try:
                others = {solver: _own_time(V, X, formulation, solver) for solver in OTHERS}
            except SolverError:
                totals["others failed"] += 1
                continue
            cold, began = Subproblem(V, formulation, "native"), time.perf_counter()
            cold.solve(X)
            totals.update({"cold": time.perf_counter() - began, "native": seconds, "timed": 1})
            totals.update(others)
    return totals


def show(name: str, totals: Counter[str]) -> None:
    times = (duration(totals[key] / totals["timed"]) for key in ("native", "cold", *OTHERS))
    ratios = (ratio(totals[solver] / totals["native"]) for solver in OTHERS)
    if failed := totals["others failed"]:
        name += f" (without {failed} that another solver failed on)"
    row(name, *times, *ratios, f"{totals['handed over']} of {totals['all']}")


def main() -> None:
    make_ready(*USUAL)
    print(machine())
    for name, formulation in FORMULATIONS.items():
        ratios = (f"{solver} ÷ native" for solver in OTHERS)
        header(name, "native", "native, cold", *OTHERS, *ratios, "handed over")
        table = []
        for example in map(gallery.get, gallery.names("paper")):
            table.append(measure(example.matrix.values, example.rank, formulation, 10, 100, 10))
            show(example.name, table[-1])
        means = (geometric_mean(line[key] / line["native"] for line in table) for key in OTHERS)
        row(
            "**geometric mean**", *[""] * (2 + len(OTHERS)), *(f"**{ratio(m)}**" for m in means), ""
        )
        V = gallery.random_product(50, 50, 10, seed=0).values
        show("50×50, K = 10", measure(V, 10, formulation, 1, 20, 5))


if __name__ == "__main__":
    main()
