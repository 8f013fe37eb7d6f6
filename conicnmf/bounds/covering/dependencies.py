"""Where a factor has V's rank, its rows depend on each other as V's do.

So if row f is a combination of other rows, a term that uses f also uses one of those with a
positive weight. By Sylvester's inequality that holds for rows and for columns at K = r, and for
one of the two at K = r + 1.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import fmpq_mat
from scipy.optimize import nnls

from conicnmf.bounds.covering.lemma import NEGLIGIBLE, Lemma, LemmaKind
from conicnmf.matrix import Array
from conicnmf.problem import tolerances
from conicnmf.problem.blocks import Indices, Mask

# Lines looked at for one cover, times the entries. It keeps a step short.
FITTING_WORK = 200_000


class Dependencies(LemmaKind):
    """A lemma is a line, the lines with a positive weight in it, and those with a negative one.

    A rectangle may have grown beyond its term. So the lemma binds only the term that is largest
    on some entry of the line, which is said to lead there.
    """

    field, at_once, most = "dependencies", 200, 2500

    _has_lemmas = False

    def broken(self, model: Mask) -> Iterator[Lemma]:
        if not self.part.is_whole or self._spare_terms > self.part.block.is_exact:
            return
        uses = model[self.formula.uses]
        bound = uses
        if self._has_lemmas:
            leads, binds = self._variables
            bound = model[leads] & model[binds][:, None]
        places = np.random.default_rng(0).permutation(np.argwhere(bound & uses))
        for line, k in places[: FITTING_WORK // self.part.values.size].tolist():
            first, V = self._side(line, self.part.values)
            if found := _combination(V, line - first, ~uses[first : first + len(V), k]):
                yield (line,), *(tuple((first + lines).tolist()) for lines in found)

    def holds(self, lemma: Lemma) -> bool:
        (line,), above, below = lemma
        is_exact = self.part.block.is_exact
        first, V = self._side(line, self.part.exact if is_exact else self.part.values)
        others, target = V[np.array(above + below) - first], V[line - first]
        if is_exact:
            echelon, rank = fmpq_mat(np.vstack([others, target]).T.tolist()).rref()
            if rank != len(others) or echelon[rank - 1, rank - 1] != 1:
                return False
            return all(echelon[i, rank] <= 0 for i in range(len(above), rank))
        weights = np.linalg.lstsq(others.T, target)[0]
        weights[len(above) :] = weights[len(above) :].clip(max=0)
        # How far the same combination of W's rows can be from W's row: docs/proofs/covering.md.
        K, size = self.part.terms, max(V.shape)
        noise = (1 + np.abs(weights).sum()) * tolerances.ZERO * math.sqrt(size)
        residual = np.linalg.norm(weights @ others - target) + noise
        drift = residual * math.sqrt(K * size) / self._singular[K - 1]
        least = target[target >= tolerances.POSITIVE].min(initial=1)
        return least > 2 * (weights.clip(min=0).sum() * tolerances.POSITIVE + K * drift)

    def state(self, lemma: Lemma) -> None:
        ((line,), above, _), (leads, binds) = lemma, self._variables
        self._has_lemmas = True
        self.formula.add(-binds[line], -leads[line], *self.formula.uses[list(above)])

    @cached_property
    def _singular(self) -> np.ndarray:
        return np.linalg.svd(self.part.values, compute_uv=False)

    @cached_property
    def _spare_terms(self) -> int:
        """K − r, or more for floats that blur the rank."""
        if self.part.block.is_exact:
            return self.part.terms - fmpq_mat(self.part.exact.tolist()).rank()
        return self.part.terms - int((self._singular >= tolerances.POSITIVE).sum())

    @cached_property
    def _variables(self) -> tuple[Indices, Indices]:
        """Whether term k leads on a line, and whether a line's dependencies bind."""
        formula, (f, n) = self.formula, np.nonzero(self.part.pattern.positive)
        leads, largest = formula.fresh(*formula.uses.shape), formula.fresh(len(f), self.part.terms)
        formula.add(*largest.T)
        formula.add(-largest, np.stack([formula.covers[f, n], leads[f], leads[n + self.height]]))
        formula.add(-leads, formula.uses)
        sides = formula.fresh(2)
        if self._spare_terms > 0:
            formula.add(*sides)
        else:
            formula.add(sides)
        return leads, np.repeat(sides, self.part.shape)

    def _side(self, line: int, V: np.ndarray) -> tuple[int, np.ndarray]:
        """The number of the first line like this one, and a matrix whose rows they are."""
        return (0, V) if line < self.height else (self.height, V.T)


def _combination(V: Array, f: int, unused: Mask) -> tuple[Indices, Indices] | None:
    """The rows with positive and with negative weights that give row f. Few are positive, all
    of them unused."""
    others, found = np.flatnonzero(np.arange(len(V)) != f), None
    above = np.flatnonzero(unused)
    tried: set[int] = set()
    while len(above):
        try:
            weights, residual = nnls(np.vstack([V[above], -V[others]]).T, V[f])
        except RuntimeError:
            break
        if residual <= NEGLIGIBLE * np.linalg.norm(V[f]):
            weights[len(above) :] *= -1
            net = np.bincount([*above, *others], weights)
            found = np.flatnonzero(net > NEGLIGIBLE), np.flatnonzero(net < -NEGLIGIBLE)
        if found is None or not (untried := set(found[0].tolist()) - tried):
            break
        tried.add(spare := min(untried))
        above = found[0][found[0] != spare]
    return found if found and len(found[0]) else None
