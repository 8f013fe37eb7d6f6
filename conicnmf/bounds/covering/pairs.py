"""If V[f,n]·V[g,m] > V[f,m]·V[g,n], no term is alone on both (f, n) and (g, m).

Its 2×2 minors vanish, and it cannot exceed V (Vandaele, Gillis and Glineur, arXiv 1505.08031).
"""

from collections.abc import Iterator

import numpy as np

from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.lemma import NEGLIGIBLE, Lemma, LemmaKind
from conicnmf.bounds.covering.symmetry import Permutation
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Indices, Mask

# Entries of one rectangle among which pairs are looked for.
ENTRIES_COMPARED = 100


class Pairs(LemmaKind):
    """A lemma is its two entries."""

    field, at_once, most = "pairs", 3000, 15_000

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self._alone: dict[tuple[int, ...], Indices] = {}

    def broken(self, model: Mask) -> Iterator[Lemma]:
        V, covered = self.part.values, model[self.formula.covers]
        alone = covered & (self.part.pattern.positive & (covered.sum(axis=2) == 1))[:, :, None]
        found = []
        for k in range(self.part.terms):
            f, n = np.argwhere(alone[:, :, k])[:ENTRIES_COMPARED].T
            cross, entries = V[np.ix_(f, n)], np.stack([f, n + self.height], axis=1).tolist()
            exceeds = np.outer(V[f, n], V[f, n]) >= (1 - NEGLIGIBLE) * cross * cross.T
            pairs = np.argwhere(exceeds & (f[:, None] < f) & (n[:, None] != n)).tolist()
            found += [(tuple(entries[i]), tuple(entries[j])) for i, j in pairs]
        return (found[i] for i in np.random.default_rng(0).permutation(len(found)))

    def holds(self, lemma: Lemma) -> bool:
        f, n, g, m = self.written(lemma, self.height)
        if not self.part.is_known([f, g], [n, m]):
            return False
        if self.part.block.is_exact:
            exact = self.part.exact
            return exact[f, n] * exact[g, m] > exact[f, m] * exact[g, n]
        # Terms too faint to count as covering add at most POSITIVE to an entry.
        V, faint = self.part.values, tolerances.POSITIVE
        return (V[f, n] - faint) * (V[g, m] - faint) > V[f, m] * V[g, n] + tolerances.ZERO

    def state(self, lemma: Lemma) -> None:
        first, second = (self._is_alone(entry).tolist() for entry in lemma)
        self.formula.solver.append_formula([[-a, -b] for a, b in zip(first, second, strict=True)])

    @staticmethod
    def image(lemma: Lemma, permutation: Permutation) -> Lemma:
        return tuple(sorted(LemmaKind.image(lemma, permutation)))

    @staticmethod
    def written(lemma: Lemma, height: int) -> list[int]:
        (f, n), (g, m) = lemma
        return [f, n - height, g, m - height]

    def _is_alone(self, entry: tuple[int, ...]) -> Indices:
        """For each term, a variable that is true if no other covers the entry."""
        if entry not in self._alone:
            formula, K = self.formula, self.part.terms
            covers = formula.covers[entry[0], entry[1] - self.height]
            self._alone[entry], twice = formula.fresh(K), formula.fresh(1)
            formula.add(twice, -covers, self._alone[entry])
            formula.add(-twice, *(np.roll(covers, shift) for shift in range(1, K)))
        return self._alone[entry]
