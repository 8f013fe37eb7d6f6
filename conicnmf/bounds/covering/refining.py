"""The search for a cover that obeys the lemmas, which are added as covers break them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from conicnmf.bounds.cases import CaseResult, Refuted, Split, Survives
from conicnmf.bounds.covering import proofs
from conicnmf.bounds.covering.branching import Branching, Choice
from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.lemma import Lemma, LemmaKind
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.bounds.covering.symmetry import Permutation, orbit
from conicnmf.engine.refutation import Case
from conicnmf.problem.blocks import Mask

# A case that one call of the solver leaves open is split if a symmetry gains by it or a lane has no
# case. Other splits cost a third more time, and only come after so many calls, to store the work.
MOST_CALLS = 12


@dataclass
class CoverState:
    """What a lane stores of a covering search, so that it gets on even with a new solver."""

    terms: int = 0
    seconds: float = 0.0
    # Calls of the solver on the current case that have ended without an answer.
    calls: int = 0
    lemmas: str = "{}"


class Refining:
    """The solver keeps what it learns from one case to the next, in whatever order they come."""

    def __init__(
        self, part: Submatrix, symmetries: Sequence[Permutation], kinds: Sequence[type[LemmaKind]]
    ) -> None:
        self._formula, self._symmetries = Formula(part), symmetries
        self._branching = Branching(self._formula, symmetries)
        self._kinds = {kind.field: kind(self._formula) for kind in kinds}
        # One lemma of each orbit that the formula has, and all that have been looked at.
        self._stated: list[tuple[str, Lemma]] = []
        self._seen: set[tuple[str, Lemma]] = set()
        self._counts = dict.fromkeys(self._kinds, 0)
        self._proofs_read: set[str] = set()

    def advance(self, tree: Case, path: list[Choice], state: CoverState, lanes: int) -> CaseResult:
        """One short call of the solver on the case of `tree` that `path` leads to."""
        self._learn([state.lemmas, *proofs.lemma_texts(tree)])
        assumptions = self._branching.assumptions(path)
        found = self._formula.solve(assumptions)
        if found:
            if not self._refute(self._formula.model()):
                return Survives()
            state.lemmas = self._proof()["lemmas"]
            return None
        if found is False:
            state.calls = 0
            return Refuted(self._proof())
        state.calls += 1
        choices = self._branching.by_symmetry(path, assumptions)
        if not choices and (len(tree.holders) < lanes or state.calls >= MOST_CALLS):
            choices = self._branching.by_variable(assumptions)
        if not choices:
            return None
        state.calls = 0
        return Split(choices, self._proof())

    def _learn(self, texts: Iterable[str]) -> None:
        """Take up the lemmas that other solvers have found."""
        for text in sorted(set(texts) - self._proofs_read):
            self._proofs_read.add(text)
            for field, lemma in proofs.read_lemmas(text):
                self._state(self._kinds[field], lemma)

    def _refute(self, model: Mask) -> bool:
        """Add lemmas that the cover breaks, of the simplest kind that has any."""
        for field, kind in self._kinds.items():
            before = self._counts[field]
            for lemma in kind.broken(model):
                if self._counts[field] >= min(before + kind.at_once, kind.most):
                    break
                self._state(kind, lemma)
            if self._counts[field] > before:
                return True
        return False

    def _state(self, kind: LemmaKind, lemma: Lemma) -> None:
        """With all its images or not at all, so that the formula keeps its symmetries."""
        if (kind.field, lemma) in self._seen or not kind.holds(lemma):
            return
        images = orbit(lemma, self._symmetries, kind.image)
        self._seen.update((kind.field, image) for image in images)
        if all(map(kind.holds, images[1:])):
            self._stated.append((kind.field, min(images)))
            self._counts[kind.field] += len(images)
            for image in images:
                kind.state(image)

    def _proof(self) -> proofs.Proof:
        text = proofs.write_lemmas(self._stated)
        self._proofs_read.add(text)
        return {"lemmas": text, "cases": []}
