"""What programs print and save as text, with its headings, labels and sizes."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from conicnmf import InputError
from tests.support.reading import M, read

R = "     [,1] [,2] [,3]\n[1,]    3    1    0\n[2,]    0    4    2\n"
OCTAVE = "# Created by Octave 8.4.0\n# name: M\n# type: "


def behind(mark, text):
    return "".join(f"{mark} {line}\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        # R
        f"> m\n{R}> dim(m)\n[1] 2 3\n> ",
        f"> m <- t(matrix(c(3, 1, 0,\n+ 0, 4, 2), 3))\n> m\n{R}",
        R.lstrip(),
        behind("##", R),
        "```r\nm <- t(x)\nm\n" + behind("#>", R) + "```",
        "m <- matrix(c(3, 1, 0, 0, 4, 2), 3)\nt(m)\n" + behind("#", R),
        behind("##", "[[3 1 0]\n [0 4 2]]"),
        behind("#", "3 1 0\n0 4 2"),
        "[,1] [,2]\n[1,]    3    1\n[2,]    0    4\n     [,3]\n[1,]    0\n[2,]    2",
        "  alpha beta\nx     3    1\ny     0    4\n  gamma\nx     0\ny     2",
        "  a b\n1 3 1\n2 0 4\n  c\n1 0\n2 2",
        "    kind\nsize 1 2 5\n   4 3 1 0\n   6 0 4 2",
        "    kind\nsize a b\n   4 3 1\n   6 0 4\n    kind\nsize c\n   4 0\n   6 2",
        "  1 2 5\n4 3 1 0\n6 0 4 2",
        "   \n    a b c\n  4 3 1 0\n  6 0 4 2",
        '2 x 3 sparse Matrix of class "dgCMatrix"\n          \n[1,] 3 1 .\n[2,] . 4 2',
        "# A tibble: 2 × 3\n      a     b     c\n  <dbl> <dbl> <int>\n1     3     1     0\n"
        "2     0     4     2",
        "       a     b     c\n   <num> <num> <num>\n1:     3     1     0\n2:     0     4     2",
        '"1" "2" "5"\n"1" 3 1 0\n"2" 0 4 2',
        '"7",3,1,0\n"9",0,4,2',
        '"1","2","5"\n3,1,0\n0,4,2',
        '"","1","2","5"\n"7",3,1,0\n"9",0,4,2',
        # MATLAB and Octave
        ">> M\n\nM =\n\n     3     1     0\n     0     4     2\n\n>> rank(M)\n\nans =\n\n     2\n",
        ">> B = [3 0\n1 4; 0 2];\n>> M = B'\nM =\n   3   1   0\n   0   4   2\n>> ",
        "M =\n\n  2×3 int32 matrix\n\n   3   1   0\n   0   4   2",
        "M = 2×3\n     3     1     0\n     0     4     2",
        "M =\n  Columns 1 through 2\n\n   3   1\n   0   4\n\n  Column 3\n\n   0\n   2\n",
        "octave:1> M\nM =\n\n Columns 1 and 2:\n\n   3   1\n   0   4\n\n Column 3:\n\n   0\n   2\n",
        "r = 2\nM =\n\n   3   1   0\n   0   4   2\n\nv =\n\n   1   2   3\n",
        "M = 2×3 sparse double matrix (4 nonzeros)\n  (1,1)  3\n  (1,2)  1\n  (2,2)  4\n  (2,3)  2",
        "M =\n\nCompressed Column Sparse (rows = 2, cols = 3, nnz = 4 [67%])\n\n  (1, 1) -> 3\n"
        "  (1, 2) -> 1\n  (2, 2) -> 4\n  (2, 3) -> 2\n",
        "T =\n  2×3 table\n\n    a    b    c\n    _    _    _\n\n    3    1    0\n    0    4    2",
        OCTAVE + "int32 matrix\n# ndims: 2\n 2 3\n  3\n  0\n  1\n  4\n  0\n  2\n",
        OCTAVE + "sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 3\n1 2 1\n2 2 4\n2 3 2\n",
        "# name: s\n# type: string\n# elements: 1\n# length: 3\n1 2\n\n"
        + OCTAVE
        + "matrix\n# rows: 2\n# columns: 3\n 3 1 0\n 0 4 2\n",
        # Julia, polymake, 4ti2, GAP, Python
        "julia> M = B'\n2×3 adjoint(::Matrix{Int64}) with eltype Int64:\n 3  1  0\n 0  4  2",
        "2×3 Matrix{Rational{Int64}}:\n 3//1  1//1  0//1\n 0//1  4//1  2//1",
        "(3) (0 3) (1 1)\n0 4 2",
        "0:3 1 0\n1:0 4 2",
        "0:30 3 1 0\n1:30 0 4 2",
        r"\begin{array}{c|ccc} & 1 & 2 & 5 \\ \hline 4 & 3 & 1 & 0 \\ 8 & 0 & 4 & 2 \end{array}",
        "polytope > print $p->SLACK_MATRIX;\n3 1 0\n(3) (1 4) (2 2)\n",
        "2 3\n3 1 0\n0 4 2",
        "2\n3\n3 1 0\n0 4 2",
        "2,3\n3,1,0\n0,4,2",
        "2 x 3\n3 1 0\n0 4 2",
        " 3 1 .\n . 4 2",
        r"\begin{pmatrix} 3 & 1 & \cdot \\ \cdot & 4 & 2 \end{pmatrix}",
        r"\pmatrix{3 & 1 & 0 \cr 0 & 4 & 2}",
        r"\begin{tabular}{ccc}\toprule 1&2&5\\ \midrule 3&1&0\\0&4&2\\ \bottomrule\end{tabular}",
        "In [3]: df\nOut[3]: \n   a  b  c\n0  3  1  0\n1  0  4  2",
        "kind  1  2  5\nsize         \n4     3  1  0\n6     0  4  2",
        "shape: (2, 3)\n┌─────┬─────┬─────┐\n│ a   ┆ b   ┆ c   │\n│ --- ┆ --- ┆ --- │\n"
        "│ i64 ┆ i64 ┆ i64 │\n╞═════╪═════╪═════╡\n│ 3   ┆ 1   ┆ 0   │\n│ 0   ┆ 4   ┆ 2   │\n"
        "└─────┴─────┴─────┘",
        # Tables that people type
        "1 | 2 | 5\n-|-|-\n3 | 1 | 0\n0 | 4 | 2",
        "Table 2\n\n| 1 | 2 | 5 |\n| :-: | :-: | :-: |\n| 3 | 1 | 0 |\n| 0 | 4 | 2 |",
        "| | | |\n|-|-|-|\n| 3 | 1 | 0 |\n| 0 | 4 | 2 |",
        "| $3$ | **1** | 0 |\n| 0 | $4$ | $\\frac{4}{2}$ |",
        "+---+---+---+\n| 3 | 1 | 0 |\n+---+---+---+\n| 0 | 4 | 2 |\n+---+---+---+",
        "  1    2    5\n---  ---  ---\n  3    1    0\n  0    4    2",
        "  | 1 2 5\n--+------\n4 | 3 1 0\n6 | 0 4 2",
        "n\\k,1,2,5\n4,3,1,0\n6,0,4,2",
        "> 50 years,3,1,0\n< 50 years,0,4,2",
        "{{1,2},{3,4}} 3 1 0\n{{1,3},{2,4}} 0 4 2",
    ],
)
def test_a_printout_is_read(text):
    assert read(text).exact == M


@pytest.mark.parametrize("title", ["2×3 logical array", "The slack matrix"])
def test_a_title_with_a_word_for_each_column_is_no_header(title):
    assert read(f"{title}\n\n3 1 0\n0 4 2").column_labels is None


@pytest.mark.parametrize("names", [None, [f"name {n}" for n in range(30)]])
@pytest.mark.parametrize("index", [None, pd.Index([4, 6, 8], name="size"), ["x y", "z", "z"]])
def test_pandas_wraps_wide_frames(index, names):
    V = np.arange(90).reshape(3, 30) % 17
    text = pd.DataFrame(V, index, names).to_string(line_width=60, show_dimensions=True)
    assert read(text).exact == V.tolist()
    with pytest.raises(InputError, match="missing or cut short"):
        read(text[: text.rindex("\\") + 1])


def test_scipy_prints_places_and_values():
    assert read(str(scipy.sparse.csr_array(M))).exact == M
    with pytest.raises(InputError, match="shortened for display"):
        read(str(scipy.sparse.csr_array(np.ones((20, 20)))))


def test_a_common_scale_factor_gives_rounded_entries():
    text = "M =\n\n   1.0e+05 *\n\n  Columns 1 through 2\n    1.2346  0\n  Column 3\n    0.0001\n"
    matrix = read(text)
    assert matrix.values.tolist() == [[123460, 0, 10]]
    assert not matrix.is_exact and matrix.precision.absolute == 5
    assert read(text, exact_decimals=True).is_exact


def test_octaves_compact_forms():
    diagonal = OCTAVE + "diagonal matrix\n# rows: 2\n# columns: 3\n5\n7\n"
    assert read(diagonal).exact == [[5, 0, 0], [0, 7, 0]]
    permutation = OCTAVE + "permutation matrix\n# size: 3\n# orient: c\n2\n3\n1\n"
    assert read(permutation).exact == [[0, 0, 1], [1, 0, 0], [0, 1, 0]]


def test_index_sets_are_an_incidence_matrix():
    matrix = read("{0 1}\n{1 2 3}\n{}")
    assert matrix.exact == [[1, 1, 0, 0], [0, 1, 1, 1], [0, 0, 0, 0]]
    assert "incidence matrix" in matrix.notes[0]
    assert read("{{0 1} {1 2}}").exact == [[1, 1, 0], [0, 1, 1]]
    assert read("{3 1 0}\n{0 4 2}").exact == M


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("A =\n\n   1   0   0\n   0   1   0\n\nB =\n\n   3   1   0\n   0   4   2\n", "B"),
        ("A(:,:,1) =\n 1 0 0\n 0 1 0\nA(:,:,2) =\n 3 1 0\n 0 4 2\n", "A(:,:,2)"),
        (f"> A\n{R.replace('3 ', '7 ')}> B\n{R}", "B"),
        (f"$W\n{R.replace('3 ', '7 ')}\n$H\n{R}", "H"),
        (f"{R.replace('3 ', '7 ')}{R}", "2"),
        ("Matrix A\n1 0 0\n0 1 0\nMatrix B\n3 1 0\n0 4 2", "B"),
        ("n = 1\n1 0 0\n0 1 0\n\nn = 2\n3 1 0\n0 4 2", "2"),
        ("# A\n1 0 0\n0 1 0\n# B\n3 1 0\n0 4 2", "B"),
        ("1,0\n0,1\n\n3,1,0\n0,4,2", "2"),
        ("a,b,c\n1,0,0\n0,1,0\na,b,c\n3,1,0\n0,4,2", "2"),
        ("A,,\n1,0,0\n0,1,0\n,,\nB,,\n3,1,0\n0,4,2", "B"),
        ("   0  1  2\n0  1  0  0\n1  0  1  0\n\n   0  1  2\n0  3  1  0\n1  0  4  2", "2"),
        ("   a  b\n0  1  0\n1  0  1\n\n   c  d  e\n0  3  1  0\n1  0  4  2", "2"),
        ("2 3\n1 0 0\n0 1 0\n2 3\n3 1 0\n0 4 2", "2"),
        (
            "_type Cone\n\nFACETS\n1 -1\n0 1\n\nSLACK\n3 1 0\n0 4 2\n\nSETS\n{0}\n{1 2}\n",
            "SLACK",
        ),
        ("2×2 Matrix{Int64}:\n 1  0\n 0  1\n\n2×3 Matrix{Int64}:\n 3  1  0\n 0  4  2", "2"),
    ],
)
def test_several_tables_are_never_joined(text, name):
    with pytest.raises(InputError, match="select=") as caught:
        read(text)
    assert caught.value.field == "select"
    assert read(text, select=name).exact == M


def test_blocks_that_only_an_empty_row_divides_stay_one_matrix():
    text = "a,b,c\n1,0,0\n0,1,0\n\n3,1,0\n0,4,2"
    assert read(text).shape == (4, 3) and any("select=1" in note for note in read(text).notes)
    assert (read(text, select=2).exact, read(text, select=2).column_labels) == (M, ("a", "b", "c"))
    assert read("1 0 0\n0 1 0\n-----\n3 1 0\n0 4 2", select=2).exact == M
    assert read("# A\n1 0 0\n0 1 0\n# B\n3 1 0\n0 4 2", select="all").shape == (4, 3)


@pytest.mark.parametrize(
    ("text", "option", "shapes"),
    [
        ("size,red,blue\n4,3,1\n6,0,4\n8,5,0", "label_column", [(3, 2), (3, 3)]),
        ("batch,low,high\n4,3,1\n6,0,4\n8,5,0", "label_column", [(3, 2), (3, 3)]),
        ("n a b c\n4 3 1 0\n6 0 4 2\n8 5 0 1", "label_column", [(3, 3), (3, 4)]),
        ("| n | 1 | 2 |\n|-|-|-|\n| 4 | 3 | 1 |\n| 6 | 0 | 4 |", "label_column", [(2, 2), (2, 3)]),
        ("0,1\n0.5,0.5\n0.25,0.75", "header", [(2, 2), (3, 2)]),
        (r"\begin{tabular}{cc}1&2\\\hline 3&1\\0&4\end{tabular}", "header", [(2, 2), (3, 2)]),
    ],
)
def test_numbers_that_may_be_labels_are_asked_about(text, option, shapes):
    with pytest.raises(InputError, match=f"line [1-3]: .*{option}=true"):
        read(text)
    assert [read(text, **{option: value}).shape for value in (True, False)] == shapes


def test_a_size_line_above_two_columns():
    text = "3 2\n1 0\n0 1\n4 5"
    with pytest.raises(InputError, match=r"line 1: .*skip_lines=1"):
        read(text)
    assert read(text, "V.mat").shape == read(text, skip_lines=1).shape == (3, 2)
    assert read(text, header=False).shape == (4, 2)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,all\nx,0.1,0.2,0.3\ny,0.3,0.4,0.7\nmargin,0.4,0.6,1",
        "1 2\n3 4\n4 6",
        "0.33,0.17\n0.33,0.17\n0.67,0.33",
    ],
)
def test_sums_get_a_note_under_any_label(text):
    assert any("is the sum of the others" in note for note in read(text).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (R + ' [ reached getOption("max.print") -- omitted 5 rows ]', "line 4: .*shortened"),
        ("# A tibble: 9 × 2\n  a b\n1 3 1\n2 0 4\n# … with 7 more rows", "line 5: .*shortened"),
        ("# A tibble: 9 × 2\n  a b\n1 3 1\n2 0 4", "line 1: .*given as 9 rows"),
        ("    a b\n 1: 3 1\n---\n99: 0 4", "line 3: .*shortened"),
        ("   a  b\n0  3  1\n1  0  4\n\n[30 rows x 2 columns]", "line 5: .*given as 30 rows"),
        ("3 1 0\n0 4 2\n(28 rows omitted)", "line 3: .*shortened"),
        ("3 1 0\n0 4 2\n...", "line 3: .*shortened"),
        ("3 1 0\n⋮\n0 4 2", "line 2: .*shortened"),
        ("3×3 Matrix{Int64}:\n 3  1  0\n 0  4  2", "line 1: .*given as 3×3"),
        (R.replace("[2,]", "[5,]"), r"line 3: \[5,\] stands where"),
        ("  Columns 3 through 4\n 1 2\n 3 4", "does not go on"),
        (OCTAVE + "matrix\n# rows: 3\n# columns: 3\n 3 1 0\n 0 4 2\n", "given as 3×3"),
        ("3 0 .\n. 4 2", "line 1: the dots may be"),
        ("3 1 2\n. . .\n1 4 2", "line 2: the dots may be"),
        ("3,1,.\n.,4,2", "line 1: row 1, column 3 is not a number"),
        ("(3) (0 3) (7 1)\n0 4 2", "line 1: the index 7"),
        ("(999999999) (0 3)", "limit"),
        ("3 1\n0 4\n# showing first 2 of 30 rows", "line 3: .*shortened"),
        ("2 3 3\n1 1 3\n2 2 4\n2 3 2", "line 1: .*size of a sparse matrix"),
        ("3 3\n3 1 0\n0 4 2", "line 1: this row has 2 cells"),
    ],
)
def test_a_printout_that_is_not_whole_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
