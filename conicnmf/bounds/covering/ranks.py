"""A submatrix of rank p is touched by at least p terms, as the others add nothing to it."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq_mat

from conicnmf.bounds.covering.formula import Formula
from conicnmf.bounds.covering.lemma import NEGLIGIBLE, Lemma, LemmaKind
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Indices, Mask

# Entries of all the submatrices that grow side by side, and rounds of them before giving up.
GROWING_ENTRIES, ROUNDS = 60_000, 4


class Ranks(LemmaKind):
    """A lemma is the lines of a square submatrix with nonzero determinant."""

    field, at_once, most = "ranks", 50, 2500

    def __init__(self, formula: Formula) -> None:
        super().__init__(formula)
        self._meets: dict[tuple[int, ...], Indices] = {}
        self._rng = np.random.default_rng(0)

    def broken(self, model: Mask) -> Iterator[Lemma]:
        uses = model[self.formula.uses].astype(np.float32)
        for noise in np.linspace(1, 2, ROUNDS):
            if found := self._grow(uses[: self.height], uses[self.height :], noise):
                return iter(found)
        return iter(())

    def holds(self, lemma: Lemma) -> bool:
        rows, columns = np.split(np.array(lemma[0]), 2)
        chosen = np.ix_(rows, columns - self.height)
        if not self.part.is_known(rows, columns - self.height):
            return False
        if self.part.block.is_exact:
            return fmpq_mat(self.part.exact[chosen].tolist()).det() != 0
        # Terms too faint to count as touching add at most POSITIVE to an entry.
        least = np.linalg.svd(self.part.values[chosen], compute_uv=False)[-1]
        return least > 1.01 * len(rows) * tolerances.POSITIVE

    def state(self, lemma: Lemma) -> None:
        formula, (lines,), K = self.formula, lemma, self.part.terms
        size, touches = len(lines) // 2, formula.fresh(K)
        formula.add(-touches, np.stack([self._any_of(lines[:size]), self._any_of(lines[size:])]))
        formula.solver.add_atmost((-touches).tolist(), K - size)

    @staticmethod
    def written(lemma: Lemma, height: int) -> list[int]:
        return list(lemma[0])

    def _any_of(self, lines: tuple[int, ...]) -> Indices:
        if lines not in self._meets:
            self._meets[lines] = self.formula.fresh(self.part.terms)
            self.formula.add(-self._meets[lines], *self.formula.uses[list(lines)])
        return self._meets[lines]

    def _grow(self, rows: np.ndarray, columns: np.ndarray, noise: float) -> list[Lemma]:
        """Gaussian elimination from random entries, each pivot chosen to touch few new terms."""
        V, K = self.part.values, self.part.terms
        count = min(max(GROWING_ENTRIES // V.size, 1), V.size)
        each, rest = np.arange(count), np.repeat(V[None], count, axis=0)
        by_rows, by_columns = np.zeros((2, count, 1, K), dtype=np.float32)
        lines: list[Indices] = []
        found: list[Lemma] = []
        for size in range(1, min(K, *V.shape) + 1):
            touched = np.maximum(by_rows, rows) @ np.maximum(by_columns, columns).swapaxes(1, 2)
            cost = touched + noise * self._rng.random(rest.shape, dtype=np.float32)
            # What an unknown entry has touched is NaN, and so never a pivot.
            cost[~(np.abs(rest) >= NEGLIGIBLE)] = np.inf
            f, n = np.divmod(cost.reshape(count, -1).argmin(axis=1), V.shape[1])
            lines += [f, n + self.height]
            alive = np.isfinite(cost[each, f, n])
            broken = alive & (touched[each, f, n] < size)
            found += [(tuple(sorted(one)),) for one in np.transpose(lines)[broken].tolist()]
            alive &= ~broken
            if not alive.any():
                break
            by_rows = np.maximum(by_rows, rows[f, None])
            by_columns = np.maximum(by_columns, columns[n, None])
            multiples = rest[each, :, n] / np.where(alive, rest[each, f, n], 1)[:, None]
            rest -= multiples[:, :, None] * rest[each, f][:, None]
            rest[~alive] = 0
        return found
