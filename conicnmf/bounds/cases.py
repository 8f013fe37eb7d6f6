"""Lower bounds that rule out a number of terms by a search over cases, which all lanes share."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from conicnmf.bracket.known import BlockBracket, Factors
from conicnmf.bracket.step import BlockStep
from conicnmf.bracket.witness import Witness
from conicnmf.engine.budget import Budget, OutOfTime
from conicnmf.engine.refutation import Case, Refutation

# Cases are stored as nested JSON, which Python reads by recursion.
DEPTH_LIMIT = 120


@dataclass(frozen=True)
class Refuted:
    """A proof that needs none of the last `above` givens refutes that ancestor as a whole."""

    proof: Any = None
    above: int = 0


@dataclass(frozen=True)
class Split:
    """Cases that together are the one worked on. They may be refuted or split already."""

    parts: list[Case]
    proof: Any = None


@dataclass(frozen=True)
class Survives:
    """This bound cannot refute the case. If it has come upon factors, they must fit the block."""

    factors: Factors | None = None


Outcome = Refuted | Split | Survives | None


class CaseSearch(BlockStep):
    """A subclass says what a case is; this class keeps the tree and deals it out."""

    def terms(self, known: BlockBracket) -> int | None:
        """The number of terms to rule out next, at least `known.lower`. None if there is none."""
        return known.lower

    @abstractmethod
    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        """The `given` of the root case, or None if the bound cannot serve."""

    @abstractmethod
    def work(self, terms: int, path: list[Any], budget: Budget) -> Outcome:
        """A short go at a case. `path` has each `given` down to it. None asks for another go."""

    @abstractmethod
    def join(self, case: Case) -> Any:
        """The proof of a case, from those of its parts and what its split had proved."""

    @abstractmethod
    def witness(self, terms: int, root: Case, budget: Budget) -> Witness | None:
        """The witness for `terms` + 1 from the refuted root, or None if it cannot be written."""

    def has_failed(self, known: BlockBracket, terms: int) -> bool:
        refutation = known.refutations.get(f"{self.name} {terms}")
        return refutation is not None and refutation.root is None

    def applies(self, known: BlockBracket) -> bool:
        if self._begun(known):
            return True
        terms = self.terms(known)
        if terms is None or not known.lower <= terms < min(known.upper, *self.block.shape):
            return False
        return not self.has_failed(known, terms)

    def promise(self, known: BlockBracket) -> float:
        if begun := self._begun(known):
            holders = begun[1].holders
            return float(self.task.lane in holders or not holders)
        return float(self.task.lane == 0)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        lane = self.task.lane
        if not (begun := self._begun(known)):
            terms = self.terms(known) or known.lower
            given = self.pose(known, terms, Budget(budget.stop))
            return self._noted(known, terms, None if given is None else Case(given, lane=lane))
        terms, root = begun
        with suppress(OutOfTime):
            while (place := next(root.held_by(lane), None)) is not None:
                path = [case.given for case in root.path(place)]
                outcome = self.work(terms, path, budget) if len(path) < DEPTH_LIMIT else Survives()
                if isinstance(outcome, Survives):
                    return self._noted(known, terms, None).with_factors(outcome.factors)
                if isinstance(outcome, Refuted):
                    depth = len(place) - outcome.above
                    case = Case(path[depth], refuted=True, proof=outcome.proof)
                    root = root.with_case(place[:depth], case)
                elif isinstance(outcome, Split) and outcome.parts:
                    case = Case(path[-1], tuple(outcome.parts), proof=outcome.proof)
                    root = root.with_case(place, case.given_to(lane))
                if not budget.left:
                    break
            root = root.joined(self.join)
            if root.refuted:
                if witness := self.witness(terms, root, Budget(budget.stop)):
                    return known.improved(witness=witness)
                return self._noted(known, terms, None)
        return self._noted(known, terms, root.dealt(lane, self.task.lanes))

    def _begun(self, known: BlockBracket) -> tuple[int, Case] | None:
        for key, refutation in known.refutations.items():
            if refutation.root and key == f"{self.name} {refutation.terms}":
                return refutation.terms, refutation.root
        return None

    def _noted(self, known: BlockBracket, terms: int, root: Case | None) -> BlockBracket:
        return known.improved(refutations={f"{self.name} {terms}": Refutation(terms, root)})
