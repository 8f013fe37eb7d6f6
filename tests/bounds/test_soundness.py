"""No lower bound may exceed the rank of a factorization that is known to exist."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from conicnmf.bounds.antichain import antichain_bound
from conicnmf.bounds.covering import Covering
from conicnmf.bounds.facets import Facets
from conicnmf.bounds.fooling_set import fooling_bound
from conicnmf.bounds.nested_polygons import nest
from conicnmf.bounds.ordinary_rank import rank_bound
from conicnmf.checker.document import Rejected
from conicnmf.engine.budget import Budget
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from conicnmf.rational.certify import certify
from tests.support.evidence import checked_rank, planted, recheck, run_alone


def covering_bound(block, budget):
    return run_alone(Covering, block, from_one=True).witness


def facets_bound(block, budget):
    return run_alone(Facets, block).witness


KINDS = ["integers", "floats", "wide floats", "wide integers"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "bound", [rank_bound, fooling_bound, antichain_bound, covering_bound, facets_bound]
)
def test_each_bound_stays_below_a_planted_rank_and_is_accepted(bound, kind):
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(25):
        V, K = planted(rng, kind)
        matrix = as_matrix(V)
        witnesses = [bound(block, Budget()) for block in split(matrix)]
        assert sum(witness["value"] for witness in witnesses) <= K
        recheck(matrix, witnesses)


@pytest.mark.parametrize("kind", KINDS)
def test_the_lower_bound_never_exceeds_a_planted_rank(kind):
    rng = np.random.default_rng(10 + KINDS.index(kind))
    for _ in range(12):
        V, K = planted(rng, kind)
        assert checked_rank(V, time_limit=0.3, workers=1).lower <= K


def nested_pair(rng):
    """Points and half-planes of a small grid, so that they often touch or line up."""
    grid = int(rng.choice([3, 6, 40]))
    points = rng.integers(-grid, grid + 1, (14, 2))
    normals = np.vstack([rng.integers(-4, 5, (12, 2)), [[1, 0], [-1, 1], [0, -1]]])
    reach = (normals @ points.T).max(axis=1) + rng.integers(0, rng.choice([1, 2, grid]), 15)
    return reach[:, None] - normals @ points.T


def test_the_fewest_vertices_are_attained_and_the_checker_finds_the_same_number():
    rng, counts = np.random.default_rng(0), set()
    for _ in range(60):
        matrix = as_matrix(nested_pair(rng))
        (block,) = split(matrix)
        nesting = nest(block, Budget())
        vertices = nesting.witness["vertices"]
        counts.add(vertices)
        assert certify(block, *nesting.factors(Budget()), Budget()).rank == vertices
        recheck(matrix, [nesting.witness])
        with pytest.raises(Rejected, match=f"a nested {vertices}-gon exists"):
            recheck(matrix, [{**nesting.witness, "vertices": vertices + 1}])
    assert len(counts) >= 3


@pytest.mark.parametrize("as_floats", [False, True])
def test_a_polygon_that_only_just_fits_is_found(as_floats):
    """The planted polygon touches the outer one at each vertex and the inner one on each edge."""
    rng = np.random.default_rng(1)
    for _ in range(25):
        cloud = rng.integers(-30, 31, (int(rng.integers(3, 9)), 2))
        corners = cloud[ConvexHull(cloud).vertices].astype(object)
        before, after = np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0)
        shares = np.array([[Fraction(int(n), 10)] for n in rng.integers(1, 10, len(corners))])
        points = corners + shares * (after - corners)
        along = shares[::-1] * (corners - before) + (1 - shares[::-1]) * (after - corners)
        normals = along[:, ::-1] * [-1, 1]
        V = normals @ points.T - (normals * corners).sum(axis=1)[:, None]
        (block,) = split(as_matrix(V.astype(float) * np.e if as_floats else V))
        assert nest(block, Budget()).witness["vertices"] <= len(corners)
