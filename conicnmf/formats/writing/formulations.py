"""An extended formulation as a file: .ine for cdd and lrs, and CPLEX's .lp for solvers."""

from typing import Any

from conicnmf.errors import InputError
from conicnmf.formats.findings import Findings
from conicnmf.formats.writing.wording import formulation_summary, headline
from conicnmf.matrix import Matrix
from conicnmf.polytopes.formulation import Formulation
from conicnmf.polytopes.notation import terms
from conicnmf.polytopes.rows import Rows, primitive

# Solvers lose accuracy on rows of larger coefficients, and refuse them from about 1e15.
LARGEST_COEFFICIENT = 10**7
# Readers of .lp files may stop at 255 characters in a line.
LINE_WIDTH = 100


def require_polytope(matrix: Matrix) -> None:
    if matrix.polytope is None:
        raise InputError(
            "an .ine or .lp file holds an extended formulation, which needs a polytope: read a "
            "polytope's file, or a table with polytope=points or polytope=inequalities",
            field="format",
        )


def as_ine(result: Findings) -> bytes:
    formulation = _formulation(result)
    rows, count = formulation.equations + formulation.inequalities, len(formulation.equations)
    lines = [
        "formulation",
        *(f"* {line}" for line in _comments(result, formulation)),
        "H-representation",
        f"linearity {count} {' '.join(map(str, range(1, count + 1)))}",
        cdd_table(rows, formulation.is_exact),
    ]
    return "\n".join(lines).encode()


def cdd_table(rows: Rows, is_exact: bool) -> str:
    size = f"{len(rows)} {len(rows[0])} {'rational' if is_exact else 'real'}"
    return "\n".join(["begin", size, *(" ".join(map(_number, row)) for row in rows), "end\n"])


def as_lp(result: Findings) -> bytes:
    formulation = _formulation(result)
    names, own = formulation.variables, formulation.variables[: -formulation.size]
    lines = [f"\\ {line}" for line in _comments(result, formulation)]
    # Solvers number the variables as they first appear.
    objective = [f"{'+ ' * bool(place)}0 {name}" for place, name in enumerate(names)]
    lines += ["\\ The objective is zero: put your own in its place.", "Minimize"]
    lines += [*_wrapped(["obj:", *objective]), "Subject To"]
    for index, row in enumerate(formulation.equations, 1):
        b, *coefficients = _for_solvers(row)
        # CPLEX may take a name that starts with e for an exponent.
        lines += _wrapped([f"c{index}:", *terms(coefficients, names, _number), f"= {_number(-b)}"])
    lines += ["Bounds", *(f" {name} free" for name in own)]
    lines += [*(f" {name} >= 0" for name in names[len(own) :]), "End\n"]
    return "\n".join(lines).encode()


def _formulation(result: Findings) -> Formulation:
    require_polytope(result.matrix)
    if result.formulation is None:
        raise InputError(
            "there is no extended formulation, since the result has no factors that give the slack "
            "matrix to rounding",
            field="format",
        )
    return result.formulation


def _comments(result: Findings, formulation: Formulation) -> list[str]:
    """No line starts with a word that cdd or lrs would take for an option."""
    own = len(formulation.variables) - formulation.size
    return [
        f"{headline(result)}.",
        f"{formulation_summary(formulation)}.",
        f"The polytope is its projection onto the first {own} variables.",
    ]


def _for_solvers(row: list[Any]) -> list[Any]:
    """The format has no fractions: short whole numbers, or else floats of at most 1."""
    if not isinstance(row[0], float):
        row = primitive(row)
        if max(map(abs, row[1:])) <= LARGEST_COEFFICIENT:
            return row
    largest = max(map(abs, row[1:]))
    return [entry / largest for entry in row]


def _number(entry: Any) -> str:
    return repr(entry + 0.0).removesuffix(".0") if isinstance(entry, float) else str(entry)


def _wrapped(parts: list[str]) -> list[str]:
    lines = [""]
    for part in parts:
        if len(lines[-1]) + len(part) >= LINE_WIDTH:
            lines.append("  ")
        lines[-1] += f" {part}"
    return lines
