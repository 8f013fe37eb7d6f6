"""Clauses that the rectangles of every factorization can be made to satisfy."""

import itertools
from collections.abc import Callable

import numpy as np
from pysat.card import CardEnc, EncType
from pysat.formula import IDPool

from conicnmf.checker.covering.lemmas import Lemmas, Lines
from conicnmf.checker.covering.symmetry import Case, Group
from conicnmf.checker.part import Part


class Formula:
    def __init__(
        self, part: Part, fixed: int, lemmas: Lemmas, add: Callable[[list[int]], None]
    ) -> None:
        self._part, self._add, self._pool = part, add, IDPool()
        self._terms, name = range(part.value - 1), self._pool.id
        self._uses = [[name((k, line)) for line in range(sum(part.shape))] for k in self._terms]
        # For each positive entry, whether each rectangle covers it.
        self._inside: dict[Lines, list[int]] = {}
        self._cover()
        self._number(fixed)
        for pair in lemmas.pairs:
            part.scope.check_time("stating the lemmas")
            self._pair(pair)
        for lines in lemmas.ranks:
            part.scope.check_time("stating the lemmas")
            self._rank(lines)
        if lemmas.dependencies:
            self._dependencies(lemmas)

    def holds(self, case: Case) -> list[int]:
        return [self._uses[k][line] for k, lines in enumerate(case) for line in lines]

    def rule_out(self, case: Case, group: Group) -> None:
        """No cover is in this case, so none has an image of it, however its terms are numbered."""
        *earlier, last = case
        for lines in earlier:
            group = group[(np.sort(group[:, lines]) == sorted(lines)).all(axis=1)]
        images = {frozenset(image) for image in group[:, last].tolist()}
        unless = [-literal for literal in self.holds(earlier)]
        for k, image in itertools.product(self._terms[len(earlier) :], images):
            self._add([-self._uses[k][line] for line in image] + unless)

    def _cover(self) -> None:
        (zero, positive), F, add = self._part.pattern, self._part.shape[0], self._add
        for uses in self._uses:
            row, column = uses[:F], uses[F:]
            for f, n in np.argwhere(zero).tolist():
                add([-row[f], -column[n]])
            # Every cover grows into one of maximal rectangles.
            for own, other, zeros in ((row, column, zero), (column, row, zero.T)):
                for literal, mask in zip(own, zeros, strict=True):
                    add([literal, *itertools.compress(other, mask)])
        for f, n in (np.argwhere(positive) + np.array([0, F])).tolist():
            inside = [self._pool.id(("inside", k, f, n)) for k in self._terms]
            self._inside[frozenset([f, n])] = inside
            add(inside)
            for both, uses in zip(inside, self._uses, strict=True):
                for clause in ([-both, uses[f]], [-both, uses[n]], [both, -uses[f], -uses[n]]):
                    add(clause)

    def _number(self, fixed: int) -> None:
        """First the rectangles of the fooling set, then the rest in the order of their rows."""
        F = self._part.shape[0]
        for k in range(fixed):
            self._add([self._inside[frozenset([k, F + k])][k]])
        for k in self._terms[fixed + 1 :]:
            differ: list[int] = []
            for f in range(F):
                before, after = self._uses[k - 1][f], self._uses[k][f]
                settled = self._pool.id(("settled", k, f))
                self._add([*differ, before, -after])
                self._add([*differ, -settled, before])
                self._add([*differ, -settled, -after])
                differ = [settled]

    def _pair(self, pair: frozenset[Lines]) -> None:
        for k in self._terms:
            self._add([self._by_another(entry, k) for entry in pair])

    def _by_another(self, entry: Lines, k: int) -> int:
        inside = self._inside[entry]
        return self._any(("another", k, entry), inside[:k] + inside[k + 1 :])

    def _rank(self, lines: Lines) -> None:
        rows = frozenset(line for line in lines if line < self._part.shape[0])
        touches = [self._pool.id(("touches", k, lines)) for k in self._terms]
        for k, side in itertools.product(self._terms, (rows, lines - rows)):
            meets = self._any(("meets", k, side), [self._uses[k][line] for line in side])
            self._add([-touches[k], meets])
        for clause in CardEnc.atleast(touches, len(rows), None, self._pool, EncType.seqcounter):
            self._add(clause)

    def _dependencies(self, lemmas: Lemmas) -> None:
        """Some term is the largest on each entry, and that term obeys those of its two lines."""
        name, F = self._pool.id, self._part.shape[0]
        for entry, inside in self._inside.items():
            self._add([name(("largest", k, entry)) for k in self._terms])
            for k in self._terms:
                for implied in (inside[k], *(name(("obeys", k, line)) for line in entry)):
                    self._add([-name(("largest", k, entry)), implied])
        by_rows = name("W has the rank of V")
        for (line, others), k in itertools.product(lemmas.dependencies, self._terms):
            self._part.scope.check_time("stating the lemmas")
            unless = [] if lemmas.both_sides else [-by_rows if line < F else by_rows]
            self._add([*unless, -name(("obeys", k, line)), *(self._uses[k][g] for g in others)])

    def _any(self, key: object, literals: list[int]) -> int:
        """A variable that is true only if one of the literals is."""
        if key not in self._pool.obj2id:
            self._add([-self._pool.id(key), *literals])
        return self._pool.id(key)
