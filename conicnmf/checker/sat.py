"""Formulas that must have no solution, and the SAT solver that decides them."""

import threading
from collections.abc import Generator, Iterable
from functools import partial
from typing import NamedTuple

from pysat.solvers import Cadical195

from conicnmf.runtime import threads

Clause = list[int]

# The deadline and Ctrl-C are looked at after this many conflicts.
CONFLICTS_PER_CALL = 1000


class Stage(NamedTuple):
    """One formula of a series: its own clauses, those of all earlier stages, and `assumed`."""

    clauses: list[Clause]
    # Literals that are true in this formula alone.
    assumed: list[int]


def solve(stages: Iterable[Stage]) -> Generator[bool | None, None, None]:
    """None after each short call of the solver, and last whether any stage has a solution."""
    # Never closed, but freed with its last user: after Ctrl-C a thread may still be inside it.
    solver = Cadical195()
    # On the main thread the solver would take Ctrl-C for itself.
    is_main = threading.current_thread() is threading.main_thread()
    for clauses, assumed in stages:
        for clause in clauses:
            solver.add_clause(clause)
        call = partial(solver.solve_limited, assumed)
        while True:
            solver.conf_budget(CONFLICTS_PER_CALL)
            if (is_solved := threads.submit(call).result() if is_main else call()) is False:
                break
            yield is_solved
        if assumed:
            yield None
    yield False
