"""The covering bounds, searched again with another SAT solver, and with code written anew.

Lines are the rows of the submatrix and then its columns, numbered together from 0.
"""

import itertools
from collections.abc import Iterator

from conicnmf.checker.covering.backtracking import MOST_BITS, backtrack
from conicnmf.checker.covering.formula import Formula
from conicnmf.checker.covering.lemmas import Lemmas, read_lemmas
from conicnmf.checker.covering.symmetry import Case, Group, read_cases, read_group
from conicnmf.checker.document import Undecided, field, require
from conicnmf.checker.fooling_set import require_fooling_diagonal
from conicnmf.checker.part import Part
from conicnmf.checker.sat import Clause, Stage, solve

# Entries times rectangles. The search never writes a witness of a tenth this size.
SIZE_LIMIT = 500_000
# The solver has so many calls first, and then one for every so many turns of backtracking.
SOLVER_FIRST, BACKTRACKING_TURNS = 6, 10


def check_covering(part: Part) -> str:
    count, fixed = part.value - 1, field(part.claim, "fixed", int)
    require(count, "a covering witness rules out at least one rectangle")
    require(count < min(part.shape), "a bound does not fit its submatrix")
    require(0 <= fixed <= count, "the covering witness fixes more rectangles than it has")
    if count * part.shape[0] * part.shape[1] > SIZE_LIMIT:
        raise Undecided("the covering problem of the witness is too large to search")
    require_fooling_diagonal(part, fixed)
    lemmas = read_lemmas(part)
    refined = part.claim["bound"].startswith("refined")
    require(bool(lemmas.total) == refined, "only a refined covering lists lemmas, and it must")
    group, cases = read_group(part, lemmas), read_cases(part, fixed)
    who = "a search"
    if part.scope.searches:
        stages = list(_stages(part, fixed, lemmas, group, cases))
        part.export(stages, *_meaning(part, fixed, lemmas, cases))
        who = _search(part, fixed, stages, may_backtrack=not refined)
    also = (
        f" and also meet {lemmas.total:,} conditions that V's values impose on the terms of every "
        "factorization (lemmas, each checked directly)"
    ) * refined
    also += f", in {len(cases) + 1} cases up to symmetry" if cases else ""
    return (
        "each term is positive on a rectangle, a set of rows times a set of columns, in which V "
        f"has no zero; {who} finds that no {count} such rectangles cover the positive entries of "
        f"{part.name}{also}"
    )


def _stages(
    part: Part, fixed: int, lemmas: Lemmas, group: Group, cases: list[Case]
) -> Iterator[Stage]:
    """One for each case, and one for all that is left."""
    new: list[Clause] = []
    formula = Formula(part, fixed, lemmas, new.append)
    for case in cases:
        part.scope.check_time("stating the cases")
        yield Stage(new.copy(), formula.holds(case))
        new.clear()
        formula.rule_out(case, group)
    yield Stage(new, [])


def _search(part: Part, fixed: int, stages: list[Stage], may_backtrack: bool) -> str:
    """Returns which search has found that there is no cover."""
    count, solving = part.value - 1, solve(stages)
    searches: list[Iterator[bool | None]] = [solving]
    # Either search is enough. Backtracking is mostly far quicker, but has to be compiled.
    if may_backtrack and min(part.shape) <= MOST_BITS:
        searches = [backtrack(*part.pattern, count, fixed)] * BACKTRACKING_TURNS + searches
    for search in itertools.chain([solving] * SOLVER_FIRST, itertools.cycle(searches)):
        part.scope.check_time(f"the search for a cover by {count} rectangles")
        if (exists := next(search)) is not None:
            break
    require(not exists, f"{count} rectangles do cover the submatrix of the witness")
    return "the SAT solver CaDiCaL" if search is solving else "backtracking"


def _meaning(part: Part, fixed: int, lemmas: Lemmas, cases: list[Case]) -> Iterator[str]:
    F, lines = part.shape[0], sum(part.shape)
    yield (
        "Each term is positive on a rectangle (rows times columns) that has no zero of M, and the "
        f"rectangles cover M's positive entries. The formula says that {part.value - 1} rectangles "
        f"do. Variable {lines} k + i + 1 says that rectangle k holds row i of M, and variable "
        f"{lines} k + j + {F + 1} that it holds column j, all counted from 0. The other variables "
        "are auxiliary."
    )
    yield (
        "Without loss of generality no rectangle can grow. No two of the first "
        f"{fixed} diagonal entries of M share a rectangle, so rectangle k is taken to hold entry "
        "(k, k) for those, and the other rectangles are in lexicographic order of their rows."
    )
    if lemmas.total:
        yield (
            f"Further clauses state the {lemmas.total} lemmas in the result's witness, which hold "
            "for the rectangles of every factorization. `conicnmf verify` checks each of them."
        )
    if cases:
        yield (
            "Each formula but the last assumes one of the witness's cases, in its final unit "
            "clauses. Each also excludes the earlier cases and their images under the witness's "
            "symmetries, so it relies on all formulas before it."
        )
