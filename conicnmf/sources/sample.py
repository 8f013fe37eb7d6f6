"""A few rows and columns stand in for a long matrix: their factors mostly serve the rest too."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from conicnmf.engine.budget import Budget
from conicnmf.matrix import Array
from conicnmf.problem.presolve.balancing import balancing_scales
from conicnmf.problem.presolve.spectrum import spectrum
from conicnmf.problem.target import Target
from conicnmf.sources.cones import nearest_weights

# A sample has this many rows and columns for each term, which pins the factors down, and no fewer
# than the second number.
LINES_PER_TERM, FEWEST_LINES = 8, 152
# Lines that the factors miss join, up to this share of the sample at a time.
GROWTH = 0.15


@dataclass
class Sample:
    """`scales` multiply the rows, then the columns."""

    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    scales: list[float] = field(default_factory=list)

    @classmethod
    def draw(cls, V: Array, terms: int, scaling: str, rng: np.random.Generator) -> Self:
        """The scalings are those of `factorize`: "user", "even" or "small"."""
        size = max(LINES_PER_TERM * terms, FEWEST_LINES)
        rows, columns = (rng.permutation(length)[:size] for length in V.shape)
        # No line of the sample may be zero in it.
        rows = np.union1d(rows, V[:, columns[~V[np.ix_(rows, columns)].any(axis=0)]].argmax(axis=0))
        columns = np.union1d(columns, V[rows[~V[np.ix_(rows, columns)].any(axis=1)]].argmax(axis=1))
        return cls(rows.tolist(), columns.tolist(), _scales(V[np.ix_(rows, columns)], scaling))

    def of(self, V: Array) -> Array:
        down, across = np.split(self.scales, [len(self.rows)])
        return np.ascontiguousarray(down[:, None] * V[np.ix_(self.rows, self.columns)] * across)

    def terms(self, W: Array, H: Array) -> Array:
        """Factors of V as the sample's Wᵀ and H, side by side."""
        return np.hstack([W[self.rows].T, H[:, self.columns]]) * self.scales

    def extended(self, V: Array, terms: Array, budget: Budget) -> tuple[Array, Array]:
        """Factors for all of V from those of the sample."""
        left, H = np.hsplit(terms / self.scales, [len(self.rows)])
        if len(self.columns) < V.shape[1]:
            H = nearest_weights(left.T, V[self.rows], budget)
        if len(self.rows) < len(V):
            left = nearest_weights(H.T, V.T, budget)
        return left.T, H

    def with_worst(self, V: Array, W: Array, H: Array) -> Self:
        """With the lines that WH misses most, each at a middling scale."""
        squares, grown, scales = (V - W @ H) ** 2, [], []
        misses = squares[:, self.columns].sum(axis=1), squares[self.rows].sum(axis=0)
        sides = self.rows, self.columns
        for lines, own, miss in zip(
            sides, np.split(self.scales, [len(self.rows)]), misses, strict=True
        ):
            worst = np.argsort(-miss)
            new = worst[~np.isin(worst, lines)][: int(GROWTH * len(lines))].tolist()
            grown.append(lines + new)
            scales += own.tolist() + [float(np.median(own))] * len(new)
        return type(self)(grown[0], grown[1], scales)


def _scales(V: Array, scaling: str) -> list[float]:
    if scaling == "user":
        return [1.0] * sum(V.shape)
    down, across = balancing_scales(np.ascontiguousarray(V))
    scales = np.concatenate([down, across])
    if scaling == "small":
        even = np.ascontiguousarray(down[:, None] * V * across)
        scales *= Target(even, 1, scales, spectrum(even, 1)).small
    return scales.tolist()
