"""Add, delete, merge or replace a term in eight ways, let HALS descend, and keep the best."""

import math
from typing import NamedTuple

import numpy as np

from conicnmf.kernels.vectors import WIDTH, Singles
from conicnmf.local.entries import refine
from conicnmf.local.heuristics import REPLACED, RESOLUTION
from conicnmf.local.polish import QUICK_STALL
from conicnmf.local.weighted import FLOOR
from conicnmf.matrix import Array
from conicnmf.sources.sweeps import BATCH, sweep
from conicnmf.stop import Stop

# Sweeps after a move. With half as many, good moves are not yet told from bad ones.
SWEEPS = 130
# Sweeps go on while each round of them leaves no more than this share of the error.
STILL_FALLING = 0.8
# The odds that a term is replaced fall with this power of its size.
SMALL_FIRST = 1.5
# Of the ways to lose a term, this many merge the two most alike. The others delete a small one.
MERGES = 2


class Point(NamedTuple):
    """Wᵀ and H side by side, and their relative error."""

    terms: Array
    error: float


class Moves:
    def __init__(self, V: Array, stop: Stop | None = None) -> None:
        left, sizes, right = np.linalg.svd(V, full_matrices=False)
        rank = int((sizes > RESOLUTION / 10 * sizes[0]).sum())
        self._fixed = np.sqrt(sizes[:rank, None]) * np.hstack([-left.T[:rank], right[:rank]])
        self._norm, self._entry = float(np.linalg.norm(sizes)), math.sqrt(V.mean())
        self.V, self.stop = V, stop or Stop()

    def first(self) -> Point:
        return self.settled(Point(np.full((1, sum(self.V.shape)), self._entry), math.inf))

    def added(self, point: Point, rng: np.random.Generator) -> Point:
        terms = np.vstack([point.terms, point.terms[:1]])
        return self._renewed(terms, np.full((WIDTH, 1), -1), rng)

    def replaced(self, point: Point, rng: np.random.Generator) -> Point:
        odds = (self._evened(point.terms) ** 2).sum(axis=1) ** -SMALL_FIRST
        chosen = rng.choice(len(odds), (WIDTH, REPLACED), p=odds / odds.sum())
        return self._renewed(point.terms, chosen, rng)

    def deleted(self, point: Point) -> Point:
        terms, K = self._evened(point.terms), len(point.terms)
        lengths, ways = np.linalg.norm(terms, axis=1), np.tile(terms, (WIDTH, 1, 1))
        gone = np.resize(np.argsort(lengths), WIDTH)
        likeness = np.triu(terms @ terms.T / np.outer(lengths, lengths), 1)
        for way, pair in enumerate(np.argsort(-likeness, axis=None)[:MERGES] if K > 2 else []):
            kept, gone[-1 - way] = divmod(pair, K)
            ways[-1 - way, kept] = (terms[kept] + terms[gone[-1 - way]]) / math.sqrt(2)
        return self._best(ways[np.arange(K) != gone[:, None]].reshape(WIDTH, K - 1, -1))

    def settled(self, point: Point) -> Point:
        """After more sweeps, for as long as they pay."""
        last = math.inf
        while RESOLUTION < point.error <= STILL_FALLING * last:
            last, point = point.error, self._best(np.tile(point.terms, (WIDTH, 1, 1)))
        return point

    def polished(self, point: Point, stop: Stop) -> Point:
        terms = point.terms * (point.terms > 2 * FLOOR)
        W, H = (half.copy() for half in np.hsplit(terms, [len(self.V)]))
        error = refine(self.V, W, H, *QUICK_STALL, stop.flag)[0]
        return Point(np.hstack([W, H]), error)

    def _renewed(self, terms: Array, chosen: np.ndarray, rng: np.random.Generator) -> Point:
        """In each way its chosen terms become single entries, so that each can mend one place."""
        (F, N), ways, way = self.V.shape, np.tile(terms, (WIDTH, 1, 1)), np.arange(WIDTH)[:, None]
        ways[way, chosen] = 0
        for first, end in ((0, F), (F, F + N)):
            ways[way, chosen, rng.integers(first, end, chosen.shape)] = self._entry
        return self._best(ways)

    def _best(self, ways: Array) -> Point:
        (F, N), r = self.V.shape, len(self._fixed)
        X, Y = (self._slots(ways, lines) for lines in (slice(0, F), slice(F, F + N)))
        scratch = _aligned(len(X), len(X))
        sweep(X, Y, r, SWEEPS, scratch, self.stop.flag)
        errors = np.sqrt(np.nan_to_num(scratch[0, 0], nan=np.inf)) / self._norm
        best = errors.argmin()
        terms = np.hstack([X[r:, :F, best], Y[r:, :N, best]], dtype=float)
        return Point(self._evened(terms), float(errors[best]))

    def _slots(self, ways: Array, lines: slice) -> Singles:
        """One factor as `sweep` takes it, with a way in each slot."""
        r, size = len(self._fixed), lines.stop - lines.start
        slots = _aligned(r + ways.shape[1], size + -size % BATCH)
        slots[:r, :size] = self._fixed[:, lines, None]
        slots[r:, :size] = np.maximum(ways[:, :, lines], FLOOR).transpose(1, 2, 0)
        return slots

    def _evened(self, terms: Array) -> Array:
        """With both halves of each term equally long."""
        W, H = np.hsplit(np.clip(np.nan_to_num(terms), FLOOR, 1 / FLOOR), [len(self.V)])
        scales = np.sqrt(np.linalg.norm(H, axis=1) / np.linalg.norm(W, axis=1))[:, None]
        return np.hstack([W * scales, H / scales])


def _aligned(rows: int, columns: int) -> Singles:
    """Vectors of zeros. One that straddled two cache lines would load half as fast."""
    memory = np.zeros((rows * columns + 1) * WIDTH, np.float32)
    first = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[first : first - WIDTH].reshape(rows, columns, WIDTH)


def warm_up() -> None:
    Moves(np.ones((1, 1))).first()
