"""Polytopes as polymake, Normaliz, PANDA, qhull, lrs and solvers write them."""

import contextlib
import json
import random
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest

from conicnmf import InputError, slack_matrix
from conicnmf.formats.writing.formulations import cdd_table
from tests.polytopes import shapes
from tests.support.reading import read

# A square with one corner cut off.
PENTAGON = [(0, 0), (0, 1), (Fraction(1, 2), 1), (1, 0), (1, Fraction(1, 2))]
POINTS = "0 0\n1 0\n0 1\n1 1/2\n1/2 1\n"
WITH_ONES = "1 0 0\n1 1 0\n1 0 1\n1 1 1/2\n1 1/2 1\n"
DENOMINATORS_LAST = "0 0 1\n1 0 1\n0 1 1\n2 1 2\n1 2 2\n"
CONSTANT_FIRST = "0 1 0\n0 0 1\n1 -1 0\n1 0 -1\n3 -2 -2\n"
CONSTANT_LAST = "1 0 0\n0 1 0\n-1 0 1\n0 -1 1\n-2 -2 3\n"
AT_MOST_ZERO = "-1 0 0\n0 -1 0\n1 0 -1\n0 1 -1\n2 2 -3\n"
LP = "Maximize\n gain: s\nSubject To\n cut: 2 s + 2 t <= 3\nBounds\n s <= 1\n 0 <= t <= 1\nEnd\n"
MPS = (
    "NAME pentagon\nROWS\n N gain\n G cut\nCOLUMNS\n s gain 1 cut 2\n t cut 2\nRHS\n B cut 0\n"
    "RANGES\n R cut 3\nBOUNDS\n UP B s 1\n UP B t 1\nENDATA\n"
)
BANNER = "*lrs:lrslib v.7.1 2021.6.2(64bit,lrslong.h,hybrid arithmetic)\n"
LRS = f"{BANNER}p\nV-representation\nbegin\n***** 3 rational\n"


def polymake_json(kind="polytope::Polytope<Rational>", **properties):
    return json.dumps({"_ns": {"polymake": ["", "4.6"]}, "_type": kind, **properties})


def rows(text):
    return [line.split() for line in text.splitlines()]


def sparse(text):
    return [{n: x for n, x in enumerate(row) if x != "0"} for row in rows(text)] + [{"cols": 3}]


def polymake_xml(name, table):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<?pm chk="1"?>\n<object name="p" '
        'type="polytope::Polytope&lt;Rational&gt;" xmlns="http://www.math.tu-berlin.de/polymake/#3">'
        f'\n<property name="BOUNDED" value="true" /><property name="{name}">{table}</property>'
        "</object>"
    )


