"""From float factors of a partial block to a completion in fractions that has factors near them.

A matrix of rank r is a vector of r numbers for each line. These are solved for exactly, one line
after another, from its known entries in the lines before it. Where those are too few, an unknown
entry is pinned to a short fraction, and the float factors show whether they can follow.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.random import Generator

from conicnmf.engine.budget import Budget
from conicnmf.local.masked_start import improved
from conicnmf.matrix import Array, Matrix
from conicnmf.problem.blocks import Block, Mask
from conicnmf.problem.partial import LARGEST_FILLING, PartialBlock
from conicnmf.rational.certify import BIT_LIMIT
from conicnmf.rational.known_lines import known_basis

# A singular value of the product below this share of the largest is rounding, as is such an entry.
_NEGLIGIBLE = 1e-9
# An entry is first tried as a fraction with the denominator q if it is within 1/q² times this.
_LIKENESS, _MOST_LIKE = 1e-4, 10**4
# Else it moves to the nearest fractions with these denominators.
_DENOMINATORS = 1, 4, 30, 1000
# The relative error of factors that have followed a pin.
_FOLLOWED = 2e-15
# After so many entries that would not move, the solution is probably irrational.
_MOST_RIGID = 4

Place = tuple[int, int]


def completion(
    block: PartialBlock, W: Array, H: Array, rng: Generator, budget: Budget
) -> tuple[Block, Array, Array] | None:
    """A whole block and its float factors, from factors of the balanced partial one."""
    floats, lines = _Floats(block, W, H), None
    while lines is None or not lines.are_solved:
        budget.check()
        if lines is None or lines.rank != floats.rank:
            lines = _Lines(floats, rng)
        try:
            if place := lines.advance():
                floats.pin(place, budget)
        except ArithmeticError:
            return None
    rows = [[Fraction(int(x.p), int(x.q)) for x in row] for row in lines.product().tolist()]
    if min(map(min, rows)) < 0:
        return None
    whole = Block(
        Matrix(np.array(rows, float), rows), np.arange(len(rows)), np.arange(len(rows[0]))
    )
    return whole, *block.from_balanced(floats.W, floats.H)


class _Floats:
    """Factors of the balanced block, and its entries so far. The pinned ones count as known."""

    def __init__(self, block: PartialBlock, W: Array, H: Array) -> None:
        entries = block.entries(*map(range, block.shape))
        self.entries = np.array([[fmpq(*x.as_integer_ratio()) for x in row] for row in entries])
        self.known, self.rigid = ~block.holes, np.zeros(block.shape, bool)
        self.V, self._powers = block.balanced.copy(), block.exponents
        # Entries are short in the common divisors of their row and their column.
        rows = np.array([_divisor(row) for row in self.entries])
        self._units = rows, [_divisor(column / rows) for column in self.entries.T]
        self._take(W, H)

    def pin(self, place: Place, budget: Budget) -> None:
        """Make the entry known, or else mark it as rigid."""
        (f, n), known = place, self.known.copy()
        unit = self._units[0][f] * self._units[1][n]
        scale = unit * fmpq(2) ** int(self._powers[0][f] + self._powers[1][n])
        value, known[place] = self.product[place], True
        for short in _short_near(
            fmpq(*value.as_integer_ratio()) / scale * int(value > _NEGLIGIBLE)
        ):
            self.V[place] = _float(short * scale)
            W, H, error, _ = improved(self.V, known, (self.W.T, self.H), budget.stop)
            if error < _FOLLOWED and (W.T @ H).max() < LARGEST_FILLING:
                self.known, self.entries[place] = known, short * unit
                self._take(W.T, H)
                return
            budget.check()
        self.rigid[place] = True
        if self.rigid.sum() > _MOST_RIGID:
            raise ArithmeticError("the unknown entries are determined, but not as short fractions")

    def _take(self, W: Array, H: Array) -> None:
        self.W, self.H, self.product = W, H, W @ H
        small = np.linalg.qr(W).R @ np.linalg.qr(H.T).R.T
        self.rank = int(np.linalg.matrix_rank(small, rtol=_NEGLIGIBLE))


class _Lines:
    """The vectors of the rows (side 0) and columns (side 1) that have been solved for."""

    def __init__(self, floats: _Floats, rng: Generator) -> None:
        self._floats, self.rank, F = floats, floats.rank, len(floats.V)
        self._lateness = _lateness(floats.known, self.rank, rng)
        rows, columns = (np.flatnonzero(late == 0) for late in self._lateness)
        core = np.where(floats.known, floats.V, np.nan)[np.ix_(rows, columns)]
        order = [*rows[known_basis(core, rng)[0]], *np.lexsort((rng.random(F), self._lateness[0]))]
        # Any r independent rows may have the unit vectors.
        first = _independent(floats.product, order, self.rank)
        self._vectors: tuple[dict[int, list[Any]], ...] = (
            dict(zip(first, np.eye(self.rank, dtype=int).tolist(), strict=False)),
            {},
        )
        # For each line, how many known entries it had when they last turned out too few.
        self._too_few = [np.full(size, self.rank - 1) for size in floats.V.shape]

    @property
    def are_solved(self) -> bool:
        return tuple(map(len, self._vectors)) == self._floats.V.shape

    def product(self) -> fmpq_mat:
        left, right = (fmpq_mat([side[i] for i in sorted(side)]) for side in self._vectors)
        return left * right.transpose()

    def advance(self) -> Place | None:
        """Solve for the lines that are determined. If there are none, an entry to pin."""
        before, waiting = sum(map(len, self._vectors)), []
        for side, known in enumerate((self._floats.known, self._floats.known.T)):
            counts = known[:, list(self._vectors[1 - side])].sum(axis=1).tolist()
            for line, count in enumerate(counts):
                if line in self._vectors[side]:
                    continue
                if count > self._too_few[side][line]:
                    self._too_few[side][line] = count
                    self._solve(side, line)
                waiting.append((self._lateness[side][line], -count, side, line))
        if sum(map(len, self._vectors)) > before:
            return None
        for *_, side, line in sorted(waiting):
            if place := self._wanted(side, line):
                return place
        raise ArithmeticError("no line can be solved for")

    def _solve(self, side: int, line: int) -> None:
        known, entries = (X.T if side else X for X in (self._floats.known, self._floats.entries))
        others = self._vectors[1 - side].items()
        system = [[*vector, entries[line, i]] for i, vector in others if known[line, i]]
        echelon, pivots = _echelon(fmpq_mat(system))
        if self.rank in pivots:
            raise ArithmeticError("the known entries do not have this rank")
        if len(pivots) == self.rank:
            vector = self._vectors[side][line] = [echelon[k, self.rank] for k in pivots]
            if max(x.height_bits() for x in vector) > BIT_LIMIT:
                raise ArithmeticError("the fractions are too long")

    def _wanted(self, side: int, line: int) -> Place | None:
        """An unknown entry of the line that would help to determine it, if enough of them do."""
        known, rigid = (
            (X.T if side else X)[line] for X in (self._floats.known, self._floats.rigid)
        )
        others = self._vectors[1 - side]
        usable = sorted((i for i in others if not rigid[i]), key=lambda i: not known[i])
        if len(usable) < self.rank:
            return None
        pivots = _echelon(fmpq_mat([others[i] for i in usable]).transpose())[1]
        unknown = [usable[i] for i in pivots if not known[usable[i]]]
        if len(pivots) < self.rank or not unknown:
            return None
        return (unknown[0], line) if side else (line, unknown[0])


def _lateness(known: Mask, rank: int, rng: Generator) -> list[Array]:
    """For the rows and the columns, an order in which each has at most `rank` known entries before.

    Such a line can always be solved for. Lines that no such order has, the core, come first with 0.
    """
    F, size = len(known), sum(known.shape)
    counts = np.concatenate([known.sum(axis=1), known.sum(axis=0)]) + rng.random(size) / 2
    lateness = np.zeros(size)
    for place in range(size, 0, -1):
        if counts[line := int(counts.argmin())] > rank + 0.5:
            break
        lateness[line], counts[line] = place, np.inf
        if line < F:
            counts[F:] -= known[line]
        else:
            counts[:F] -= known[:, line - F]
    return [lateness[:F], lateness[F:]]


def _independent(V: Array, order: list[Any], rank: int) -> list[int]:
    """The first rows in that order that span V's rows."""
    rest, chosen = V / np.maximum(np.linalg.norm(V, axis=1, keepdims=True), _NEGLIGIBLE), []
    for _ in range(rank):
        lengths = np.linalg.norm(rest, axis=1)
        chosen.append(f := next(int(f) for f in order if lengths[f] >= 1e-4 * lengths.max()))
        rest = rest - np.outer(rest @ rest[f], rest[f] / lengths[f] ** 2)
    return chosen


def _short_near(value: fmpq) -> list[fmpq]:
    """The fractions to try, in their order."""
    x = Fraction(int(value.p), int(value.q))
    like = x.limit_denominator(_MOST_LIKE)
    found = [like] * (abs(like - x) * like.denominator**2 <= _LIKENESS)
    found += [Fraction(round(x * q), q) for q in _DENOMINATORS]
    return [fmpq(*one.as_integer_ratio()) for one in dict.fromkeys(found)]


def _echelon(matrix: fmpq_mat) -> tuple[fmpq_mat, list[int]]:
    echelon, rank = matrix.rref()
    return echelon, [next(n for n in range(matrix.ncols()) if echelon[k, n]) for k in range(rank)]


def _divisor(line: Any) -> fmpq:
    return fmpq(math.gcd(*(int(x.p) for x in line)), math.lcm(*(int(x.q) for x in line)))


def _float(x: fmpq) -> float:
    return int(x.p) / int(x.q)
