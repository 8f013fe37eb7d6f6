"""The cap bound on its own: what it proves, and what it must never claim."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import HalfspaceIntersection

from conicnmf import gallery
from conicnmf.bounds.caps import bound
from conicnmf.bounds.caps.geometry import Geometry, choose_submatrix
from conicnmf.bounds.caps.search import TreeSearch
from conicnmf.bounds.cases import Refuted, Survives
from conicnmf.bracket.known import BlockBracket
from conicnmf.engine.budget import Budget
from conicnmf.engine.step import Task
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from conicnmf.stop import Stop
from tests.bounds.cap_matrices import (
    SEVEN,
    caps_alone,
    lattice_functions,
    nested_cubes,
    sums_of_hulls,
)
from tests.support.evidence import checked_rank, recheck
from tests.support.factors import disguised

THIRD, HAIR = Fraction(1, 3), Fraction(1, 10**30)


def proves(V, terms):
    matrix, known = caps_alone(V, up_to=terms)
    assert (known.lower, known.witness["bound"]) == (terms, "caps")
    recheck(matrix, [known.witness])
    return known.witness


def search_of(V, rank, down, across):
    (block,) = split(as_matrix(V))
    geometry = Geometry.of(block, *choose_submatrix(block, rank), rank, "columns")
    return geometry, TreeSearch(geometry, down, across)


@pytest.mark.parametrize("as_floats", [False, True])
@pytest.mark.parametrize(
    ("rank", "sizes"),
    [(4, [4]), (4, [5]), (4, [6]), (4, [2, 4]), (4, [3, 3]), (5, [5]), (5, [6]), (6, [6])],
)
def test_it_never_passes_a_planted_product(rank, sizes, as_floats):
    rng, K, reached = np.random.default_rng([rank, *sizes]), sum(sizes), 0
    for _ in range(3):
        V = sums_of_hulls(rng, rank, sizes)
        V = V.T if rng.random() < 0.5 else V
        matrix, known = caps_alone(V * rng.random(V.shape[1]) if as_floats else V, steps=14)
        assert known.lower <= K
        recheck(matrix, [known.witness])
        reached += known.lower == K
    assert reached


def test_a_grid_with_a_repeated_column_is_not_refuted():
    """A column of W lies in V's column space, so the diagonals of a rectangle differ in sum."""
    rng, K, reached = np.random.default_rng(1), 6, 0
    for _ in range(8):
        # Each row is an affine function that touches the hull of the sums and one more point.
        normals = rng.integers(-3, 4, (12, 3))
        u, v = (normals @ rng.integers(-3, 4, (3, size)) for size in (2, 3))
        sums = (u[:, :, None] + v[:, None, :]).reshape(len(u), -1)
        V = np.hstack([sums, normals @ rng.integers(-6, 7, (3, 1))])
        V -= V.min(axis=1, keepdims=True)
        V = np.hstack([V, V @ rng.integers(0, 3, (V.shape[1], 3))])
        matrix, known = caps_alone(V, steps=25)
        assert known.lower <= K
        recheck(matrix, [known.witness])
        reached += known.lower == K
    assert reached


@pytest.mark.parametrize("sizes", [(2, 4), (3, 3)])
def test_a_planted_grid_is_not_refuted(sizes):
    """With many rows, so that there is little room around the solution."""
    rng = np.random.default_rng(5)
    for _ in range(3):
        _, search = search_of(sums_of_hulls(rng, 4, sizes, rows=14), 4, *sizes)
        waiting = [[]]
        for seed in range(25):
            result = search.advance(given := waiting.pop(), seed, Stop())
            if isinstance(result, Survives):
                break
            if not isinstance(result, Refuted):
                waiting += [given + steps for steps in reversed(result.parts if result else [[]])]
            assert waiting


@pytest.mark.parametrize("name", ["inf1", "inf2", *(f"rigid-{letter}" for letter in "abcdef")])
def test_it_does_not_refute_a_rigid_matrix(name):
    assert caps_alone(gallery.get(name).matrix, steps=15)[1].lower == 4