FILES = {
    "polymake text": f"_application polytope\n_type RationalPolytope\n\nPOINTS\n{WITH_ONES}",
    "polymake without a type": f"# mine\nINEQUALITIES\n{CONSTANT_FIRST}\nN_VERTICES\n5\n",
    "polymake's properties": "name: p\ntype: Polytope<Rational>\n\nAFFINE_HULL\n\n\nFACETS\n"
    + CONSTANT_FIRST.replace("0 1 0", "(3) (1 1)")
    + f"\nVERTICES\n{WITH_ONES}\nVERTICES_IN_FACETS\n{{0 2}}\n{{0 1}}\n",
    "polymake JSON": polymake_json(POINTS=[*rows(WITH_ONES), ["4", "1", "1"]]),
    "polymake sparse JSON": polymake_json(FACETS=sparse(CONSTANT_FIRST), AFFINE_HULL=[{"cols": 3}]),
    "Oscar": json.dumps(
        {"_type": {"name": "Polyhedron"}, "data": json.loads(polymake_json(POINTS=rows(WITH_ONES)))}
    ),
    "polymake XML": polymake_xml(
        "VERTICES", f"<m>{''.join(f'<v>{row}</v>' for row in WITH_ONES.splitlines())}</m>"
    ),
    "polymake sparse XML": polymake_xml(
        "FACETS",
        '<m cols="3"><v><e i="1">1</e></v><v><e i="2">1</e></v>'
        "<v>1 -1 0</v><v>1 0 -1</v><v>3 -2 -2</v></m>",
    ),
    "Normaliz polytope": f"/* a\npentagon */ amb_space 3\npolytope 5\n{POINTS}Volume\n",
    "Normaliz 2": f"5\n2\n{POINTS}polytope\n",
    "Normaliz 2 with two matrices": "3 3\n-1 0 1\n0 -1 1\n-2 -2 3\ninhom_inequalities\n"
    "1\n2\n1 1\nsigns",
    "Normaliz vertices": f"amb_space 2\nvertices 5\n{DENOMINATORS_LAST}",
    "Normaliz transposed": "amb_space 3\npolytope transpose 5\n0 1 0 1 1/2\n0 0 1 1/2 1\n",
    "Normaliz brackets": "amb_space auto\npolytope [[0,0],[1,0],[0,1],\n[1,1/2],[1/2,1]]\n",
    "Normaliz inequalities": f"amb_space 2\ninhom_inequalities 5\n{CONSTANT_LAST}",
    "Normaliz sparse": "amb_space 2 inhom_inequalities 3 sparse 1:-1 3:1; 2:-1 3:1;\n"
    "1..2:-2 3:3; signs 1 1",
    "Normaliz constraints": "amb_space 2\nconstraints 3\n1 0 <= 1\n0 -1 >= -1\n1 1 <= 3/2\n"
    "nonnegative\n",
    "Normaliz symbolic": "amb_space 2\nconstraints 3 symbolic\nx[1] <= 1; x[2] <= 1;\n"
    "2x[1] <= 3 - 2*x[2];\nnonnegative",
    "Normaliz output": "5 vertices of polyhedron\n\nembedding dimension = 3\n\ndehomogenization:\n"
    f"0 0 1\n\n*****\n\n5 vertices of polyhedron:\n{DENOMINATORS_LAST}\n"
    "0 extreme rays of recession cone:\n\n"
    f"5 support hyperplanes of polyhedron (homogenized):\n{CONSTANT_LAST}",
    "PANDA vertices": f"Names:\ns t\n\nMaps:\nt s\n\nVertices:\n{POINTS}",
    "PANDA without colons": f"DIM=2\nVertices\n{POINTS}Rays\n",
    "PANDA names": "Names:\nt s\nInequalities:\n-s <= 0\nt >= 0\ns <= 1\nt <= 1\n2s +2t <= 3\n",
    "PANDA without names": "Inequalities:\n-s <= 0\nt >= 0\ns <= 1\nt <= 1\n2s +2t <= 3\n",
    "PANDA bare rows": f"Inequalities:\n{AT_MOST_ZERO}",
    "PANDA coefficients": "Inequalities\n1 0 >= 0\n0 1 >= 0\n1 0 <= 1\n0 1 <= 1\n(5) 2 2 <= 3\n",
    "PANDA output": f"Vertices / Rays:\n{DENOMINATORS_LAST}",
    "a heading alone": f"Vertices:\n{POINTS}",
    "qhull points": f"2 rbox 5 D2\n5\n{POINTS}",
    "qhull OFF": f"2\n5 5 5\n{POINTS}2 0 1\n2 1 3\n2 3 4\n2 4 2\n2 2 0\n",
    "nOFF": f"# plane\nnOFF\n2\n5 0 0\n{POINTS}",
    "lrs restarted": f"{LRS} 1 0 0\n 1 1 0\n{LRS}{WITH_ONES}end\n*Totals: vertices=5\n{BANNER}",
    "lrs cobases": LRS
    + "".join(
        f"V#1 R#0 B#1 h=0 facets  4 5* : 2 I#2 det= 1\n {row}\n" for row in WITH_ONES.split("\n")
    )
    + "end\n",
    "LattE": "3 3\n1 -1 0\n1 0 -1\n3 -2 -2\nnonnegative 2 1 2\n",
    "JSON": json.dumps({"vertices": rows(POINTS), "inequalities": rows(CONSTANT_FIRST)}),
    "LP": f"\\ a remark\n{LP}",
    "MPS": MPS,
}


@pytest.mark.parametrize("name", FILES)
def test_the_same_pentagon_in_every_format(name):
    matrix = read(FILES[name])
    assert sorted(map(tuple, matrix.polytope.vertices)) == PENTAGON
    assert (matrix.shape, matrix.is_exact) == ((5, 5), True)


