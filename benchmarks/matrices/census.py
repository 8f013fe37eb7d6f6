"""Small random integer matrices of thirteen kinds."""

import itertools
import zlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from flint import fmpz_mat
from numpy.random import Generator
from numpy.typing import NDArray

Integers = NDArray[np.int64]

# No matrix has more rows or columns.
LARGEST = 10


def _shape(random: Generator, least: int) -> tuple[int, int]:
    F, N = random.integers(least, LARGEST + 1, 2)
    return int(F), int(N)


def binary(share: float, random: Generator) -> Integers:
    return (random.random(_shape(random, 4)) < share).astype(np.int64)


def small_entries(random: Generator) -> Integers:
    return random.integers(0, 4, _shape(random, 4))


def product(random: Generator) -> Integers:
    """WH, for factors with entries up to 3 of which about half are zero."""
    F, N = _shape(random, 5)
    K = int(random.integers(3, min(F, N)))
    W, H = (random.integers(0, 4, size) * (random.random(size) < 0.75) for size in ((F, K), (K, N)))
    return W @ H


def low_rank(rank: int, least: int, random: Generator) -> Integers:
    """Linear functions at lattice points, each shifted so that its smallest value is `least`."""
    while True:
        F, N = _shape(random, rank + 2)
        V = random.integers(-3, 4, (F, rank - 1)) @ random.integers(-3, 4, (rank - 1, N))
        V += least - V.min(axis=1, keepdims=True)
        if np.linalg.matrix_rank(V) == rank:
            return V


def slack(dimension: int, side: int, random: Generator) -> Integers:
    """The slack matrix of the hull of a few lattice points in a cube."""
    while True:
        count = random.integers(dimension + 2, LARGEST)
        points = np.unique(random.integers(0, side + 1, (count, dimension)), axis=0)
        points = np.column_stack([np.ones(len(points), np.int64), points])
        if np.linalg.matrix_rank(points) <= dimension:
            continue
        V = np.array(sorted(set(_facets(points))))
        on = (V == 0).astype(int)
        # A point is a vertex unless another lies on all of its facets.
        is_vertex = (on.T @ (1 - on) == 0).sum(axis=1) == 1
        if len(V) <= LARGEST:
            return V[:, is_vertex]


def _facets(points: Integers) -> Iterator[tuple[int, ...]]:
    for chosen in itertools.combinations(points.tolist(), points.shape[1] - 1):
        normals, nullity = fmpz_mat(list(chosen)).nullspace()
        values = points @ np.array(normals.tolist(), np.int64)[:, 0]
        if nullity == 1 and values.min() * values.max() == 0:
            yield tuple((abs(values) // np.gcd.reduce(values)).tolist())


KINDS: dict[str, Callable[[Generator], Integers]] = {
    **{f"binary{percent}": partial(binary, percent / 100) for percent in (30, 50, 80)},
    "entries0to3": small_entries,
    "slack3": partial(slack, 3, 3),
    "slack4": partial(slack, 4, 2),
    "product": product,
    **{f"rank{rank}zeros": partial(low_rank, rank, 0) for rank in (3, 4, 5)},
    **{f"rank{rank}positive": partial(low_rank, rank, 1) for rank in (3, 4, 5)},
}


def draw(kind: str, index: int, seed: int = 0) -> Integers:
    """One matrix, with no zero row or column. It does not depend on what else is drawn."""
    random = np.random.default_rng([seed, zlib.crc32(kind.encode()), index])
    while True:
        V = KINDS[kind](random)
        if V.any(axis=0).all() and V.any(axis=1).all():
            return V
