"""What the values of V say about its covers. A lemma is added only once a cover breaks it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.symmetry import Permutation
from conicnmf.problem.blocks import Mask

# Sets of lines, each sorted. What they mean is up to the kind of lemma.
Lemma = tuple[tuple[int, ...], ...]

# Where floats propose a lemma, a smaller share is taken for rounding. `holds` has the last word.
NEGLIGIBLE = 1e-9


class LemmaKind(ABC):
    """One kind of lemma. Each stays true when a rectangle grows, as the formula lets it."""

    # The field of the witness that lists them.
    field: ClassVar[str]
    # How many to take from one cover. More prune more, but each slows the solver.
    at_once: ClassVar[int]
    # How many to state in all. A new solver takes them up in one step, and the witness lists them.
    most: ClassVar[int]

    def __init__(self, formula: Formula) -> None:
        self.formula, self.part = formula, formula.part
        self.height = self.part.shape[0]

    @abstractmethod
    def broken(self, model: Mask) -> Iterator[Lemma]:
        """Lemmas that the cover seems to break, judged in floats."""

    @abstractmethod
    def holds(self, lemma: Lemma) -> bool:
        """Whether it is true: exactly, or for floats with more room than the checker asks for."""

    @abstractmethod
    def state(self, lemma: Lemma) -> None:
        """Add its clauses to the formula."""

    @staticmethod
    def image(lemma: Lemma, permutation: Permutation) -> Lemma:
        return tuple(tuple(sorted([permutation[line] for line in lines])) for lines in lemma)

    @staticmethod
    def written(lemma: Lemma, height: int) -> list[Any]:
        """As the witness has it."""
        return [list(lines) for lines in lemma]
