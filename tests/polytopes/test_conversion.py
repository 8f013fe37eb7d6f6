"""Points and inequalities become the whole slack matrix, or a clear error."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from conicnmf import InputError, factorize, gallery, read_matrix, slack_matrix, verify
from conicnmf._slack_matrix import slack_matrix_within
from conicnmf.polytopes.drawing import drawing
from conicnmf.polytopes.limits import Limits
from tests.polytopes import shapes


def test_a_triangle_with_repeated_and_inner_points():
    V = slack_matrix(points=[[0, 0], [2, 0], [1, 0], [0, "1/2"], [2, 0], ["1/4", "1/4"]])
    assert V.column_labels == ("(0, 0)", "(2, 0)", "(0, 1/2)")
    assert V.row_labels == ("x2 ≥ 0", "x1 ≥ 0", "x1 + 4 x2 ≤ 2")
    assert V.exact == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    assert "Left out 3 repeated or inner points." in V.notes


def test_redundant_inequalities_and_hidden_equations():
    # The three rows that hold z force z = 0 only together.
    square = [[0, 1, 0, 0], [1, -1, 0, 0], [0, 0, 1, 0], [1, 0, -1, 0]]
    rows = [*square, [0, 2, 0, 0], [2, -1, -1, 0], [5, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, -3]]
    V = slack_matrix(inequalities=rows)
    assert (V.polytope.inequalities, V.polytope.equations) == (square, [[0, 0, 0, 1]])
    assert sorted(V.polytope.vertices) == [[x, y, 0] for x, y in shapes.cube(2)]


@pytest.mark.parametrize("seed", range(24))
def test_lattice_points_agree_with_qhull_from_either_side(seed):
    draw, d = np.random.default_rng(seed), 2 + seed % 4
    points = draw.integers(-2, 3, (6 * d, d))
    V = slack_matrix(points=points)
    assert shapes.facets_of(V) == shapes.facets_by_qhull(points)
    assert {math.gcd(*map(int, row)) for row in V.exact} == {1}
    A = np.array(V.polytope.inequalities, dtype=object)
    assert (A @ np.insert(V.polytope.vertices, 0, 1, axis=1).T).tolist() == V.exact
    back = slack_matrix(inequalities=draw.permutation(np.vstack([A, A[:3] + A[1:4]])))
    assert shapes.facets_of(back) == shapes.facets_of(V)
    embedded = points @ np.hstack(
        [np.eye(d, dtype=int), draw.integers(-3, 4, (d, 2))]
    ) + 10**30 * np.ones(1, object)
    flat = slack_matrix(points=embedded)
    assert (flat.exact, flat.polytope.dimension) == (V.exact, d)


@pytest.mark.parametrize(
    ("points", "shape"),
    [(shapes.permutations(6), (62, 720)), (shapes.cube(8), (16, 256)), (shapes.cuts(6), (368, 32))],
    ids=["permutahedron", "cube", "cut"],
)
def test_large_polytopes_from_either_side(points, shape):
    polytope = slack_matrix(points=points).polytope
    back = slack_matrix(inequalities=polytope.inequalities, equations=polytope.equations)
    assert back.shape == shape
    assert sorted(back.polytope.vertices) == sorted(map(list, points))


def test_thousands_of_inner_points():
    points = np.random.default_rng(0).integers(0, 1000, (3000, 3))
    assert shapes.facets_of(slack_matrix(points=points)) == shapes.facets_by_qhull(points)


def test_unrelated_denominators_stay_fractions():
    points = [[Fraction(1, q), Fraction(1, q * q)] for q in range(101, 121)]
    V = slack_matrix(points=points)
    assert V.shape == (20, 20)
    assert max(len(str(entry)) for row in V.exact for entry in row) < 15


@pytest.mark.parametrize(
    "distort",
    [
        lambda X: X,
        lambda X: X + 1e4,
        lambda X: X * 1e-9,
        lambda X: shapes.rotated(X * [1, 1, 1e-4], seed=1),
        lambda X: shapes.rotated(np.pad(X, ((0, 0), (0, 2)), constant_values=0.5)),
        lambda X: X.round(9),
        lambda X: X.astype(np.float32),
    ],
    ids=["plain", "far", "tiny", "thin", "flat", "nine decimals", "float32"],
)
def test_floats_give_true_zeros_and_the_true_rank(distort):
    V = slack_matrix(points=distort(shapes.rotated(shapes.dodecahedron())))
    P = V.polytope
    sides = {"inequalities": P.inequalities, "equations": P.equations}
    both = slack_matrix(points=P.vertices, **sides)
    for matrix in (V, slack_matrix(**sides), both):
        assert (matrix.shape, matrix.is_exact) == ((12, 20), False)
        assert (matrix.values == 0).sum(axis=1).tolist() == [5] * 12
        assert np.linalg.matrix_rank(matrix.values / matrix.values.max(axis=1)[:, None], 1e-13) == 4
    assert np.array_equal(both.values == 0, V.values == 0)


def test_the_120_cell_in_ten_digits():
    V = slack_matrix(points=[[float(f"{x:.10g}") for x in point] for point in shapes.cell120()])
    assert (V.values == 0).sum(axis=1).tolist() == [20] * 120
    assert np.linalg.matrix_rank(V.values, 1e-13 * np.linalg.norm(V.values)) == 5
    assert verify(factorize(V, 120))


def test_sage_polyhedra():
    sage = pytest.importorskip("passagemath_polyhedra", reason="Sage is too large for CI")
    P = sage.polytopes.permutahedron(4)
    sides = {"inequalities": P.inequalities(), "equations": P.equations()}
    for V in (slack_matrix(P), slack_matrix(P.vertices()), slack_matrix(**sides)):
        assert (V.shape, V.is_exact) == ((14, 24), True)
    from sage.rings.number_field.number_field import QuadraticField

    root = QuadraticField(2).gen()
    V = slack_matrix(sage.Polyhedron([[0, 0], [root, 0], [0, 1], [1, root]], backend="field"))
    assert (V.shape, V.is_exact, (V.values == 0).sum()) == ((4, 4), False, 8)
    with pytest.raises(InputError, match="unbounded"):
        slack_matrix(sage.Polyhedron(rays=[[1, 0]]))


def test_whole_slacks_of_floats_are_no_proof():
    assert not slack_matrix(points=[[0.5], [1.5]]).is_exact
    assert slack_matrix(points=[[0.5], [1.6]], exact_decimals=True).exact == [[0, 1], [1, 0]]


def nudged_cube(by):
    return [*shapes.cube(3)[:-1], (1, 1, 1 + by)]


@pytest.mark.parametrize(
    "points",
    [
        shapes.dodecahedron().round(3),
        # One near miss may be chance.
        [[0.123456, 0.234567], [1.123457, 1.234567], [0.623456, 0.734568], [1.123456, 0.234567]],
        shapes.rotated(shapes.permutations(3)).round(4),
        nudged_cube(1e-9),
    ],
)
def test_incidences_in_doubt_are_refused(points):
    with pytest.raises(InputError, match=r"in doubt.*exact_decimals"):
        slack_matrix(points=points)


@pytest.mark.parametrize("decimals", [4, 5, 6, 7])
def test_many_incidences_within_coarse_rounding_are_meant(decimals):
    rows = shapes.rotated(shapes.dodecahedron()).round(decimals)
    for V, shape in (
        (slack_matrix(points=rows), (12, 20)),
        (slack_matrix(inequalities=np.column_stack([np.ones(20), rows])), (20, 12)),
    ):
        assert (V.shape, (V.values == 0).sum(), V.is_exact) == (shape, 60, False)
        assert np.linalg.matrix_rank(V.values, 1e-12) == 4
        assert "moved the data" in V.notes[-1]


def test_a_cyclic_polytope_converts_from_its_nearly_parallel_facets():
    points = [[t**k for k in range(1, 11)] for t in range(16)]
    facets = slack_matrix(points=points).polytope.inequalities
    assert sorted(map(list, slack_matrix(inequalities=facets).polytope.vertices)) == points


def test_an_exact_near_miss_is_kept():
    assert slack_matrix(points=nudged_cube(Fraction(1, 10**30))).shape == (7, 8)


@pytest.mark.parametrize("scale", [1, 0.3], ids=["exact", "floats"])
@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"inequalities": [[-1, 1], [0, -1]]}, "empty"),
        ({"inequalities": [[-1, 1, 0], [0, -1, 0]]}, "empty"),
        ({"inequalities": [[1, 1]], "equations": [[1, 0]]}, "empty"),
        ({"points": []}, "empty"),
        ({"inequalities": [[1, 1, 0], [0, 0, 1]]}, "unbounded"),
        ({"inequalities": [[0, 1, 0], [1, -1, 0]]}, "unbounded"),
        ({"equations": [[1, 1, 1]]}, "unbounded"),
        ({"inequalities": []}, "unbounded"),
        ({"points": [[1, 2], [1, 2]]}, "single point.*complexity is 0"),
        ({"inequalities": [[-1, 1], [1, -1]]}, r"single point \(1\)"),
        ({"points": [[0], [1]], "equations": [[1, 1]]}, "equations go with inequalities"),
        ({"points": [[0, 1]], "inequalities": [[1, 1]]}, "d \\+ 1 entries"),
        ({"points": [[0, math.nan]]}, "points: row 1, column 2 is NaN"),
        ({}, "points or its inequalities"),
    ],
)
def test_what_is_no_polytope_is_named(given, reason, scale):
    scaled = {name: [[scale * x for x in row] for row in rows] for name, rows in given.items()}
    with pytest.raises(InputError, match=reason):
        slack_matrix(**scaled)


@pytest.mark.parametrize("points", [shapes.cube(3), shapes.cuts(4)], ids=["cube", "cut"])
def test_two_sides_must_agree(points):
    P = slack_matrix(points=points).polytope
    V = slack_matrix(points=P.vertices[::-1], inequalities=P.inequalities[::-1])
    assert (V.polytope.vertices, V.polytope.inequalities) == (
        P.vertices[::-1],
        P.inequalities[::-1],
    )
    outside = [[2] * len(P.vertices[0]), *P.vertices]
    for sides in (
        (P.vertices[1:], P.inequalities),
        (P.vertices, P.inequalities[1:]),
        (outside, P.inequalities),
    ):
        with pytest.raises(InputError, match=r"different sets|unbounded"):
            slack_matrix(points=sides[0], inequalities=sides[1])


@pytest.mark.parametrize(
    ("limits", "given", "reason"),
    [
        (
            Limits(),
            {"inequalities": shapes.cube_inequalities(30)},
            "more than 50,000 facets or vertices",
        ),
        (Limits(), {"points": shapes.cuts(8)}, "would take more than the limit"),
        (Limits(), {"points": np.eye(201)}, "200 coordinates"),
        (Limits(), {"points": np.eye(40, dtype=object) * 10**300 + 1}, "exact elimination"),
        (Limits(entries=1000), {"points": shapes.cube(7)}, "limit of 1,000 entries"),
        (Limits(seconds=0.01), {"points": shapes.cuts(7)}, "limit of 0.01 s"),
        (Limits(stopped=lambda: True), {"points": shapes.cuts(7)}, "stopped"),
    ],
)
def test_limits(limits, given, reason):
    with pytest.raises(InputError, match=reason):
        slack_matrix_within(limits, **given)


@pytest.mark.parametrize(
    "name",
    [
        "polygon7",
        "generic-polygon30",
        "truncated-icosahedron",
        "cuboctahedron",
        "cell24",
        "permutahedron5",
    ],
)
def test_the_gallery_holds_whole_polytopes(name):
    V = gallery.get(name).matrix
    again = slack_matrix_within(Limits(), *V.polytope.to_json().values())
    assert np.allclose(
        again.values / again.values.max(axis=1)[:, None], V.values / V.values.max(axis=1)[:, None]
    )


def test_a_drawing_has_its_faces_anticlockwise_from_outside():
    solid = drawing(slack_matrix(points=shapes.permutations(4)).polytope)
    points = np.array(solid["vertices"])
    assert (points.shape, len(solid["edges"]), len(solid["faces"])) == ((24, 3), 36, 14)
    assert all(np.linalg.det(points[face[:3]]) > 0 for face in solid["faces"])
    assert np.ptp([np.linalg.norm(points[i] - points[j]) for i, j in solid["edges"]]) < 1e-12
    assert len(drawing(slack_matrix(points=shapes.HEXAGON).polytope)["edges"]) == 6
    assert drawing(gallery.get("cell24").matrix.polytope) is None


def with_hidden_errors(points, error):
    points = shapes.rotated(points)
    return (points + np.random.default_rng(0).uniform(-error, error, points.shape)).round(13)


@pytest.mark.parametrize("error", [1e-10, 1e-7, 1e-6, 1e-5])
def test_errors_that_the_digits_hide_split_no_faces(error):
    solid = np.array(gallery.get("truncated-icosahedron").matrix.polytope.vertices)
    flat = np.pad(shapes.dodecahedron(), ((0, 0), (0, 1)))
    polar = np.insert(with_hidden_errors(shapes.dodecahedron(), error), 0, 1, axis=1)
    for V, shape in (
        (slack_matrix(with_hidden_errors(solid, error)), (32, 60)),
        (slack_matrix(inequalities=polar), (20, 12)),
        (slack_matrix(with_hidden_errors(flat, min(error, 1e-7))), (12, 20)),
    ):
        assert V.shape == shape
        assert "Restored the faces" in V.notes[-1]


def test_one_near_miss_is_restored_only_if_it_is_fine():
    pyramid = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [0.3, 0.4, 1]])
    assert slack_matrix(with_hidden_errors(pyramid, 1e-7)).shape == (5, 5)
    with pytest.raises(InputError, match="in doubt"):
        slack_matrix(with_hidden_errors(pyramid, 2e-5))


def test_near_misses_that_are_kept_get_a_note():
    V = slack_matrix(nudged_cube(1.234567e-5))
    assert (V.shape, "miss a facet by only 1e-05" in V.notes[-1]) == ((7, 8), True)


@pytest.mark.parametrize("seed", range(12))
def test_random_floats_are_taken_as_they_stand(seed):
    points = np.random.default_rng(seed).normal(size=(30, 2 + seed % 3))
    V = slack_matrix(points / np.linalg.norm(points, axis=1, keepdims=True))
    assert shapes.facets_of(V) == shapes.facets_by_qhull(V.polytope.vertices)
    assert (V.shape[1], len(V.notes)) == (30, 1)


def test_a_hull_of_scipy():
    hull = ConvexHull(np.array(shapes.permutations(4))[:, :3])
    assert (slack_matrix(hull).shape, slack_matrix(hull).is_exact) == ((14, 24), True)
    assert factorize(hull, 14).matrix.polytope.dimension == 3
    with pytest.raises(InputError, match=r"(empty|unbounded).*b \+ a·x ≥ 0.*hull\.equations"):
        slack_matrix(inequalities=hull.equations)


def test_matrices_of_pycddlib():
    # Version 3 has these attributes. It is compiled against cddlib, so the tests do without it.
    def matrix(rows, rep_type, linear=()):
        return SimpleNamespace(array=rows, rep_type=rep_type, lin_set=set(linear))

    segment = matrix([[0, 1, 0], [0, 0, 1], [1, -1, -1]], 1, [2])
    assert sorted(slack_matrix(segment).polytope.vertices) == [[0, 1], [1, 0]]
    assert slack_matrix(matrix([[1.0, 0.0], [2.0, 6.0]], 2)).polytope.vertices == [[0], [3]]
    with pytest.raises(InputError, match="unbounded"):
        slack_matrix(matrix([[1, 0], [0, 1]], 2))
    with pytest.raises(InputError, match="rep_type"):
        slack_matrix(matrix([[1, 0], [1, 1]], 0))


def test_a_user_who_waits_gets_past_the_usual_limits(monkeypatch, tmp_path):
    monkeypatch.setattr("conicnmf.polytopes.limits._REPORT_SECONDS", 0)
    np.savetxt(path := tmp_path / "cube.txt", shapes.cube_inequalities(16))
    with pytest.raises(InputError, match="hull_time_limit=600"):
        read_matrix(path, polytope="inequalities")
    assert read_matrix(path, polytope="inequalities", hull_time_limit=600).shape == (32, 2**16)
    points, reports = shapes.permutations(5), []
    assert slack_matrix(points, hull_time_limit=600, progress=reports.append).shape == (30, 120)
    assert max(report["rows_done"] for report in reports) > 100
    assert slack_matrix_within(Limits(work=1, seconds=600), points).shape == (30, 120)
    for seconds in (0, "soon", math.nan):
        with pytest.raises(InputError, match="hull_time_limit"):
            slack_matrix(points, hull_time_limit=seconds)
