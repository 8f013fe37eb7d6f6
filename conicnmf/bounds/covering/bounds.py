"""The two covering bounds: by the zeros alone, and refined by lemmas once a cover exists."""

import hashlib
from abc import abstractmethod
from typing import Any, ClassVar

from conicnmf.bounds.cases import CaseSearch, Outcome, Survives
from conicnmf.bounds.covering import parking, proofs
from conicnmf.bounds.covering.backtracking import Backtracking, call_kernel
from conicnmf.bounds.covering.dependencies import Dependencies
from conicnmf.bounds.covering.hope import hope
from conicnmf.bounds.covering.lemma import Lemmas
from conicnmf.bounds.covering.pairs import Pairs
from conicnmf.bounds.covering.progress import Progress
from conicnmf.bounds.covering.ranks import Ranks
from conicnmf.bounds.covering.refining import Refining
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.bounds.covering.symmetry import orbit, symmetries
from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.engine.refutation import Case
from conicnmf.runtime import clock

PLAIN, REFINED = "rectangle covering", "refined rectangle covering"


class _CoverSearch(CaseSearch):
    """The root case is a submatrix. What works on the cases below it is parked between steps."""

    State = Progress
    _root: Any = None
    # The tree as the current step found it.
    _tree: Case

    @abstractmethod
    def _worker(self, part: Submatrix, root: dict[str, Any]) -> Backtracking | Refining: ...

    def promise(self, known: BlockBracket) -> float:
        turn, begun = super().promise(known), self._begun(known)
        if not (turn and begun):
            return turn
        terms, root = begun
        # The other lanes have had about as long as this one.
        seconds = self.state.seconds * self.task.lanes if self.state.terms == terms else 0.0
        return hope(
            terms - root.given["fixed"], root, seconds, self.task.time_limit * self.task.lanes
        )

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        if not (begun := self._begun(known)):
            return super().step(known, budget)
        (terms, self._tree), began = begun, clock.now()
        if self.state.terms != terms:
            self.state = Progress(terms)
        known = super().step(known, budget)
        self.state.seconds += clock.now() - began
        return known

    def work(self, terms: int, path: list[Any], budget: Budget) -> Outcome:
        (part, problem), task = self._problem(terms, path[0]), self.task
        worker = parking.take(problem, task.lane) or self._worker(part, path[0])
        outcome = worker.advance(path[1:], self.state, self._tree)
        parking.leave(problem, task.lane, task.lanes, worker)
        if isinstance(outcome, Survives):
            parking.clear(problem)
        return outcome

    def _witness(self, bound: str, terms: int, root: Case, fields: dict[str, Any]) -> Witness:
        part, problem = self._problem(terms, root.given)
        parking.clear(problem)
        fields = {"fixed": part.fixed, "pairs": [], **fields}
        return make_witness(
            self.block, bound, terms + 1, part.rows, part.columns, "search", **fields
        )

    def _problem(self, terms: int, root: dict[str, Any]) -> tuple[Submatrix, str]:
        """The submatrix, and a name for all that its worker depends on."""
        if self._root != (terms, root):
            part = Submatrix(self.block, terms, root["rows"], root["columns"], root["fixed"])
            exact = self.block.is_exact and [hash(x) for x in part.exact.flat]
            digest = hashlib.sha256(repr((self.name, terms, sorted(root.items()), exact)).encode())
            for array in (part.values, part.pattern.zero, part.pattern.positive):
                digest.update(array.tobytes())
            self._root, self._posed = (terms, root), (part, digest.hexdigest())
        return self._posed


class Covering(_CoverSearch):
    name = "covering"
    phrases: ClassVar = {PLAIN: "the rectangle covering number"}
    kernels = (call_kernel,)

    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        part = Submatrix.choose(self.block, terms, by_values=False, budget=budget)
        return part and part.given

    def join(self, case: Case) -> None:
        """The checker searches again, so a case leaves no proof."""

    def witness(self, terms: int, root: Case, budget: Budget) -> Witness:
        return self._witness(PLAIN, terms, root, {})

    def _worker(self, part: Submatrix, root: dict[str, Any]) -> Backtracking:
        return Backtracking(part, self.task.lane)


class RefinedCovering(_CoverSearch):
    name = "refined covering"
    phrases: ClassVar = {REFINED: "the refined rectangle covering number"}
    # Simplest first.
    kinds: tuple[type[Lemmas], ...] = Pairs, Ranks, Dependencies

    def terms(self, known: BlockBracket) -> int | None:
        return known.lower if Covering(self.task).has_failed(known, known.lower) else None

    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        part = Submatrix.choose(self.block, terms, by_values=True, budget=budget)
        return part and {**part.given, "symmetries": symmetries(part)}

    def join(self, case: Case) -> proofs.Proof:
        return proofs.join(case)

    def witness(self, terms: int, root: Case, budget: Budget) -> Witness:
        generators, height = root.given["symmetries"], len(root.given["rows"])
        kinds = {kind.field: kind for kind in self.kinds}
        fields: dict[str, Any] = {}
        for field, lemma in proofs.read_lemmas(root.proof["lemmas"]):
            for image in orbit(lemma, generators, kinds[field].image):
                fields.setdefault(field, []).append(kinds[field].written(image, height))
        bound = REFINED if fields else PLAIN
        if root.proof["cases"]:
            fields |= {"symmetries": generators, "cases": root.proof["cases"]}
        return self._witness(bound, terms, root, fields)

    def _worker(self, part: Submatrix, root: dict[str, Any]) -> Refining:
        return Refining(part, root["symmetries"], self.kinds, self.task.lanes)
