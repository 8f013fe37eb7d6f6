import itertools

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from conicnmf import gallery
from conicnmf.bounds.facets import Facets, fewest_terms
from conicnmf.bounds.nested_polygons import NestedPolygons
from conicnmf.checker.document import Rejected
from conicnmf.checker.facets import too_few_facets
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from tests.support.evidence import recheck, run_alone
from tests.support.factors import disguised


def witness_of(bound, V):
    matrix = as_matrix(V)
    (block,) = split(matrix)
    witness = run_alone(bound, block).witness
    recheck(matrix, [witness])
    return witness


def section(rng):
    """A slice of the hull of K points, and its slack matrix, which has K terms by construction."""
    K = int(rng.integers(5, 10))
    dimension = int(rng.integers(3, K - 1))
    angles = np.sort(rng.uniform(0, 2 * np.pi, K))[:, None] * (np.arange(dimension) // 2 + 1)
    points = np.where(np.arange(dimension) % 2, np.sin(angles), np.cos(angles))
    facets = ConvexHull(points - points.mean(axis=0)).equations
    kept = int(rng.integers(2, min(dimension, 4) + 1))
    normals = facets[:, :-1] / -facets[:, -1:] @ rng.normal(size=(dimension, kept))
    polar = ConvexHull(normals).equations
    slack = 1 - normals @ (polar[:, :-1] / -polar[:, -1:]).T
    return np.where(slack < 1e-11, 0, slack), K


@pytest.mark.parametrize("bound", [Facets, NestedPolygons])
def test_a_section_of_a_cyclic_polytope_needs_no_more_terms_than_that_has_vertices(bound):
    rng, tight = np.random.default_rng(0), 0
    for _ in range(30):
        V, K = section(rng)
        witness = witness_of(bound, V.T if rng.random() < 0.5 else V)
        assert witness["value"] <= K
        tight += witness["value"] == K and witness["bound"] == bound.name
    assert tight >= 3


@pytest.mark.parametrize("scale", [1, np.e])
def test_a_projection_of_a_product_of_simplices_needs_no_more_terms_than_that_has_facets(scale):
    rng, tight = np.random.default_rng(1), 0
    for _ in range(30):
        sizes = rng.integers(2, 4, rng.integers(2, 5))
        simplices = [rng.integers(-9, 10, (size, 3)) for size in sizes]
        points = np.unique([sum(corners) for corners in itertools.product(*simplices)], axis=0)
        if np.linalg.matrix_rank(points - points[0]) < 3:
            continue
        a, b, c = points[ConvexHull(points).simplices.T]
        heights = np.cross(b - a, c - a) @ points.T
        V = np.vstack([sign * heights - (sign * heights).min(axis=1)[:, None] for sign in (1, -1)])
        value = witness_of(Facets, V * scale)["value"]
        assert value <= sizes.sum()
        tight += value == sizes.sum()
    assert tight >= 3


@pytest.mark.parametrize(
    ("name", "value"),
    [("truncated-cuboctahedron", 10), ("truncated-icosahedron", 11), ("permutahedron5", 13)],
)
def test_the_count_does_not_depend_on_order_or_units(name, value):
    V = disguised(gallery.get(name).matrix, np.random.default_rng(2))
    assert witness_of(Facets, V)["value"] == value


def test_repeated_and_redundant_rows_are_no_further_facets():
    V = np.array(gallery.get("cuboctahedron").matrix.exact)
    sums = [a + b for a, b in itertools.combinations(V, 2)]
    witness = witness_of(Facets, np.vstack([V, 2 * V, sums]).tolist())
    assert (len(witness["facet_rows"]), len(witness["facet_columns"])) == (14, 12)


def test_the_table_of_rank_three():
    for terms, vertices in enumerate([3, 4, 6, 8, 14, 20, 30, 42], 3):
        assert [fewest_terms(3, n, n) for n in (vertices, vertices + 1)] == [terms, terms + 1]


def test_the_search_and_the_checker_agree_on_the_fewest_terms():
    for rank, rows, columns in itertools.product(range(3, 8), range(0, 120, 7), range(0, 60, 4)):
        terms = fewest_terms(rank, rows, columns)
        assert not too_few_facets(terms, rank, rows, columns)
        assert too_few_facets(terms - 1, rank, rows, columns)


def test_only_a_polygon_witness_that_needs_sylvester_names_him():
    assert "sylvester" not in witness_of(NestedPolygons, gallery.ledm(8))
    witness = witness_of(NestedPolygons, gallery.ledm(9))
    assert (witness["value"], witness.pop("sylvester")) == (7, True)
    with pytest.raises(Rejected, match="9 vertices do not need 7 terms"):
        recheck(gallery.ledm(9), [witness])


@pytest.mark.parametrize("scale", [1, np.e])
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"value": 8}, "do not need 8 terms"),
        ({"rank": 3}, "rank (above )?3"),
        ({"rank": 5}, "not of rank 5|too few zeros"),
        ({"facet_rows": [0, 14]}, "the same facet"),
        ({"facet_rows": [15]}, "too few zeros"),
        ({"facet_rows": [16]}, "too few zeros"),
        ({"facet_rows": [], "facet_columns": []}, "do not need"),
        ({"facet_columns": [0, 0]}, "repeat"),
        ({"facet_columns": [12]}, "leave the matrix"),
    ],
)
def test_a_changed_witness_is_rejected(changes, reason, scale):
    V = np.array(gallery.get("cuboctahedron").matrix.exact, dtype=int)
    matrix = as_matrix(np.vstack([V, 3 * V[0], V[0] + V[1], V.sum(axis=0)]) * scale)
    with pytest.raises(Rejected, match=reason):
        recheck(matrix, [witness_of(Facets, matrix) | changes])