@pytest.mark.parametrize(
    "text",
    [
        f"amb_space 3\ncone 5\n{DENOMINATORS_LAST}grading\nunit_vector 3\n",
        f"amb_space 3\ninequalities 5\n{CONSTANT_LAST}dehomogenization\n0 0 1\n",
        "amb_space 3\ncone 5\n0 0 2\n2 0 2\n0 2 2\n2 1 2\n1 2 2\n",
        f"embedding dimension = 3\n\ngrading:\n0 0 1\n\n5 extreme rays:\n{DENOMINATORS_LAST}",
    ],
)
def test_a_graded_cone_of_normaliz_is_its_points_of_degree_one(text):
    assert sorted(map(tuple, read(text).polytope.vertices)) == [(*x, 1) for x in PENTAGON]


@pytest.mark.parametrize(
    "text",
    [
        "amb_space 3\ninhom_equations 1\n1 1 1 -1\n",
        "Equations:\n1 1 1 -1\n\nInequalities:\n-1 0 0 0\n0 -1 0 0\n0 0 -1 0\n",
        "Names\na b c\nEquations\na +b +c = 1\nInequalities\na >= 0\nb >= 0\nc >= 0\n",
        "INEQUALITIES\n0 1 0 0\n0 0 1 0\n0 0 0 1\n\nEQUATIONS\n-1 1 1 1\n",
        "1 4\n1 -1 -1 -1\nlinearity 1 1\nnonnegative 3 1 2 3\n",
        "min\nst\na + b + c = 1\nend",
    ],
)
def test_equations_count(text):
    assert sorted(read(text).polytope.vertices) == [[0, 0, 1], [0, 1, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        polymake_json(POINTS=[["1", "0"], ["1", ["1", "-1/2", "5"]]]),
        "POINTS\n1 0\n1 1-1/2r5\n",
        polymake_xml("POINTS", "<m><v>1 0</v><v><t>1 0 0</t><t>1 -1/2 5</t></v></m>"),
        "amb_space 1\nnumber_field min_poly (a^2 - 5) embedding [2 +/- 1]\n"
        "vertices 2\n0 1\n(-a + 2) 2\n",
    ],
)
def test_square_roots(text):
    assert np.allclose(read(text).polytope.vertices, [[0], [1 - 5**0.5 / 2]])


PYRAMID = "OFF\n5 5 8\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n1 1 3\n4 3 2 1 0\n" + "".join(
    f"3 {n} {(n + 1) % 4} 4 255 0 0\n" for n in range(4)
)
INTEGER = LP.replace("End", "General\n t\nEnd")


@pytest.mark.parametrize(
    "text",
    [
        PYRAMID,
        PYRAMID.replace("OFF\n", "# by hand\nOFF "),
        PYRAMID.replace("OFF", "COFF").replace(" 0\n", " 0 9 9 9 1\n", 4),
        PYRAMID.replace("5 5 8", "5 6 0").replace("4 3 2 1 0", "3 0 1 2\n3 0 2 3"),
    ],
)
def test_a_mesh_is_its_polytope(text):
    assert read(text).polytope.vertices == [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 3]]


def test_a_mesh_that_is_not_convex_gives_its_hull_only_if_asked():
    dented = PYRAMID.replace("0 2 0\n", "0 2 1\n")
    with pytest.raises(InputError, match=r"line 8: the mesh is not convex.*polytope=points"):
        read(dented)
    assert read(dented, polytope="points").shape == (6, 5)


@pytest.mark.parametrize(
    ("text", "side"), [(f"2\n5\n{POINTS}", "points"), (f"3\n5\n{AT_MOST_ZERO}", "inequalities")]
)
def test_qhull_does_not_say_what_its_rows_are(text, side):
    with pytest.raises(InputError, match=f"polytope={side}"):
        read(text)
    assert sorted(map(tuple, read(text, polytope=side).polytope.vertices)) == PENTAGON


