"""Lower bounds that rule out a number of terms by a search over cases, which all lanes share."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.step import BlockStep
from conicnmf.bracket.witness import Witness
from conicnmf.engine.budget import Budget
from conicnmf.engine.refutation import Case, Refutation

# A search gives up at this depth: cases are stored as nested JSON, which is read by recursion.
DEPTH_LIMIT = 120


@dataclass(frozen=True)
class Refuted:
    proof: Any = None


@dataclass(frozen=True)
class Split:
    """Cases that together are the one worked on, apart from what `proof` has refuted of it."""

    # What each assumes beyond that case.
    parts: list[Any]
    proof: Any = None


@dataclass(frozen=True)
class Survives:
    """This bound cannot refute the case."""


CaseResult = Refuted | Split | Survives | None


class CaseSearch(BlockStep):
    """A subclass says what a case is; this class keeps the tree and deals it out."""

    def terms(self, known: BlockBracket) -> int | None:
        """The number of terms to rule out next, at least `known.lower`. None if there is none."""
        return known.lower

    @abstractmethod
    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        """The `given` of the root case, or None if the bound cannot serve."""

    @abstractmethod
    def work(self, terms: int, root: Case, path: list[Any], budget: Budget) -> CaseResult:
        """A short go at the case below `root` that assumes `path`. None asks for another go."""

    @abstractmethod
    def join(self, case: Case) -> Any:
        """The proof of a case, from those of its parts and what its split had proved."""

    @abstractmethod
    def witness(self, terms: int, root: Case) -> Witness | None:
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
        """It ends early once it has cases to spare for a lane that holds none."""
        lane, lanes = self.task.lane, 1 if self.task.is_alone() else self.task.lanes
        if begun := self._begun(known):
            terms, root = begun
        else:
            terms = self.terms(known) or known.lower
            if (given := self.pose(known, terms, Budget(budget.stop))) is None:
                return self._noted(known, terms, None)
            root = Case(given, lane=lane)
        while (place := next(root.held_by(lane), None)) is not None:
            if len(root.holders) < lanes and root.holders[lane] > 1:
                break
            cases = root.path(place)
            case, path = cases[-1], [one.given for one in cases[1:]]
            result = self.work(terms, root, path, budget) if len(path) < DEPTH_LIMIT else Survives()
            if isinstance(result, Survives):
                return self._noted(known, terms, None)
            if isinstance(result, Refuted):
                root = root.with_case(place, Case(case.given, refuted=True, proof=result.proof))
            elif isinstance(result, Split):
                parts = tuple(Case(given, lane=lane) for given in result.parts)
                root = root.with_case(place, Case(case.given, parts, proof=result.proof))
            if not budget.left:
                break
        root = root.joined(self.join)
        if not root.refuted:
            return self._noted(known, terms, root.dealt(lane, lanes))
        witness = self.witness(terms, root)
        return known.improved(witness=witness) if witness else self._noted(known, terms, None)

    def _begun(self, known: BlockBracket) -> tuple[int, Case] | None:
        for key, refutation in known.refutations.items():
            if refutation.root and key == f"{self.name} {refutation.terms}":
                return refutation.terms, refutation.root
        return None

    def _noted(self, known: BlockBracket, terms: int, root: Case | None) -> BlockBracket:
        return known.improved(refutations={f"{self.name} {terms}": Refutation(terms, root)})
