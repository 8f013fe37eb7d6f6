"""Matrices for the cap bound, and the bound on its own."""

import itertools
from fractions import Fraction

import numpy as np

from conicnmf.bounds.caps.bound import Caps
from conicnmf.bounds.ordinary_rank import rank_bound
from conicnmf.bracket.known import Bracket
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Task
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split

# Of rank 4. It needs 7 terms, so its certificate has grids.
SEVEN = [
    [17, 6, 9, 6, 7, 12, 14, 0, 4],
    [16, 0, 18, 9, 9, 27, 17, 0, 1],
    [0, 9, 14, 17, 6, 11, 7, 9, 5],
    [9, 2, 3, 0, 5, 6, 6, 2, 4],
    [0, 13, 15, 21, 6, 9, 8, 10, 6],
    [2, 11, 15, 21, 2, 9, 10, 2, 0],
    [10, 0, 14, 8, 6, 20, 12, 0, 0],
    [9, 0, 10, 4, 7, 16, 9, 3, 3],
    [5, 9, 0, 0, 12, 0, 1, 18, 17],
    [9, 14, 6, 12, 5, 0, 9, 5, 7],
]


def nested_cubes(t):
    """The cube [−t, t]³ in [−1, 1]³. A simplex fits between them exactly if t ≤ 1/3."""
    corners = list(itertools.product((-1, 1), repeat=3))
    return [
        [1 + sign * Fraction(t) * corner[axis] for corner in corners]
        for axis in range(3)
        for sign in (-1, 1)
    ]


def sums_of_hulls(rng, rank, sizes, rows=9):
    """A matrix of that rank at most, with sum(sizes) terms and no room to spare.

    Its columns are all sums of one point from each group, and its rows touch their hull. With one
    group, W has the matrix's rank; with two, both factors have one more.
    """
    normals = rng.integers(-3, 4, (rows, rank - 1))
    groups = [normals @ rng.integers(-3, 4, (rank - 1, size)) for size in sizes]
    groups = [(group - group.min(axis=1, keepdims=True)).T for group in groups]
    V = np.array([sum(choice) for choice in itertools.product(*groups)]).T
    # Further columns inside keep the shorter side from settling the matter.
    return np.hstack([V, V @ rng.integers(0, 3, (V.shape[1], 3))])


def lattice_functions(rng, rank, shape):
    """Linear functions at lattice points, each with a zero. Most need more terms than the rank."""
    V = rng.integers(-3, 4, (shape[0], rank - 1)) @ rng.integers(-3, 4, (rank - 1, shape[1]))
    return V - V.min(axis=1, keepdims=True)


def caps_alone(V, up_to=99, steps=400):
    """The matrix and its bracket after so many cases, or once it needs `up_to` terms."""
    matrix = as_matrix(V)
    block = max(split(matrix), key=lambda block: block.shape)
    (known,) = Bracket.initial([block]).blocks
    witness = rank_bound(block, Budget())
    known, caps = known.improved(rank=witness["value"], witness=witness), Caps(Task(block))
    while steps and known.lower < up_to and caps.applies(known):
        known, steps = caps.step(known, Budget(seconds=0)), steps - 1
    return matrix, known