def test_under_a_mere_heading_the_option_keeps_our_convention():
    text = f"Inequalities:\n{CONSTANT_FIRST}"
    with pytest.raises(InputError, match=r"as PANDA does.*polytope=inequalities"):
        read(text)
    assert sorted(map(tuple, read(text, polytope="inequalities").polytope.vertices)) == PENTAGON


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("max: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        (INTEGER, "variables 't' are integer"),
        (MPS.replace("UP B s 1", "BV B s"), "variables 's' are integer"),
        (LP.replace(" cut: 2 s + 2 t <= 3\n", "").replace(" s <= 1", ""), "unbounded"),
        (LP.replace("2 s", "2/3 s"), "line 4: HiGHS cannot read"),
        (LP.replace("<= 3", "+ 1 <= 3"), "line 4: .*constant.*ignored"),
        (LP.replace("2 s", "1e-14 s"), "ignored"),
        (MPS.replace("t cut", "t cot"), "HiGHS cannot read"),
        (MPS.replace("ENDATA", ""), "HiGHS cannot read"),
        (f"Vertices:\n{POINTS}Rays:\n1 1\n", "unbounded: line 8"),
        (f"Vertices / Rays:\n{DENOMINATORS_LAST}1 1 0\n", "line 7 ends with 0"),
        ("Names:\ns t\nMaps:\nt s\nReduced Vertices:\n0 1\n", "line 5: .*one row of each class"),
        (f"Names:\ns t u\nVertices:\n{POINTS}", "line 4: .*2 entries, for 3 variables"),
        ("Names:\ns\nInequalities:\ns <= 1\nt >= 0\n", "line 5: there is no t"),
        (polymake_json(POINTS=[*rows(WITH_ONES), ["0", "1", "1"]]), "unbounded"),
        (polymake_json(POINTS=rows(WITH_ONES), INPUT_LINEALITY=[[0, 1, 1]]), "unbounded"),
        (polymake_json(POINTS=[{"9": "1"}, {"cols": 3}]), "outside the row"),
        (polymake_json(POINTS=[{"0": "1"}, {"cols": 10**12}]), "over the limit"),
        (polymake_json("tropical::Polytope<Min>", POINTS=rows(WITH_ONES)), "polytope=no"),
        ('<!DOCTYPE a [<!ENTITY b SYSTEM "c">]>' + FILES["polymake XML"], "never expanded"),
        (f"amb_space 3\ncone 5\n{DENOMINATORS_LAST}", "unbounded: it is a cone"),
        (f"amb_space 2\nvertices 5\n{DENOMINATORS_LAST}cone 1\n1 1\n", "unbounded"),
        (f"amb_space 3\npolytope 6\n{POINTS}", "line 2: this says 6 rows, but 5 follow"),
        (f"amb_space 3\npolytope 5\n{POINTS}signs 1 1 1", "intersects"),
        (f"amb_space 3\npolytope 5\n{POINTS}lattice 1\n1 1 1", "line 8: .*'lattice'"),
        (f"{LRS}{WITH_ONES}end\n{LRS}{WITH_ONES}end\n", "a second polyhedron"),
        (f"{LRS}1 2 2\n{LRS}{WITH_ONES}end\n*Totals: vertices=6", "wrote 5 after its restart"),
        (f"{LRS}{WITH_ONES}{LRS}{WITH_ONES}", "no `end`"),
        (PYRAMID.replace("5 5 8", "5 6 8"), "cut short"),
        (PYRAMID.replace("4 3 2 1 0", "4 3 2 1 7"), "line 8: a face is"),
    ],
    ids=lambda value: value[:20],
)
def test_what_gives_no_polytope_is_named(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_a_remark_in_any_code_page_does_no_harm():
    assert read(f"* многоугольник\n{FILES['lrs cobases']}".encode("cp1251")).shape == (5, 5)


def test_a_number_that_highs_rounds_gives_no_proof():
    assert not read(LP.replace("<= 3", "<= 3.00000000000000000001")).is_exact
    assert read(LP.replace("<= 3", "<= 3.1"), exact_decimals=True).is_exact


@pytest.mark.parametrize("name", [name for name in FILES if name not in ("LP", "MPS")])
def test_a_damaged_file_is_read_or_refused(name):
    draw, text, refused = random.Random(name), FILES[name], 0
    for _ in range(40):
        at = draw.randrange(len(text))
        insert = draw.choice(["", "\n", " ", "0", "-", "x", "[", ":", "999999999", "nan", "0.5"])
        refused += 1
        with contextlib.suppress(InputError):
            assert read(text[:at] + insert + text[at + draw.randrange(4) :]).values.min() >= 0
            refused -= 1
    assert refused


@pytest.mark.skipif(not shutil.which("lrs"), reason="lrs is not installed")
@pytest.mark.parametrize("option", ["", "printcobasis", "incidence"])
def test_what_lrs_writes_when_its_numbers_overflow(option):
    points = np.random.default_rng(0).integers(-3000, 3000, (9, 4)).tolist()
    given = f"p\nV-representation\n{cdd_table([[1, *x] for x in points], is_exact=True)}{option}\n"
    facets = subprocess.run(["lrs"], input=given.encode(), capture_output=True, check=True).stdout
    assert shapes.facets_of(read(facets)) == shapes.facets_of(slack_matrix(points))
