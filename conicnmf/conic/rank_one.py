"""The optimal rank-one over-approximation of a user's matrix."""

from typing import Any

import numpy as np

from conicnmf.conic import starts
from conicnmf.conic.formulations import INVISIBLE
from conicnmf.conic.one_sided import enforce
from conicnmf.conic.solvers import Solver, check_size
from conicnmf.local.line_maps import nonzero_part
from conicnmf.matrix import Array, whole_matrix


def rank_one_over(V: Any, *, solver: str = "auto") -> tuple[Array, Array]:
    """The W (F×1) and H (1×N) with WH ≥ V whose product has the least sum."""
    values = whole_matrix(V, "rank_one_over").values
    if not values.any():
        return np.zeros((len(values), 1)), np.zeros((1, values.shape[1]))
    check_size(values.size)
    core, rows, columns = nonzero_part(values, INVISIBLE)
    w, h = starts.rank_one_over(core, Solver.choose(solver))
    return enforce(values, rows.lift(w.T).T, columns.lift(h * values.max()), "over")
