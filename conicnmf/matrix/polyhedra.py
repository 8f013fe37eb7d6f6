"""Other programs' forms of a polyhedron, as the points, inequalities and equations of ours."""

from dataclasses import dataclass
from typing import Any, Literal

from conicnmf.matrix.building import signed_rows
from conicnmf.matrix.entries import bad
from conicnmf.polytopes.conversion import unbounded

Tables = dict[str, list[Any]]

# The value of pycddlib's `rep_type` for each side.
_CDD_INEQUALITIES, _CDD_GENERATORS = 1, 2


@dataclass(frozen=True)
class Meaning:
    """What a row stands for.

    `constant` is the place of an inequality's b, or of a point's denominator, which is 0 for a
    ray. `sign` is -1 where an inequality says ≤ 0.
    """

    part: Literal["points", "rays", "inequalities", "equations"]
    constant: Literal["first", "last"] | None = "first"
    sign: int = 1

    @property
    def table(self) -> str:
        return "points" if self.part == "rays" else self.part

    def add(self, tables: Tables, row: list[Any], line: int, exact_decimals: bool) -> None:
        """Put the row in our own form. Line 0 is no line."""
        if self.constant == "last":
            row = [row[-1], *row[:-1]]
        elif self.constant is None:
            row = [int(self.part == "points"), *row]
        rows = tables.setdefault(self.table, [])
        if self.table != "points":
            rows.append([-x for x in row] if self.sign < 0 else row)
            return
        if not any(row):
            return
        if self.part == "rays":
            raise unbounded(f"line {line} is a ray or a line" if line else "it has rays or lines")
        end = "ends" if self.constant == "last" else "starts"
        if row[0] == 0:
            which = f"the row on line {line}" if line else "a row"
            raise unbounded(f"{which} {end} with 0, and so is a ray")
        if row[0] != 1:
            (row,) = signed_rows([row], exact_decimals=exact_decimals)
            if row[0] < 0:
                place = f"line {line}: " if line else ""
                raise bad(f"{place}a row of a V-representation {end} with 1, or 0 for a ray")
            row = [entry / row[0] for entry in row]
        rows.append(row[1:])


def cdd_meaning(of_points: bool, is_linear: bool) -> Meaning:
    """cdd's `linearity` makes a point a whole line, and an inequality an equation."""
    if of_points:
        return Meaning("rays" if is_linear else "points")
    return Meaning("equations" if is_linear else "inequalities")


def tables_of(polyhedron: Any, exact_decimals: bool) -> Tables:
    """The arguments of `slack_matrix` for an object that passes `is_polyhedron`."""
    if hasattr(polyhedron, "Hrepresentation"):
        return _of_sage(polyhedron)
    if hasattr(polyhedron, "lin_set"):
        return _of_cdd(polyhedron, exact_decimals)
    # Qhull splits facets into simplices and works in floats, so only its input is of use.
    return {"points": polyhedron.points}


def _of_sage(polyhedron: Any) -> Tables:
    if not polyhedron.is_compact():
        raise unbounded("it has rays or lines")
    tables = {"points": polyhedron.vertices_list()}
    # Sage's own inequalities over floats are less accurate than its vertices.
    if polyhedron.n_vertices() > 1 and polyhedron.base_ring().is_exact():
        tables["inequalities"] = polyhedron.inequalities_list()
        tables["equations"] = polyhedron.equations_list()
    return tables


def _of_cdd(matrix: Any, exact_decimals: bool) -> Tables:
    if matrix.rep_type not in (_CDD_INEQUALITIES, _CDD_GENERATORS):
        raise bad("this matrix of cdd does not say what its rows are; set its rep_type")
    of_points, linear = matrix.rep_type == _CDD_GENERATORS, matrix.lin_set
    tables: Tables = {"points" if of_points else "inequalities": []}
    # Before pycddlib 3, a matrix was itself the sequence of its rows.
    for place, row in enumerate(getattr(matrix, "array", matrix)):
        cdd_meaning(of_points, place in linear).add(tables, list(row), 0, exact_decimals)
    return tables
