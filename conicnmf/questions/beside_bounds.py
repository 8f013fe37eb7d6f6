"""A search at one K, which the lower bounds join after a moment, to rule that K out."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from conicnmf.engine.search import Known
from conicnmf.engine.step import Row
from conicnmf.local.polish import CLOSE
from conicnmf.options import FactorizeOptions
from conicnmf.problem.goals import Exact
from conicnmf.questions.question import Question
from conicnmf.result import Result

if TYPE_CHECKING:
    from conicnmf.bracket.known import Bracket

# A lane's seconds before the bounds are loaded and join. The hardest benchmarks are solved by then.
_BOUNDS_AFTER = 0.25
# The bounds have a low weight while factors are likely: a start has come close, or few have run.
_LOW_WEIGHT, _FEW_STARTS = 0.1, 10
# With K ruled out, a best error of this many times tol leaves no hope of coming within tol.
FAR = 20


class BesideBounds(Question[Result]):
    """Its first part is the factors. The others, once they join, are the blocks' brackets."""

    options: FactorizeOptions
    _problem: Any

    @abstractmethod
    def factors_agenda(self) -> tuple[Any, Sequence[Row]]: ...

    @abstractmethod
    def error(self, known: Known) -> float:
        """Of the best factors so far."""

    @property
    @abstractmethod
    def may_be_ruled_out(self) -> bool: ...

    def agenda(self, part: int) -> tuple[Any, Sequence[Row]]:
        if part == 0:
            return self.factors_agenda()
        from conicnmf.questions.steps import LOWER, rows_for

        block = self._exactly.blocks[part - 1]
        return block, [row for row in rows_for(block) if row.side is LOWER]

    def is_essential(self, part: int) -> bool:
        return part == 0

    def widened(self, known: Known, seconds: float) -> Known:
        if len(known) > 1 or seconds < _BOUNDS_AFTER:
            return known
        if self.options.method != "auto" or not self.may_be_ruled_out:
            return known
        from conicnmf.bracket.known import Bracket

        return *known, *Bracket.initial(self._exactly.blocks, self.options.rank).blocks

    def weights(self, known: Known, starts: int) -> dict[int, float]:
        if not (bracket := bracket_in(known)) or bracket.rules_out(self.options.rank):
            return {0: 1.0}
        parts = [part for part, block in enumerate(bracket.blocks, 1) if not block.finished]
        weight = _LOW_WEIGHT if self.error(known) < CLOSE or starts < _FEW_STARTS else 1.0
        return {0: 1.0} | {part: weight / len(parts) for part in parts}

    @cached_property
    def _exactly(self) -> Exact:
        """The bounds are about exact factors, whatever the tolerance."""
        return Exact(self._problem.matrix, self._problem.form)


def bracket_in(known: Known) -> "Bracket | None":
    if len(known) == 1:
        return None
    from conicnmf.bracket.known import Bracket

    return Bracket(known[1:])


def findings_of(known: Known) -> dict[str, Any]:
    """The brackets' field of a stored document."""
    return {"findings": (bracket := bracket_in(known)) and {"bracket": bracket.to_dict()}}


def brackets_from(document: Mapping[str, Any]) -> Known:
    from conicnmf.bracket.known import Bracket

    findings = document.get("findings")
    return Bracket.from_dict(findings["bracket"]).blocks if findings else ()