@pytest.mark.parametrize("t", [THIRD - HAIR, THIRD, THIRD + HAIR])
def test_a_hair_from_the_boundary_stays_open(t):
    _, known = caps_alone(nested_cubes(t))
    assert known.lower == 4
    assert known.refutations["caps 4"].root is None


def test_a_little_beyond_the_boundary_is_refuted():
    proves(nested_cubes(THIRD + Fraction(1, 1000)), 5)


def test_each_number_of_terms_gets_the_trees_that_it_needs():
    grids = [[tree["grid"] for tree in proves(SEVEN, terms)["trees"]] for terms in (5, 6, 7)]
    assert grids == [[[1, 4]], [[1, 5]] * 2, [[1, 6], [1, 6], [2, 4], [3, 3]]]


@pytest.mark.parametrize(("rank", "shape"), [(5, (9, 9)), (6, (11, 11)), (7, (14, 14))])
def test_higher_ranks(rank, shape):
    proves(lattice_functions(np.random.default_rng(0), rank, shape), rank + 1)


def test_a_large_matrix_is_cut_down():
    witness = proves(lattice_functions(np.random.default_rng(0), 4, (400, 300)), 7)
    assert max(len(witness["rows"]), len(witness["columns"])) <= 100


def test_order_and_scale_do_not_matter():
    rng = np.random.default_rng(1)
    for largest in 5, 10**18:
        proves(disguised(as_matrix(SEVEN), rng, largest), 6)


def test_floats_state_their_tolerance():
    rng = np.random.default_rng(2)
    V = np.array(SEVEN) * 10 ** rng.uniform(-40, 40, 9) * 10 ** rng.uniform(-40, 40, (10, 1))
    assert proves(V, 6)["lift"] == 1e-6


def test_a_matrix_that_is_nearly_of_lower_rank_is_left_alone():
    V = np.array(nested_cubes(1), dtype=object)
    V[4:] = 1 + (V[4:] - 1) * HAIR
    assert caps_alone(V.tolist())[1].refutations["caps 4"].root is None


def test_it_gives_up_on_a_certificate_that_the_checker_would_refuse(monkeypatch):
    monkeypatch.setattr(bound, "SIZE_LIMIT", 20_000)
    _, known = caps_alone(SEVEN)
    assert known.lower == 6
    assert known.refutations["caps 6"].root is None


def test_a_stop_leaves_the_case_open():
    stop = Stop()
    stop.set()
    assert search_of(SEVEN, 4, 3, 3)[1].advance([], 0, stop) is None


@pytest.mark.parametrize("rank", [4, 5, 6])
def test_the_outer_region_has_the_vertices_that_qhull_finds(rank):
    V = lattice_functions(np.random.default_rng(rank), rank, (14, 12)) + 1
    geometry, search = search_of(V, rank, 1, rank)
    search.advance([], 0, Stop(), quota=0)
    start, count = search._tree.regions[0, 0]
    ours = search._vertices.x[start : start + count, :-1]
    cuts = geometry.cuts / abs(geometry.cuts).max()
    halfspaces = -np.column_stack([cuts[:, :-1] - cuts[:, -1:], cuts[:, -1]])
    theirs = HalfspaceIntersection(halfspaces, geometry.columns.mean(axis=0)[:-1]).intersections
    distances = np.linalg.norm(ours[:, None] - theirs, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-4


def test_open_cases_are_stored_and_resumed():
    matrix, known = caps_alone(SEVEN, up_to=6)
    (block,), slices = split(matrix), 0
    while known.lower < 7:
        known = BlockBracket.from_dict(json.loads(json.dumps(known.to_dict())))
        known, slices = bound.Caps(Task(block)).step(known, Budget(seconds=0)), slices + 1
        assert known.lower == 7 or known.holders
    assert slices > 6
    recheck(matrix, [known.witness])


def test_two_workers_share_a_refutation():
    result = checked_rank(SEVEN, workers=2)
    assert (result.lower, result.upper, result.proof) == (7, 7, "rational")
    assert "the cap bound" in result.message
