"""The two covering bounds: by the zeros alone, and refined by lemmas once a cover exists."""

from typing import Any, ClassVar

from conicnmf.bounds import fooling_set
from conicnmf.bounds.cases import CaseResult, CaseSearch, Survives
from conicnmf.bounds.covering import backtracking, proofs, solver_cache
from conicnmf.bounds.covering.dependencies import Dependencies
from conicnmf.bounds.covering.forecast import chance_to_finish
from conicnmf.bounds.covering.lemma import LemmaKind
from conicnmf.bounds.covering.pairs import Pairs
from conicnmf.bounds.covering.ranks import Ranks
from conicnmf.bounds.covering.refining import CoverState, Refining
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.bounds.covering.symmetry import orbit, symmetries
from conicnmf.bracket.known import BlockBracket
from conicnmf.bracket.witness import Witness, make_witness
from conicnmf.engine.budget import Budget
from conicnmf.engine.refutation import Case
from conicnmf.runtime import clock

PLAIN, REFINED = "rectangle covering", "refined rectangle covering"


class _CoverSearch(CaseSearch):
    """The root case is a submatrix."""

    State = CoverState
    _part: Submatrix | None = None

    def promise(self, known: BlockBracket) -> float:
        turn, begun = super().promise(known), self._begun(known)
        if not (turn and begun):
            return turn
        (terms, root), lanes = begun, self.task.lanes
        # The other lanes have had about as long as this one.
        seconds = self.state.seconds * lanes if self.state.terms == terms else 0.0
        free_terms = terms - root.given["fixed"]
        return chance_to_finish(free_terms, root, seconds, self.task.time_limit * lanes)

    def step(self, known: BlockBracket, budget: Budget) -> BlockBracket:
        begun, began = self._begun(known), clock.now()
        if self.state.terms != (terms := begun[0] if begun else self.terms(known) or 0):
            self.state = CoverState(terms)
        known = super().step(known, budget)
        self.state.seconds += clock.now() - began
        return known

    def _witness(self, bound: str, terms: int, root: Case, **fields: Any) -> Witness:
        rows, columns, fixed = (root.given[key] for key in ("rows", "columns", "fixed"))
        fields = {"fixed": fixed, "pairs": [], **fields}
        return make_witness(self.block, bound, terms + 1, rows, columns, "search", **fields)

    def _submatrix(self, terms: int, root: Case) -> Submatrix:
        """The same object for as long as the root stays, since it caches its arrays."""
        part = Submatrix(self.block, terms, *map(root.given.get, ("rows", "columns", "fixed")))
        if not (self._part and (self._part.terms, self._part.given) == (terms, part.given)):
            self._part = part
        return self._part


class Covering(_CoverSearch):
    name = "covering"
    phrases: ClassVar = {PLAIN: "the rectangle covering number"}
    kernels = (backtracking.call_kernel, fooling_set.call_kernel)
    _search: backtracking.Backtracking | None = None

    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        part = Submatrix.choose(self.block, terms, by_values=False, budget=budget)
        return part and part.given

    def work(self, terms: int, root: Case, path: list[Any], budget: Budget) -> CaseResult:
        part = self._submatrix(terms, root)
        if not (self._search and self._search.part is part):
            self._search = backtracking.Backtracking(part)
        return self._search.advance(path)

    def join(self, case: Case) -> None:
        """The checker searches again, so a case leaves no proof."""

    def witness(self, terms: int, root: Case) -> Witness:
        return self._witness(PLAIN, terms, root)


class RefinedCovering(_CoverSearch):
    name = "refined covering"
    phrases: ClassVar = {REFINED: "the refined rectangle covering number"}
    # Simplest first.
    kinds: tuple[type[LemmaKind], ...] = Pairs, Ranks, Dependencies

    def terms(self, known: BlockBracket) -> int | None:
        return known.lower if Covering(self.task).has_failed(known, known.lower) else None

    def pose(self, known: BlockBracket, terms: int, budget: Budget) -> Any:
        part = Submatrix.choose(self.block, terms, by_values=True, budget=budget)
        return part and {**part.given, "symmetries": symmetries(part)}

    def work(self, terms: int, root: Case, path: list[Any], budget: Budget) -> CaseResult:
        part, generators, task = self._submatrix(terms, root), root.given["symmetries"], self.task
        problem = self._problem(terms, root)
        solver = solver_cache.take(problem, task.lane) or Refining(part, generators, self.kinds)
        result = solver.advance(root, path, self.state, task.lanes)
        solver_cache.put(problem, task.lane, task.lanes, solver)
        if isinstance(result, Survives):
            solver_cache.clear(problem)
        return result

    def join(self, case: Case) -> proofs.Proof:
        return proofs.join(case)

    def witness(self, terms: int, root: Case) -> Witness:
        solver_cache.clear(self._problem(terms, root))
        generators, height = root.given["symmetries"], len(root.given["rows"])
        kinds = {kind.field: kind for kind in self.kinds}
        fields: dict[str, Any] = {}
        for field, lemma in proofs.read_lemmas(root.proof["lemmas"]):
            for image in orbit(lemma, generators, kinds[field].image):
                fields.setdefault(field, []).append(kinds[field].written(image, height))
        bound = REFINED if fields else PLAIN
        if root.proof["cases"]:
            fields |= {"symmetries": generators, "cases": root.proof["cases"]}
        return self._witness(bound, terms, root, **fields)

    def _problem(self, terms: int, root: Case) -> str:
        """A name for all that a solver's clauses depend on."""
        return f"{self._submatrix(terms, root).digest} {root.given['symmetries']}"
