"""What the writers and displays share: a result's factors as tables, and its equations."""

from conicnmf.formats.findings import Findings
from conicnmf.matrix.tables import MOST_ROWS, Table, ends
from conicnmf.polytopes.formulation import Formulation
from conicnmf.polytopes.notation import number

# The terms on the left, the relation, and the terms on the right.
Constraint = tuple[list[str], str, list[str]]


def factor_tables(result: Findings, *, exact: bool = True) -> list[Table]:
    """W and H, as fractions if it has them and `exact` is set. Empty at rank 0 or on failure."""
    if result.W is None or result.H is None:
        return []
    rational = result.rational if exact else None
    W, H = (rational.W, rational.H) if rational else (result.W.tolist(), result.H.tolist())
    terms = result.term_labels
    tables = [Table("W", W, result.row_labels, terms), Table("H", H, terms, result.column_labels)]
    return tables if H else []


def constraints(formulation: Formulation) -> list[Constraint]:
    """The equations to show, the first and last if there are many, and then y ≥ 0."""
    shown: list[Constraint] = []
    for row in ends(formulation.equations, MOST_ROWS, None):
        left, right = formulation.sides(row, formulation.variables, number) if row else ([], [])
        shown.append((left, "=" if row else "⋮", right))
    return [*shown, ([listed(formulation.variables[-formulation.size :])], "≥", ["0"])]


def listed(variables: tuple[str, ...]) -> str:
    return ", ".join(ends(variables, 4, "…"))
