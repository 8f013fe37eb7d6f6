"""Add, delete, merge or replace a term in eight ways, let HALS descend, and keep the best."""

import math
from typing import NamedTuple

import numpy as np

from conicnmf.kernels.vectors import WIDTH, Singles
from conicnmf.local.weighted import FLOOR
from conicnmf.matrix import Array
from conicnmf.sources.sweeps import BATCH, sweep
from conicnmf.stop import Stop

# Sweeps after a move. With half as many, good moves are not yet told from bad ones.
SWEEPS = 130
# Single precision cannot tell relative errors below this apart, nor singular values.
RESOLUTION = 3e-6
# Sweeps go on while each round of them leaves no more than this share of the error.
STILL_FALLING = 0.8
# Terms that a move replaces. Their odds fall with this power of their size.
REPLACED, SMALL_FIRST = 2, 1.5
# Of the ways to lose a term, this many merge the two most alike. The others delete a small one.
MERGES = 2
# Bytes in a cache line. A vector that straddles two loads half as fast.
ALIGNMENT = 64


class Fit(NamedTuple):
    """Wᵀ and H side by side, and their relative error."""

    terms: Array
    error: float


class Moves:
    def __init__(self, V: Array, rng: np.random.Generator, stop: Stop) -> None:
        left, sizes, right = np.linalg.svd(V, full_matrices=False)
        rank = int((sizes > RESOLUTION / 10 * sizes[0]).sum())
        self._fixed = np.sqrt(sizes[:rank, None]) * np.hstack([-left.T[:rank], right[:rank]])
        self._shape, self._norm = V.shape, float(np.linalg.norm(sizes))
        self._entry = math.sqrt(V.mean())
        self.rng, self.stop = rng, stop

    def first(self) -> Fit:
        return self.settled(Fit(np.full((1, sum(self._shape)), self._entry), math.inf))

    def added(self, fit: Fit) -> Fit:
        ways = np.tile(np.vstack([fit.terms, fit.terms[:1]]), (WIDTH, 1, 1))
        return self._best(self._renewed(ways, np.full((WIDTH, 1), -1)))

    def replaced(self, fit: Fit) -> Fit:
        odds = (self._evened(fit.terms) ** 2).sum(axis=1) ** -SMALL_FIRST
        chosen = self.rng.choice(len(odds), (WIDTH, REPLACED), p=odds / odds.sum())
        return self._best(self._renewed(np.tile(fit.terms, (WIDTH, 1, 1)), chosen))

    def deleted(self, fit: Fit) -> Fit:
        terms, K = self._evened(fit.terms), len(fit.terms)
        lengths, ways = np.linalg.norm(terms, axis=1), np.tile(terms, (WIDTH, 1, 1))
        gone = np.resize(np.argsort(lengths), WIDTH)
        likeness = np.triu(terms @ terms.T / np.outer(lengths, lengths), 1)
        for way, pair in enumerate(np.argsort(-likeness, axis=None)[:MERGES] if K > 2 else []):
            kept, gone[-1 - way] = divmod(pair, K)
            ways[-1 - way, kept] = (terms[kept] + terms[gone[-1 - way]]) / math.sqrt(2)
        return self._best(ways[np.arange(K) != gone[:, None]].reshape(WIDTH, K - 1, -1))

    def settled(self, fit: Fit) -> Fit:
        """After more sweeps, for as long as they pay."""
        last = math.inf
        while RESOLUTION < fit.error <= STILL_FALLING * last:
            last, fit = fit.error, self._best(np.tile(fit.terms, (WIDTH, 1, 1)))
        return fit

    def _renewed(self, ways: Array, chosen: np.ndarray) -> Array:
        """Each chosen term becomes a single entry, so that it can mend one place."""
        (F, N), way = self._shape, np.arange(WIDTH)[:, None]
        ways[way, chosen] = 0
        for first, end in ((0, F), (F, F + N)):
            ways[way, chosen, self.rng.integers(first, end, chosen.shape)] = self._entry
        return ways

    def _best(self, ways: Array) -> Fit:
        (F, N), r = self._shape, len(self._fixed)
        X, Y = (self._lanes(ways, lines) for lines in (slice(0, F), slice(F, F + N)))
        scratch = _aligned(len(X), len(X))
        sweep(X, Y, r, SWEEPS, scratch, self.stop.flag)
        errors = np.sqrt(np.nan_to_num(scratch[0, 0], nan=np.inf)) / self._norm
        best = errors.argmin()
        terms = np.hstack([X[r:, :F, best], Y[r:, :N, best]], dtype=float)
        return Fit(self._evened(terms), float(errors[best]))

    def _lanes(self, ways: Array, lines: slice) -> Singles:
        r, size = len(self._fixed), lines.stop - lines.start
        lanes = _aligned(r + ways.shape[1], size + -size % BATCH)
        lanes[:r, :size] = self._fixed[:, lines, None]
        lanes[r:, :size] = np.maximum(ways[:, :, lines], FLOOR).transpose(1, 2, 0)
        return lanes

    def _evened(self, terms: Array) -> Array:
        """With both halves of each term equally long."""
        W, H = np.hsplit(np.clip(np.nan_to_num(terms), FLOOR, 1 / FLOOR), self._shape[:1])
        scales = np.sqrt(np.linalg.norm(H, axis=1) / np.linalg.norm(W, axis=1))[:, None]
        return np.hstack([W * scales, H / scales])


def _aligned(rows: int, columns: int) -> Singles:
    size = rows * columns * WIDTH
    memory = np.zeros(size + ALIGNMENT, np.float32)
    first = -memory.ctypes.data % ALIGNMENT // memory.itemsize
    return memory[first : first + size].reshape(rows, columns, WIDTH)


def warm_up() -> None:
    Moves(np.ones((1, 1)), np.random.default_rng(0), Stop()).first()
