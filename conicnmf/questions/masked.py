"""`factorize` for exact factors, where entries are unknown or fixed.

A bound for all completions, and for free factors, can rule K out here too.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from conicnmf.engine.search import Known
from conicnmf.engine.step import Row
from conicnmf.matrix import DENSE_LIMIT
from conicnmf.questions.beside_bounds import (
    FAR,
    BesideBounds,
    bracket_in,
    brackets_from,
    findings_of,
)
from conicnmf.questions.nearest import NearestFactors
from conicnmf.questions.question import Ending
from conicnmf.questions.ruling_out import with_lower_bound
from conicnmf.result import Result


class MaskedFactors(BesideBounds, NearestFactors):
    def open(self, lanes: int) -> tuple[Known, None]:
        return self.initial(), None

    def factors_agenda(self) -> tuple[Any, Sequence[Row]]:
        return NearestFactors.agenda(self, 0)

    def error(self, known: Known) -> float:
        return known[0].loss

    @property
    def may_be_ruled_out(self) -> bool:
        return not self._is_convex and math.prod(self._problem.matrix.shape) <= DENSE_LIMIT

    def is_answered(self, known: Known) -> bool:
        if super().is_answered(known):
            return True
        is_far = known[0].has_converged and FAR * self.options.tol < self.error(known)
        if not (is_far and (bracket := bracket_in(known)) and bracket.rules_out(self.options.rank)):
            return False
        return not any(self._rests_on_noise(block.witness) for block in bracket.blocks)

    def to_document(self, known: Known) -> dict[str, Any]:
        return super().to_document(known) | findings_of(known)

    def from_document(self, document: Mapping[str, Any]) -> Known:
        return *super().from_document(document), *brackets_from(document)

    def conclude(self, known: Known, ending: Ending) -> Result:
        plain = super().conclude(known, ending)
        if not (bracket := bracket_in(known)):
            return plain
        result = with_lower_bound(plain, self._exactly, bracket, "")
        remark = self._problem.undetermined(self.options.rank)
        return replace(result, message=result.message + remark * (remark not in result.message))

    def _rests_on_noise(self, witness: Mapping[str, Any]) -> bool:
        """Whether a change within tol could lower the rank that it claims."""
        if witness["bound"] != "rank" or witness["value"] == 1:
            return False
        V = self._problem.matrix._filled
        part = V[np.ix_(witness["rows"], witness["columns"])] / V.max()
        least = np.linalg.svd(part, compute_uv=False)[min(witness["value"] - 1, self.options.rank)]
        return bool(least <= self.options.tol * np.linalg.norm(V / V.max()))
