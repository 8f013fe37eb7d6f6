"""The witness of a lower bound: independent submatrices, each with a bound of its own."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from conicnmf.checker.document import Document, Table, field, require
from conicnmf.checker.part import TOLERANCES, Part, Scope
from conicnmf.checker.table import BOUNDS


def check_witness(witness: Document, V: Table, lower: int, scope: Scope) -> Iterator[str]:
    require(set(witness) == {"tolerances", "blocks"}, "the witness has missing or unknown fields")
    stated, arithmetic = TOLERANCES, "in floating point, within the result's tolerances"
    common = {"bound", "value", "check", "rows", "columns"}
    if scope.tol is not None:
        stated, arithmetic = {"tol": scope.tol}, f"for every matrix within {scope.tol:g} of V"
    elif V.is_exact:
        stated, arithmetic = {}, "in exact arithmetic"
    else:
        common |= {"row_exponents", "column_exponents"}
    require(
        witness["tolerances"] == (stated or None),
        "the witness does not state the tolerances that hold for this matrix",
    )
    parts = [Part(claim, V, scope) for claim in field(witness, "blocks", list)]
    require(sum(part.value for part in parts) == lower, "the witness is for another lower bound")
    require(scope.tol is None or len(parts) < 2, "within a tolerance, bounds do not add up")
    if len(parts) > 1:
        _check_independent(parts, V)
    lines: Counter[str] = Counter()
    for part in parts:
        require(field(part.claim, "bound", str) in BOUNDS, "the witness names an unknown bound")
        row = BOUNDS[part.claim["bound"]]
        optional = row.optional if scope.tol is None else set()
        complete = part.claim.keys() - optional == common | row.fields
        require(complete, "the witness has missing or unknown fields")
        require(part.claim["check"] == row.kind, f"the witness does not call its check {row.kind}")
        require(scope.tol is None or row.within_tol, "the witness's bound does not hold within tol")
        require(scope.symmetric or not row.symmetric, "the witness's bound holds only for WWᵀ")
        is_readable = not part.unknown.any() or (row.partial and scope.tol is None)
        require(is_readable, "the witness's bound needs a submatrix with no unknown entry")
        fits = row.symmetric or part.value <= min(part.shape)
        require(fits, "a bound does not fit its submatrix")
        how = f"Checked directly, {arithmetic}" if row.kind == "direct" else "Searched again"
        holder = "V" if len(parts) == 1 else "that submatrix"
        holder = f"every completion of {holder}" if V.hole_count else holder
        terms = "1 term" if part.value == 1 else f"{part.value} terms"
        lines[f"{how}: {row.check(part)}. So {holder} needs at least {terms}"] += 1
    for line, times in lines.items():
        yield f"{line}." if times == 1 else f"{line} (there are {times} such submatrices)."
    if len(parts) > 1:
        yield (
            f"Checked directly: V is zero wherever the rows of one of these {len(parts)} "
            "submatrices meet the columns of another. So no term is positive on two, and their "
            "bounds add up."
        )


def _check_independent(parts: list[Part], V: Table) -> None:
    row_owner, column_owner = (np.full(size, -1) for size in V.floats.shape)
    for index, part in enumerate(parts):
        for owner, lines in ((row_owner, part.rows), (column_owner, part.columns)):
            require((owner[lines] < 0).all(), "the blocks of the witness overlap")
            owner[lines] = index
    between = (row_owner[:, None] != column_owner) & np.outer(row_owner >= 0, column_owner >= 0)
    separate = all(V.entries[f][n] == 0 for f, n in np.argwhere(between).tolist())
    separate = separate and (V.unknown is None or not V.unknown[between].any())
    require(separate, "the blocks of the witness are not separated by zeros")
