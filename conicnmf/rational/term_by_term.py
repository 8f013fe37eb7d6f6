"""Replace one column of W after another by a short whole vector, and let the rest make way.

A column may have to stay in a subspace: V's column space, say, or the span of a column of V and
the only other term that makes it up. Such spans of exactly known vectors are kept exactly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.rational.centre import Centred
from conicnmf.rational.certify import to_floats, whole_scale
from conicnmf.rational.lattice import Roundings, Vector, null_space, whole_solutions

# Vectors of length 1 that come this close to a subspace lie in it.
INSIDE = 1e-9


class Span(NamedTuple):
    axes: Array
    equations: list[Vector]


class TermByTerm:
    """Roundings of W for one matrix. Whole vectors count in `units`, the divisors of its rows."""

    def __init__(self, V: fmpq_mat, budget: Budget) -> None:
        columns = [_whole(column) for column in V.transpose().tolist()]
        rows = list(map(list, zip(*columns, strict=True)))
        self._units = [1 / whole_scale(row) for row in rows]
        whole = fmpq_mat([_whole(row) for row in rows]).numer_denom()[0]
        self._columns: list[Vector] = whole.transpose().tolist()
        top = max(self._units)
        self._scales = to_floats(fmpq_mat([[unit / top for unit in self._units]]))[0]
        self._budget = budget
        self._spans: dict[tuple[int, ...], Span] = {}

    def round(self, factors: Centred, rng: np.random.Generator) -> fmpq_mat | None:
        """A rational W for which floats show an H. `rng` decides among equally bound columns."""
        pins: dict[int, Vector] = {}
        self._spans.clear()
        while len(pins) < len(factors.H):
            if not (moved := self._pin_next(factors, pins, rng)):
                return None
            factors = moved
        columns = (
            [x * unit for x, unit in zip(pins[k], self._units, strict=True)] for k in sorted(pins)
        )
        return fmpq_mat([[x / max(c) for x in c] for c in columns]).transpose()

    def _pin_next(
        self, factors: Centred, pins: dict[int, Vector], rng: np.random.Generator
    ) -> Centred | None:
        """Add to `pins`: the columns that have no choice, or else one that has little."""
        support, spans, before = factors.W.T > 0, self._holding_spans(factors, pins), len(pins)
        freedom = {
            k: support[k].sum() - max((len(span.equations) for span in own), default=0)
            for k, own in spans.items()
        }
        closed = []
        for k in sorted(spans, key=lambda k: freedom[k] + rng.random()):
            self._budget.check()
            rows = np.flatnonzero(support[k]).tolist()
            equations = [[e[f] for f in rows] for span in spans[k] for e in span.equations]
            basis = whole_solutions(equations, len(rows))
            if len(basis) == 1:
                pins[k] = self._spread(rows, list(map(abs, basis[0])))
                factors = factors.pinned(k, self._floats(pins[k]))
            elif len(pins) > before:
                break
            elif basis:
                column = factors.W[rows, k] / self._scales[rows]
                roundings = Roundings(basis, column, factors.room(k))
                # A direction without room marks a condition that only other columns will reveal.
                if not roundings.is_open:
                    closed.append((k, rows, roundings))
                elif moved := self._pin(factors, pins, k, rows, roundings):
                    return moved
        if len(pins) > before:
            return factors
        return next(filter(None, (self._pin(factors, pins, *one) for one in closed)), None)

    def _pin(
        self, factors: Centred, pins: dict[int, Vector], k: int, rows: list[int], near: Roundings
    ) -> Centred | None:
        for part in near:
            column = self._spread(rows, part)
            if (trial := factors.pinned(k, self._floats(column))).settle(self._budget):
                pins[k] = column
                return trial
        return None

    def _holding_spans(self, factors: Centred, pins: dict[int, Vector]) -> dict[int, list[Span]]:
        """For each column of W that is left, the spans of known vectors that it lies in."""
        K = len(factors.H)
        found: dict[int, list[Span]] = {k: [] for k in range(K) if k not in pins}
        columns = _unit(factors.W[:, list(found)])
        for span in self._known_spans(factors, pins):
            distances = np.abs(columns - span.axes @ (span.axes.T @ columns)).max(axis=0)
            for k, distance in zip(found, distances.tolist(), strict=True):
                if distance < INSIDE:
                    found[k].append(span)
        return found

    def _known_spans(self, factors: Centred, pins: dict[int, Vector]) -> Iterator[Span]:
        """What is known of the span of a column's terms, of all terms but one, and of all."""
        terms, vectors = np.eye(len(factors.H), dtype=bool), [*self._columns, *pins.values()]
        uses = np.hstack([factors.H > 0, terms[:, list(pins)]])
        left_out = np.vstack([factors.H.T == 0, terms, np.zeros_like(terms[:1])])
        for members in {tuple(row.nonzero()[0].tolist()) for row in ~(left_out @ uses)} - {()}:
            if members not in self._spans:
                self._budget.check()
                known = [vectors[i] for i in members]
                equations = null_space(known)
                axes = np.linalg.svd(_unit(self._floats(known).T), full_matrices=False)[0]
                self._spans[members] = Span(axes[:, : len(axes) - len(equations)], equations)
            yield self._spans[members]

    def _spread(self, rows: list[int], part: Vector) -> Vector:
        entries = dict(zip(rows, part, strict=True))
        return [entries.get(f, 0) for f in range(len(self._units))]

    def _floats(self, whole: Vector | list[Vector]) -> Array:
        return np.array(whole, float) * self._scales


def _whole(line: list[fmpq]) -> list[fmpq]:
    scale = whole_scale(line)
    return [x * scale for x in line]


def _unit(columns: Array) -> Array:
    return columns / np.sqrt((columns * columns).sum(axis=0))
