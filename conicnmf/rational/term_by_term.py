"""Pin one column of W after another to a short whole vector, and let the rest make way.

A column may have to stay in a subspace: V's column space, say, or the span of a column of V and
the only other term that makes it up. Such spans of exactly known vectors are kept exactly.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import fmpq_mat

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.rational.centre import Centred
from conicnmf.rational.certify import to_floats
from conicnmf.rational.frame import Frame
from conicnmf.rational.lattice import Vector, null_space, roundings
from conicnmf.rational.refinement import refined

# Vectors of length 1 that come this close to a subspace lie in it.
INSIDE = 1e-9


class Span:
    """Of whole vectors. Floats tell what lies in it, so that few spans need exact equations."""

    def __init__(self, vectors: list[Vector], directions: Array) -> None:
        axes, sizes, _ = np.linalg.svd(directions, full_matrices=False)
        self._vectors, self.axes = vectors, axes[:, sizes > INSIDE]

    @cached_property
    def equations(self) -> list[Vector]:
        return null_space(self._vectors)


class TermByTerm:
    """One rounding of W. Whole vectors are coordinates in the `frame`."""

    def __init__(self, factors: Centred, frame: Frame, budget: Budget) -> None:
        self._factors, self._frame, self._budget = factors, frame, budget
        self._V = _unit(factors.W @ factors.H)
        self._pins: dict[int, Vector] = {}
        self._spans: dict[tuple[int, ...], Span] = {}

    def round(self, rng: np.random.Generator) -> fmpq_mat | None:
        """A rational W for which floats show an H. `rng` orders columns with equally many zeros."""
        while len(self._pins) < len(self._factors.H):
            if not self._pin_next(rng):
                return None
        return self._frame.exact([whole for _, whole in sorted(self._pins.items())])

    def solve_for_rest(self, V: fmpq_mat, rng: np.random.Generator) -> fmpq_mat | None:
        """Where `round` gets stuck, the pinned columns may have confined the others to curves."""
        pins = {k: self._frame.exact([whole]).entries() for k, whole in self._pins.items()}
        return refined(V, self._factors.W, self._factors.H, pins, rng, self._budget)

    def _pin_next(self, rng: np.random.Generator) -> bool:
        """Pin the columns that have no choice, or else one with as many zeros as possible."""
        W, spans, before = self._factors.W, self._holding_spans(), len(self._pins)
        positive = W.T > 0
        for k in sorted(spans, key=lambda k: positive[k].sum() + rng.random()):
            self._budget.check()
            equations = [equation for span in spans[k] for equation in span.equations]
            basis = self._frame.solutions(positive[k], equations)
            if len(basis) == 1:
                self._pins[k], self._factors = basis[0], self._pinned(k, basis[0])
            elif len(self._pins) > before:
                break
            elif basis:
                relative = self._frame.floats(basis)[:, positive[k]] / W[positive[k], k]
                for whole in roundings(basis, relative, self._factors.metric(k)):
                    if (trial := self._pinned(k, whole)).settle(self._budget):
                        self._pins[k], self._factors = whole, trial
                        return True
        return len(self._pins) > before

    def _pinned(self, k: int, whole: Vector) -> Centred:
        return self._factors.pinned(k, to_floats(self._frame.exact([whole]))[:, 0])

    def _holding_spans(self) -> dict[int, list[Span]]:
        """For each column of W that is left, the spans of known vectors that it lies in."""
        K = len(self._factors.H)
        found: dict[int, list[Span]] = {k: [] for k in range(K) if k not in self._pins}
        columns = _unit(self._factors.W[:, list(found)])
        for span in self._known_spans():
            distances = np.abs(columns - span.axes @ (span.axes.T @ columns)).max(axis=0)
            for k, distance in zip(found, distances.tolist(), strict=True):
                if distance < INSIDE:
                    found[k].append(span)
        return found

    def _known_spans(self) -> Iterator[Span]:
        """What is known of the span of a column's terms, of all terms but one, and of all."""
        W, H, pinned = self._factors.W, self._factors.H, list(self._pins)
        terms, vectors = np.eye(len(H), dtype=bool), [*self._frame.columns, *self._pins.values()]
        directions = np.hstack([self._V, _unit(W[:, pinned])])
        uses = np.hstack([H > 0, terms[:, pinned]])
        left_out = np.vstack([H.T == 0, terms, np.zeros_like(terms[:1])])
        for members in {tuple(row.nonzero()[0].tolist()) for row in ~(left_out @ uses)} - {()}:
            if members not in self._spans:
                self._budget.check()
                self._spans[members] = Span([vectors[i] for i in members], directions[:, members])
            yield self._spans[members]


def _unit(columns: Array) -> Array:
    return columns / np.sqrt((columns * columns).sum(axis=0))
