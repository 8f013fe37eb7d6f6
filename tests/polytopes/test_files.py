"""Polytopes in the files of cdd, lrs and PORTA, and in plain tables."""

import pytest

from conicnmf import InputError, read_matrix

TRIANGLE = [["0", "0"], ["0", "1/2"], ["2", "0"]]


@pytest.fixture
def read(tmp_path):
    def read(text, name="pasted.txt", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_matrix(tmp_path / name, **options)

    return read


def vertices(matrix):
    return sorted([str(x) for x in vertex] for vertex in matrix.polytope.vertices)


@pytest.mark.parametrize(
    "text",
    [
        "* a comment\nV-representation\nbegin\n 3 3 rational\n 1 0 0\n 1 2 0\n 1 0 1/2\nend\n",
        "name: my triangle\nbegin\n3 3 integer\n1 0 0 1 2 0\n2 0\n1\nend\nhull\nincidence\n",
        "*lrs\ntri\nV-representation\nbegin\n***** 3 rational\n1 0 0\n*note\n"
        "1 2 0\n1 0 1/2\nend\n*Totals",
        "H-representation\nbegin\n3 3 real\n0 1. 0\n0 0 1.0E+00\n2 -1 -4\nend\nmaximize\n0 1 1\n",
        "V-representation\nbegin\n3 3\nrational\n1 0 0\n1 2 0\n1 0 1/2\nend\n",
        "DIM = 2\nINEQUALITIES_SECTION\nx1 >= 0\nx2 >= 0\n-1 x1 + -4 x2 >= -2\nEND\n",
        "H-representation\nnonnegative\nbegin\n1 3 integer\n2 -1 -4\nend\n",
        "DIM = 2\n\nCOMMENT\nVertices of a triangle\n"
        "CONV_SECTION\n( 1) 0 0\n( 2) 2 0\n( 3) 0 1/ 2\nEND\n",
        "DIM=2\nVALID\n0 0\nUPPER_BOUNDS\n1 1\nINEQUALITIES_SECTION\n(1) -x1 <= 0\nx2>=0\n"
        "+ 1/2x1 +2 x2 =< 1\nEND\nstrong validity table :\n1 | *.*\n",
    ],
)
def test_the_same_triangle_in_every_dialect(read, text):
    matrix = read(text)
    assert (vertices(matrix), matrix.is_exact, matrix.shape) == (TRIANGLE, True, (3, 3))


def test_plain_tables_and_decimals(read):
    table = "x,y\n0,0\n2,0\n0,0.5\n"
    assert not read(table, polytope="points").is_exact
    assert vertices(read(table, polytope="points", exact_decimals=True)) == TRIANGLE
    assert vertices(read("[[0,1,0],[0,0,1],[2,-1,-4]]", polytope="inequalities")) == TRIANGLE
    assert read("1 0\n-1/2 sqrt(3)/2\n-1/2 -sqrt(3)/2\n0 0\n", polytope="points").shape == (3, 3)


def test_a_file_that_names_no_side_goes_by_its_ending(read):
    text = "begin\n3 3 integer\n1 1 0\n1 0 1\n1 -1 -1\nend\n"
    assert vertices(read(text, "a.ext")) == [["-1", "-1"], ["0", "1"], ["1", "0"]]
    assert vertices(read(text, "a.ine")) == [["-1", "-1"], ["-1", "2"], ["2", "-1"]]
    assert any("polytope=points" in note for note in read(text, "a.ine").notes)


@pytest.mark.parametrize(
    "text",
    [
        "linearity 1 3\nbegin\n3 3 integer\n0 1 0\n0 0 1\n1 -1 -1\nend\n",
        "linearity 1\n3\nbegin\n3 3 integer\n0 1 0\n0 0 1\n1 -1 -1\nend\n",
        "begin\n3 3 integer\n0 1 0\n0 0 1\n1 -1 -1\nend\nequality 1 3\n",
        "DIM = 2\nINEQUALITIES_SECTION\nx1 + x2 == 1\nx1 >= 0\n0 <= x2\nEND\n",
    ],
)
def test_equations(read, text):
    assert vertices(read(text)) == [["0", "1"], ["1", "0"]]


POINTS = "V-representation\nbegin\n3 3 integer\n1 0 0\n1 1 0\n1 0 1\nend\n"
ROWS = "DIM = 2\nINEQUALITIES_SECTION\nx1 >= 0\nx2 >= 0\nx1 + x2 <= 1\nEND\n"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (POINTS.replace("1 0 1", "0 0 1"), "unbounded: the row on line 6 starts with 0"),
        ("linearity 1 2\n" + POINTS, "unbounded"),
        ("linearity 1 4\n" + POINTS, "line 1: linearity names row 4"),
        ("linearity 2 1\n" + POINTS, "line 1: linearity needs a count"),
        (POINTS.replace("3 3", "4 3"), "line 3: this says 4 rows, but 3 follow"),
        (POINTS.replace("1 1 0", "1 1"), "line 5: this row does not have the 3 entries"),
        (POINTS.replace("1 1 0", "1 x 0"), "line 5: 'x' is not a number"),
        (POINTS.replace("1 1 0", "-1 1 0"), "line 5: a row of a V-representation starts with 1"),
        (POINTS.replace("end", ""), "no `end`"),
        (POINTS.replace(" integer", ""), "8 4 rational"),
        (POINTS + "project 1 1\n", "line 8: the option 'project'"),
        (POINTS + POINTS, "line 9: a second polyhedron"),
        ("DIM = 2\nCONV_SECTION\n0 0\nCONE_SECTION\n1 0\nEND\n", "unbounded: line 5"),
        ("DIM = 2\nCONV_SECTION\n0 0 1\nEND\n", "line 3: this row has 3 entries"),
        (ROWS.replace("x2 >=", "x3 >="), "line 4: there is no x3"),
        (ROWS.replace("x1 + x2", "x1 x2"), "line 5: 'x1 x2' is not a sum"),
        (ROWS.replace("<=", "<"), "line 5: a row needs one of"),
        (ROWS.replace("x2 >= 0", "0 <= x2 <= 1"), "line 4: a row needs one of"),
        (ROWS.replace("END", ""), "no END"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_the_option_cannot_contradict_the_file(read):
    with pytest.raises(InputError, match="says that it holds points"):
        read(POINTS, polytope="inequalities")
