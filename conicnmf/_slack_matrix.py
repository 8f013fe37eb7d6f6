"""`slack_matrix`: a polytope, however its numbers are held, as a matrix that remembers it."""

import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from conicnmf.errors import InputError
from conicnmf.matrix import DENSE_LIMIT, Matrix, as_matrix, signed_rows
from conicnmf.matrix.building import advising_on_signs
from conicnmf.matrix.containers import is_polyhedron, unpack
from conicnmf.matrix.precision import SAMPLE, infer_precision
from conicnmf.polytopes.limits import Budget, Limits, TooMuchWork, check_coordinates
from conicnmf.polytopes.rows import Rows
from conicnmf.progress import Progress, reporting
from conicnmf.runtime.threads import on_lasting_thread

# Every search comes through `matrix_of`, so the conversion is loaded only for a polytope.
if TYPE_CHECKING:
    from conicnmf.polytopes.conversion import Data

CONVENTION = (
    "A row b, a stands for b + a·x ≥ 0. SciPy's hull.equations has rows a, b for a·x + b ≤ 0: "
    "move the last column to the front and negate, or pass the hull itself to slack_matrix"
)

# A decimal of up to three digits is taken to be meant as it stands, not to be rounded.
_MEANT = ".2e"
# Where fewer of the nonzero entries are long decimals, those may be deliberate near misses.
_ROUNDED_SHARE = 0.25


def slack_matrix(
    points: Any = None,
    *,
    inequalities: Any = None,
    equations: Any = None,
    exact_decimals: bool = False,
    hull_time_limit: float | None = None,
    progress: Progress | bool | None = None,
) -> Matrix:
    """The slack matrix of a polytope, facets by vertices. Its nonnegative rank is the least number
    of inequalities in an extended formulation.

    Give `points`, one to a row, or `inequalities`: a row (b, a₁, …, a_d) stands for b + a·x ≥ 0,
    and in `equations` for b + a·x = 0. Given both, they must describe the same polytope. `points`
    may also be a Polyhedron of Sage, a ConvexHull of SciPy or a matrix of pycddlib. With
    `exact_decimals`, 0.1 is the fraction 1/10.

    The work is limited to about 10 s, unless `hull_time_limit` gives the seconds to wait. A long
    conversion reports to `progress`, which is a function or True.

    Raises InputError for a polyhedron that is empty, unbounded, a single point or too large, and
    for floats that leave the incidences in doubt.
    """
    with own_limits(hull_time_limit, progress) as limits:
        return slack_matrix_within(limits, points, inequalities, equations, exact_decimals)


@contextmanager
def own_limits(seconds: Any, progress: Progress | bool | None) -> Iterator[Limits]:
    """The limits on the user's own machine, with a refusal that says how to wait longer."""
    if seconds is not None and not (isinstance(seconds, numbers.Real) and float(seconds) > 0):
        raise InputError("hull_time_limit must be a positive number", field="hull_time_limit")
    limits = Limits() if seconds is None else Limits(DENSE_LIMIT, float(seconds))
    try:
        with reporting(progress) as report:
            yield replace(limits, progress=report)
    except TooMuchWork as error:
        if seconds is None:
            error.args = (f"{error}. To wait for up to ten minutes, set hull_time_limit=600",)
        raise


def matrix_of(V: Any, missing: bool = False) -> Matrix:
    """What a search takes for V: a matrix, or another program's polyhedron for its slack matrix."""
    if is_polyhedron(V):
        return slack_matrix(V)
    try:
        return as_matrix(V, missing=missing)
    except InputError:
        # Not around the call itself, where it would cost a hundredth of a small search.
        with advising_on_signs("pass slack_matrix(points=…) or slack_matrix(inequalities=…)"):
            raise


def slack_matrix_within(
    limits: Limits,
    points: Any = None,
    inequalities: Any = None,
    equations: Any = None,
    exact_decimals: bool = False,
    convention: str = CONVENTION,
) -> Matrix:
    """`convention` says how inequalities were read, in case they give no polytope."""
    from conicnmf.matrix.polyhedra import tables_of
    from conicnmf.polytopes import conversion

    if points is None and inequalities is None and equations is None:
        raise InputError("give the polytope's points or its inequalities", field="points")
    given = {"points": points, "inequalities": inequalities, "equations": equations}
    for polyhedron in filter(is_polyhedron, (points, inequalities)):
        given, convention = dict.fromkeys(given) | tables_of(polyhedron, exact_decimals), ""
    budget = Budget(limits)
    tables = {name: _rows(table, name, exact_decimals, budget) for name, table in given.items()}
    _check_widths(tables)
    if tables["points"] and tables["equations"] and not tables["inequalities"]:
        raise InputError("equations go with inequalities, not with points", field="equations")
    if given["points"] is None and not any(tables.values()):
        raise conversion.unbounded("it has no inequalities")
    data = _data(tables)
    try:
        convert = partial(conversion.convert, **tables, data=data, budget=budget)
        return as_matrix(on_lasting_thread(convert))
    except conversion.NoPolytope as error:
        if convention:
            error.args = (f"{error}. {convention}",)
        raise


def _rows(table: Any, name: str, exact_decimals: bool, budget: Budget) -> Rows:
    if table is None or (isinstance(table, list | tuple) and not table):
        return []
    if isinstance(table, np.ndarray) and table.ndim == 2 and not len(table):
        return []
    if isinstance(table, list | tuple):
        # Sage's vertices and inequalities are objects that hold their row.
        table = [list(row.vector()) if hasattr(row, "polyhedron") else row for row in table]
    try:
        table = unpack(table)
        budget.spend(3 * len(table) * len(table[0]))
        return signed_rows(table, exact_decimals=exact_decimals)
    except InputError as error:
        message = str(error).replace("the matrix", "the table")
        raise InputError(
            f"{name}: {message}", field=name, row=error.row, column=error.column
        ) from None


def _check_widths(tables: dict[str, Rows]) -> None:
    sizes = {name: len(rows[0]) - (name != "points") for name, rows in tables.items() if rows}
    if len(set(sizes.values())) > 1 or 0 in sizes.values():
        found = " and ".join(f"{name} have {len(tables[name][0])}" for name in sizes)
        raise InputError(
            "a point has d ≥ 1 entries, and an inequality or equation has the d + 1 entries "
            f"b, a₁, …, a_d; here the {found}",
            field=list(sizes)[-1],
        )
    check_coordinates(max(sizes.values(), default=0))


def _data(tables: dict[str, Rows]) -> "Data":
    """One float makes all entries floats. Their digits say how far they may be off."""
    from conicnmf.polytopes.exact_data import ExactData
    from conicnmf.polytopes.float_data import FloatData

    rows = [row for table in tables.values() for row in table]
    if all(type(entry) is Fraction for row in rows for entry in row):
        return ExactData()
    for table in tables.values():
        table[:] = [list(map(float, row)) for row in table]
    sizes = np.abs(tables["points"] or tables["inequalities"] + tables["equations"])
    sizes = sizes[:: 1 + sizes.size // SAMPLE]
    is_long = np.vectorize(lambda size: size % 1 > 0 and float(format(size, _MEANT)) != size)(sizes)
    if not is_long.any():
        return FloatData(noise=0, is_rounded=False)
    errors = infer_precision(sizes[is_long]).errors(sizes) * is_long
    scales = sizes.max() if tables["points"] else sizes.max(axis=1, keepdims=True)
    noise = float((errors / np.maximum(scales, np.finfo(float).tiny)).max())
    return FloatData(noise, is_rounded=is_long.sum() >= _ROUNDED_SHARE * np.count_nonzero(sizes))
