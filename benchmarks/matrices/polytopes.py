"""The points of polytopes that the gallery does not hold."""

import itertools
from collections.abc import Iterator

import numpy as np

Points = list[tuple[int, ...]]


def cube(dimension: int) -> Points:
    return list(itertools.product((0, 1), repeat=dimension))


def parity(n: int) -> Points:
    return [point for point in cube(n) if sum(point) % 2 == 0]


def hypersimplex(n: int, k: int) -> Points:
    return [point for point in cube(n) if sum(point) == k]


def cuts(n: int) -> Points:
    sides = [(0, *bits) for bits in cube(n - 1)]
    return [tuple(int(a != b) for a, b in itertools.combinations(side, 2)) for side in sides]


def cyclic(points: int, dimension: int) -> Points:
    return [tuple(t**power for power in range(1, dimension + 1)) for t in range(points)]


def complete_graph(n: int) -> Points:
    return list(itertools.combinations(range(n), 2))


def matchings(edges: Points) -> Points:
    """All matchings of a graph, the empty one too."""
    degrees = np.array(cube(len(edges))) @ abs(_incidence(edges))
    return list(itertools.compress(cube(len(edges)), degrees.max(axis=1) <= 1))


def spanning_trees(edges: Points) -> Points:
    incidence = _incidence(edges)
    size = incidence.shape[1] - 1
    return [
        chosen
        for chosen in hypersimplex(len(edges), size)
        if np.linalg.matrix_rank(incidence[np.flatnonzero(chosen)]) == size
    ]


def _incidence(edges: Points) -> np.ndarray:
    nodes = np.eye(np.max(edges) + 1, dtype=int)
    return np.array([nodes[a] - nodes[b] for a, b in edges])


def random_zero_one(dimension: int, points: int, seed: int) -> Points:
    chosen = np.random.default_rng(seed).choice(2**dimension, points, replace=False)
    return [cube(dimension)[index] for index in chosen]


def all_zero_one(dimension: int) -> Iterator[Points]:
    """One full-dimensional 0/1 polytope from each orbit of the cube's symmetries."""
    corners = np.array(cube(dimension))
    places = 2 ** np.arange(dimension)[::-1]
    # A set of corners is a number with a bit for each. Row s has their bits under symmetry s.
    images = 2 ** np.array(
        [
            (corners[:, order] ^ flip) @ places
            for order in itertools.permutations(range(dimension))
            for flip in corners
        ]
    )
    seen = np.zeros(2 ** len(corners), bool)
    for subset in range(1, len(seen)):
        if not seen[subset]:
            chosen = np.flatnonzero(subset >> np.arange(len(corners)) & 1)
            seen[images[:, chosen].sum(axis=1)] = True
            if np.linalg.matrix_rank(corners[chosen] - corners[chosen[0]]) == dimension:
                yield list(map(tuple, corners[chosen].tolist()))


def random_solid(points: int, seed: int) -> Points:
    """Lattice points near a sphere of radius 10."""
    normal = np.random.default_rng(seed).standard_normal((points, 3))
    near = np.rint(10 * normal / np.linalg.norm(normal, axis=1, keepdims=True)).astype(int)
    return list(map(tuple, near.tolist()))


# Each takes one thread over a second.
SLOW = {
    "parity polytope of 6": parity(6),
    "matchings of K₅": matchings(complete_graph(5)),
    "cyclic polytope, 10 points in dimension 3": cyclic(10, 3),
}
