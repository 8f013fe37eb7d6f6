"""How a refined covering search is split into cases.

Near the root, a case has the first terms hold some lines. It is split on one more line: either the
term holds that too, or no term holds any image of its lines, since a symmetry would turn such a
cover into one of the first kind. Once no symmetry is left, a case is split on any one variable.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.symmetry import Permutation, group
from conicnmf.problem.blocks import Indices

# For each of the first few terms, lines that it holds. They include its entry of the fooling set.
Holding = list[list[int]]
# {"holding": holding, "is_met": bool}, or {"literal": literal}.
Choice = dict[str, Any]

# Variables tried for a split, times the size of the formula.
LOOKAHEAD_WORK = 1_500_000


class Branching:
    def __init__(self, formula: Formula, symmetries: Sequence[Permutation]) -> None:
        self._formula, self._symmetries = formula, symmetries
        self._height = formula.part.shape[0]
        # For each holding, as text, a variable that rules out its images.
        self._switches: dict[str, int] = {}

    def assumptions(self, path: list[Choice]) -> list[int]:
        unmet = {str(one["holding"]): one["holding"] for one in path if one.get("is_met") is False}
        for text in [text for text in self._switches if text not in unmet]:
            self._formula.add(-self._switches.pop(text))
        for text in [text for text in unmet if text not in self._switches]:
            self._switches[text] = self._exclude(unmet[text])
        held = [self._formula.uses[lines, k] for k, lines in enumerate(self._holding(path))]
        literals = [choice["literal"] for choice in path if "literal" in choice]
        return [*self._switches.values(), *np.concatenate(held).tolist(), *literals]

    def by_symmetry(self, path: list[Choice], assumptions: list[int]) -> list[Choice]:
        """Two cases, one of which holds an image of each cover in this one. Or none."""
        # The symmetries do not keep an assumption about a single variable.
        if any("literal" in choice for choice in path):
            return []
        *before, lines = self._holding(path)
        while len(before) < self._formula.part.fixed and len(self._keeping(before)) > 1:
            k, shuts = len(before), self._shuts(lines)
            # Few terms hold the line that leaves least room, so both cases gain by it.
            for line in np.argsort(-shuts, kind="stable").tolist():
                if self._is_undecided(int(self._formula.uses[line, k]), assumptions):
                    holding = [*before, [*lines, line]]
                    return [{"holding": holding, "is_met": is_met} for is_met in (True, False)]
            # A rectangle that cannot grow has every line that shuts out nothing more.
            before, lines = [*before, np.flatnonzero(shuts == 0).tolist()], self._entry(k + 1)
        return []

    def by_variable(self, assumptions: list[int]) -> list[Choice]:
        variable = self._most_decisive(assumptions)
        return [{"literal": sign * variable} for sign in (1, -1) if variable]

    @cached_property
    def _group(self) -> Indices:
        return group(self._symmetries, len(self._formula.uses))

    def _entry(self, k: int) -> list[int]:
        return [k, self._height + k]

    def _holding(self, path: list[Choice]) -> Holding:
        for choice in reversed(path):
            if "holding" in choice:
                *before, lines = choice["holding"]
                return [*before, lines if choice["is_met"] else lines[:-1]]
        return [self._entry(0)]

    def _keeping(self, holding: Holding) -> Indices:
        """The symmetries that map each set of lines to itself."""
        kept = self._group
        for lines in holding:
            kept = kept[np.isin(kept[:, lines], lines).all(axis=1)]
        return kept

    def _exclude(self, holding: Holding) -> int:
        """Only for cases in which the earlier terms hold their lines."""
        formula, (*before, lines) = self._formula, holding
        images = np.unique(np.sort(self._keeping(before)[:, lines]), axis=0)
        uses, switch = formula.uses[:, len(before) :], int(formula.fresh(1)[0])
        formula.add(*-uses[images.T], -switch)
        return switch

    def _shuts(self, lines: list[int]) -> Indices:
        """For each line, how many more it would shut out of a rectangle that holds `lines`."""
        zero = self._formula.part.pattern.zero
        rows, columns = np.split(np.isin(range(sum(zero.shape)), lines), [self._height])
        open_rows, open_columns = ~zero[:, columns].any(axis=1), ~zero[rows].any(axis=0)
        return np.concatenate([zero[:, open_columns].sum(axis=1), zero[open_rows].sum(axis=0)])

    def _is_undecided(self, variable: int, assumptions: list[int]) -> bool:
        propagate = self._formula.solver.propagate
        return all(propagate([*assumptions, sign * variable])[0] for sign in (1, -1))

    def _most_decisive(self, assumptions: list[int]) -> int:
        """The variable that decides most others, or 0."""
        formula, gains = self._formula, {}
        decided = {abs(literal) for literal in formula.solver.propagate(assumptions)[1]}
        # Term after term, so that the fooling set's come first.
        for variable in (v for v in formula.uses.T.ravel().tolist() if v not in decided):
            sides = [formula.solver.propagate([*assumptions, sign * variable]) for sign in (1, -1)]
            growth = [ok * (len(implied) - len(decided)) for ok, implied in sides]
            # What the formula itself decides is missing from `decided`, and shows no growth.
            if max(growth) > 0:
                gains[variable] = math.prod(growth), max(growth)
            if len(gains) * formula.covers.size > LOOKAHEAD_WORK:
                break
        return max(gains, key=gains.__getitem__, default=0)
