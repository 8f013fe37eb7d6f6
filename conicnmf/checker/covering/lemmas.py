"""The lemmas of a refined covering, each checked on its own. See docs/proofs/covering.md."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.checker.document import Undecided, field, require
from conicnmf.checker.part import TOLERANCES, Part

Lines = frozenset[int]

# Of one kind. The search writes a fifth of this at most.
LEMMA_LIMIT = 100_000
# Terms too faint to count as covering an entry of floats add less than this to it.
FAINT = TOLERANCES["positive"]


class Lemmas(NamedTuple):
    # Two entries, on which no term is alone at once.
    pairs: set[frozenset[Lines]]
    # Submatrices, each touched by as many terms as it has rows.
    ranks: set[Lines]
    # A line, and lines of which a term needs one if it is the largest on an entry of that line.
    dependencies: set[tuple[int, Lines]]
    # Whether those of both rows and columns hold, and not just those of one or the other.
    both_sides: bool

    @property
    def total(self) -> int:
        return len(self.pairs) + len(self.ranks) + len(self.dependencies)


def read_lemmas(part: Part) -> Lemmas:
    pairs = {_pair(part, lemma) for lemma in _listed(part, "pairs")}
    ranks = {_regular_submatrix(part, lemma) for lemma in _listed(part, "ranks")}
    if part.claim.get("dependencies", []) == []:
        return Lemmas(pairs, ranks, set(), False)
    require(not part.unknown.any(), "dependencies need a submatrix with no unknown entry")
    terms = part.value - 1
    if part.is_exact:
        spare, V, least = terms - part.exact.rank(), np.array(part.exact.tolist()), None
    else:
        # What is left of the last singular value that the terms need, after rounding.
        spare, V = 0, part.floats
        least = np.linalg.svd(V, compute_uv=False)[terms - 1] - TOLERANCES["zero"] * max(V.shape)
    require(spare <= 1 and (least is None or least > 0), "the rank is too low for dependencies")
    dependencies = {_dependency(part, lemma, V, least) for lemma in _listed(part, "dependencies")}
    return Lemmas(pairs, ranks, dependencies, spare < 1)


def read_lines(part: Part, lines: Any, what: str) -> list[int]:
    require(type(lines) is list, f"{what} of the witness is not a list of lines")
    inside = all(type(line) is int and 0 <= line < sum(part.shape) for line in lines)
    require(inside and len(set(lines)) == len(lines), f"{what} of the witness has a wrong line")
    return lines


def _listed(part: Part, name: str) -> Iterator[Any]:
    lemmas = field(part.claim, name, list) if name in part.claim else []
    if len(lemmas) > LEMMA_LIMIT:
        raise Undecided(f"the witness lists more than {LEMMA_LIMIT} {name}")
    for lemma in lemmas:
        part.scope.check_time("checking the lemmas")
        yield lemma


def _pair(part: Part, pair: Any) -> frozenset[Lines]:
    """One term alone on both entries would make their product at most that of the cross."""
    require(type(pair) is list and len(pair) == 4, "a pair of the witness is not four indices")
    inside = all(type(i) is int and 0 <= i < n for i, n in zip(pair, part.shape * 2, strict=True))
    require(inside, "a pair of the witness leaves its submatrix")
    f, n, g, m = pair
    require(part.is_known([f, g], [n, m]), "a pair of the witness rests on an unknown entry")
    V, positive, F = part.exact, part.pattern[1], part.shape[0]
    faint = fmpq(0) if part.is_exact else fmpq(*FAINT.as_integer_ratio())
    exceeds = (V[f, n] - faint) * (V[g, m] - faint) > V[f, m] * V[g, n]
    require(
        positive[f, n] and positive[g, m] and exceeds, "a pair of the witness needs one term only"
    )
    return frozenset([frozenset([f, F + n]), frozenset([g, F + m])])


def _regular_submatrix(part: Part, lemma: Any) -> Lines:
    lines, F = read_lines(part, lemma, "a rank lemma"), part.shape[0]
    rows, columns = [f for f in lines if f < F], [n - F for n in lines if n >= F]
    fits = 0 < len(rows) == len(columns) < part.value
    require(fits, "a rank lemma of the witness is not a square of a fitting size")
    require(part.is_known(rows, columns), "a rank lemma of the witness rests on an unknown entry")
    if part.is_exact:
        regular = fmpq_mat([[part.exact[f, n] for n in columns] for f in rows]).det() != 0
    else:
        singular = np.linalg.svd(part.floats[np.ix_(rows, columns)], compute_uv=False)
        regular = singular[-1] > 1.001 * len(rows) * FAINT
    require(regular, "a rank lemma of the witness is about a singular submatrix")
    return frozenset(lines)


def _dependency(part: Part, lemma: Any, V: np.ndarray, least: float | None) -> tuple[int, Lines]:
    """The line must be a combination of the others, with no positive weight on the last group."""
    shaped = type(lemma) is list and len(lemma) == 3 and all(type(one) is list for one in lemma)
    require(shaped and len(lemma[0]) == 1 and lemma[1], "a dependency has the wrong form")
    lines, F = read_lines(part, [*lemma[1], *lemma[2], *lemma[0]], "a dependency"), part.shape[0]
    require(max(lines) < F or min(lines) >= F, "a dependency mixes rows and columns")
    vectors, free = V[lines].T if lines[0] < F else V[:, np.array(lines) - F], len(lemma[1])
    if least is None:
        echelon, rank = fmpq_mat(vectors.tolist()).rref()
        solved = rank == len(lines) - 1 and all(echelon[i, i] == 1 for i in range(rank))
        holds = solved and all(echelon[i, rank] <= 0 for i in range(free, rank))
    else:
        others, line, terms, size = vectors[:, :-1], vectors[:, -1], part.value - 1, max(V.shape)
        weights = np.linalg.lstsq(others, line)[0]
        weights[free:] = np.minimum(weights[free:], 0)
        rounding = (1 + np.linalg.norm(weights, 1)) * TOLERANCES["zero"] * math.sqrt(size)
        drift = (np.linalg.norm(others @ weights - line) + rounding) * math.sqrt(terms * size)
        explained = np.maximum(weights, 0).sum() * FAINT + terms * drift / least
        holds = line[line >= FAINT].min(initial=1) > 1.001 * explained
    require(holds, "a dependency of the witness does not hold")
    return lines[-1], frozenset(lemma[1])
