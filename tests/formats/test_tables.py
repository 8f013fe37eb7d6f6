"""CSV, TSV and aligned text, as spreadsheets, programs and people save them."""

import gzip
import random
from fractions import Fraction

import pandas as pd
import pytest

from conicnmf import InputError, read_matrix
from conicnmf.formats.reading.files import read_bytes
from conicnmf.formats.reading.options import ReadOptions

PLAIN = [[1, 2.5, 0], [3, 1200, 4]]
ROWS, COLUMNS = ("Anna", "Bert"), ("a", "b", "c")


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_bytes(data, options=ReadOptions.parse(options))


@pytest.mark.parametrize(
    "text",
    [
        "1,2.5,0\n3,1200,4\n",
        "1,2.5,0\r\n3,1200,4",
        "1,2.5,0\r3,1200,4\r",
        "1,2.5,0\r\r\n3,1200,4\r\r\n",
        "1, 2.5, 0\n3, 1200, 4\n",
        "1,2.5,0,\n3,1200,4,\n,,,\n,,,\n",
        "1,2.5,0,\n3,1200,4\n",
        "1,2.5,0;\n3,1200,4;\n",
        '"1","2.5","0"\n"3","1,200","4"\n',
        "1\t2.5\t0\n3\t1200\t4\n",
        "\t1\t2.5\t0\n\t3\t1200\t4\n",
        "1;2,5;0\n3;1200;4\n",
        "1;2,5;0\n3;1.200;4\n",
        "1;2,5;0\n3;1\u00a0200;4\n",
        "1;2.5;0\n3;1'200;4\n",
        '1,"2,5",0\n3,1200,4\n',
        "1 2,5 0\n3 1200 4\n",
        "  1    2.5  0\n  3   1200  4\n",
        "1 2.5 0;\n3 1200 4;\n",
        "1|2.5|0\n3|1200|4\n",
        "1.0e+00 2.5D+00 0.\n3 1.2E3 +4\n",
        "1,250%,-0\n3,1.2*10^3,４\n",
        "sep=;\n1;2.5;0\n3;1200;4\n",
        "My matrix\n\n1,2.5,0\n3,1200,4\n",
        "My matrix,,\n,,\n1,2.5,0\n\n3,1200,4\n\nSource: Table 3 of the paper,,\n",
        "Results, 2024\n\n1,2.5,0\n3,1200,4\n",
        "Exported:,2024-01-05\nRows:,2\n\n1,2.5,0\n3,1200,4\n",
        "At 4 K, 57 runs, no. 42\n1 2.5 0\n3 1200 4\n",
        "0,1,2\n1.0,2.5,0.0\n3.0,1200.0,4.0\n",
        "Table 1\n1 2.5 0\n3 1200 4\n",
        "2 by 3 slack matrix\n1 2.5 0\n3 1200 4\n",
        "# made by a script, 2024\n1,2.5,0  # first\n% second\n3,1200,4\n",
        ",,,,\n,,1,2.5,0\n,,3,1200,4\n",
        "```csv\n1,2.5,0\n3,1200,4\n```\n",
        "M =\n\n   1.0000   2.5000   0\n   3   1200   4\n\n",
        "2×3 Matrix{Float64}:\n 1.0     2.5  0.0\n 3.0  1200.0  4.0\n",
        "# name: M\n# type: matrix\n# rows: 2\n# columns: 3\n 1 2.5 0\n 3 1200 4\n",
        "\x1b[1m1,2.5,0\x1b[0m\n3,1200,4\n\x1a",
    ],
)
def test_an_ordinary_table_reads_like_a_clean_one(text):
    matrix = read(text)
    assert matrix.values.tolist() == PLAIN
    assert matrix.row_labels is matrix.column_labels is None


@pytest.mark.parametrize(
    "text",
    [
        "name,a,b,c\nAnna,1,2.5,0\nBert,3,1200,4\n",
        ",a,b,c\nAnna,1,2.5,0\nBert,3,1200,4\n",
        '"a","b","c"\n"Anna",1,2.5,0\n"Bert",3,1200,4\n',
        "name,a,b,c\nAnna,1,2.5,0\nBert,3,1200,4\nSource: the paper\n",
        "#,a,b,c\nAnna,1,2.5,0\nBert,3,1200,4\n",
        "Title\n\nname;a;b;c;\nAnna;1;2,5;0;\n;;;;\nBert;3;1200;4;\n",
        "name,a,b,c\n,(kg),(kg),(m)\nAnna,1,2.5,0\nBert,3,1200,4\n",
        ",Group,,Other\nname,a,b,c\nAnna,1,2.5,0\nBert,3,1200,4\n",
        "name,a,b,c\nAnna,1,2.5,0\nBert,3,1200,4\nTotal,4,1202.5,4\n",
        "name,a,b,c,Sum\nAnna,1,2.5,0,3.5\nBert,3,1200,4,1207\n",
        "name,a,b,c,remark\nAnna,1,2.5,0,fine\nBert,3,1200,4,fine\n",
        "a,b,c,name\n1,2.5,0,Anna\n3,1200,4,Bert\n",
        "      a       b  c\nAnna  1     2.5  0\nBert  3  1200.0  4\n\n[2 rows x 3 columns]",
        "      a       b  c\nname\nAnna  1     2.5  0\nBert  3  1200.0  4\n",
        "| name | a | b | c |\n|:--|--:|--:|--:|\n"
        "| Anna | 1 | 2.5 | 0 |\n| Bert | 3 | 1200 | 4 |\n",
        "| | a | b | c |\n|---|---|---|---|\n| Anna | 1 | 2.5 | 0 |\n| Bert | 3 | 1200 | 4 |\n",
    ],
)
def test_labels_are_kept(text):
    matrix = read(text)
    assert matrix.values.tolist() == PLAIN
    assert (matrix.row_labels, matrix.column_labels) == (ROWS, COLUMNS)


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("a,b\n1,2\n3,4", None, ("a", "b")),
        ("x,1,2\ny,3,4", ("x", "y"), None),
        ("Run 1\t1\t2\nRun 2\t3\t4", ("Run 1", "Run 2"), None),
        ("New York 1 2\nOslo 3 4", ("New York", "Oslo"), None),
        ("       a b  c d\nRun 1  1    2\nRun 2  3    4", ("Run 1", "Run 2"), ("a b", "c d")),
        ("#1,1,2\n#2,3,4", ("#1", "#2"), None),
        ("{1} 1 2\n{1,2} 3 4", ("{1}", "{1,2}"), None),
        ('"(0,1)",1,2\n"(1,0)",3,4', ("(0,1)", "(1,0)"), None),
        ("city,2023,2024\nOslo,1,2\nBern,3,4", ("Oslo", "Bern"), ("2023", "2024")),
        (",10,20\nx,1,2\ny,3,4", ("x", "y"), ("10", "20")),
        (",a,b\n7,1,2\n9,3,4", ("7", "9"), ("a", "b")),
        ("id,a,b\n7,1,2\n9,3,4", ("7", "9"), ("a", "b")),
        ('"V1" "V2"\n"1" 1 2\n"2" 3 4', ("1", "2"), ("V1", "V2")),
        ("     [,1] [,2]\n[1,]    1    2\n[2,]    3    4", ("[1,]", "[2,]"), ("[,1]", "[,2]")),
        ('name,a,b\n"two\nlines",1,2\n"say ""x""",3,4', ("two\nlines", 'say "x"'), ("a", "b")),
        ("name,a,b\n2024-01-01,1,2\n2024-01-02,3,4", ("2024-01-01", "2024-01-02"), ("a", "b")),
        ("name,a,b\n=A1+1,1,2\n@x,3,4", ("=A1+1", "@x"), ("a", "b")),
        ("name,a,b\nNA,1,2\nEU,3,4", ("NA", "EU"), ("a", "b")),
    ],
)
def test_labels_of_every_shape(text, rows, columns):
    matrix = read(text)
    assert matrix.values.tolist() == [[1, 2], [3, 4]]
    assert (matrix.row_labels, matrix.column_labels) == (rows, columns)


@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (2, 2), (3, 1), (4, 3)])
@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_string])
def test_the_index_of_pandas_is_not_data(shape, write):
    rows = [[5 + f * n for n in range(shape[1])] for f in range(shape[0])]
    matrix = read(write(pd.DataFrame(rows)))
    assert matrix.values.tolist() == rows
    assert matrix.row_labels is matrix.column_labels is None


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    matrix = read("nom;été;b\nZoë;1,5;2\nJosé;3;4\n".encode(encoding))
    assert matrix.values.tolist() == [[1.5, 2], [3, 4]]
    assert (matrix.row_labels, matrix.column_labels) == (("Zoë", "José"), ("été", "b"))
    assert any("Windows-1252" in note for note in matrix.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(("label", "encoding"), [("Москва", "cp1251"), ("東京表", "cp932")])
def test_another_code_page_is_asked_for_only_if_a_label_needs_it(label, encoding):
    data = f"x,1,2\n{label},3,4\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2: .*encoding="):
        read(data)
    assert read(data, encoding=encoding).row_labels == ("x", label)
    assert read(f"{label}\n1,2\n3,4\n".encode(encoding)).shape == (2, 2)


def test_fractions_and_long_integers_stay_exact():
    matrix = read(f"3/7,{10**30 + 1},1 1/2\n½,10^9,2//3\n")
    assert matrix.exact == [
        [Fraction(3, 7), 10**30 + 1, Fraction(3, 2)],
        [Fraction(1, 2), 10**9, Fraction(2, 3)],
    ]


def test_a_decimal_makes_the_matrix_floats_and_says_so():
    matrix = read("1/3,0.1\n1,2")
    assert matrix.exact is None
    assert "rounded to floats" in matrix.notes[0]


def test_notes_say_what_was_skipped():
    notes = read("Title\n# remark\nname,a,b\nx,1,2\n\ny,3,4\n").notes
    assert sorted(notes) == [
        "Read column 1 as row labels.",
        "Read line 3 as column labels.",
        "Skipped a comment on line 2.",
        "Skipped an empty row on line 5.",
        "Skipped text above the table on line 1.",
    ]


@pytest.mark.parametrize(
    ("text", "hint", "options", "expected"),
    [
        ("1,200;3\n4;5", "line 1: .*decimal=", {"decimal": "comma"}, [[1.2, 3], [4, 5]]),
        ("1,200;3\n4;5", "line 1: .*decimal=", {"decimal": "point"}, [[1200, 3], [4, 5]]),
        ("1;3\n4;1.200", "line 2: .*decimal=", {"decimal": "comma"}, [[1, 3], [4, 1200]]),
        ("1\t3\n4\t1.200", "line 2: .*decimal=", {"decimal": "point"}, [[1, 3], [4, 1.2]]),
        ("1,05\n2,5", "line 1: .*decimal=comma", {"decimal": "comma"}, [[1.05], [2.5]]),
        ("1,05\n2,5", "line 1: .*delimiter=comma", {"delimiter": "comma"}, [[1, 5], [2, 5]]),
        ("a,b\n1,2,3\n4,5,6", "line 1: .*skip_lines=1", {"skip_lines": 1}, [[1, 2, 3], [4, 5, 6]]),
        ("a,7\n1,2\n3,4", "line 1: .*header=true", {"header": True}, [[1, 2], [3, 4]]),
        ("x,1\n7,2\n8,4", "line 1: .*label_column=true", {"label_column": True}, [[1], [2], [4]]),
        ("p,q\na,b\n1,2", "line 2: .*skip_lines=1", {"skip_lines": 1}, [[1, 2]]),
        ("x,1\ny,1,2\nz,3,4", "line 1: .*skip_lines=1", {"skip_lines": 1}, [[1, 2], [3, 4]]),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(text, hint, options, expected):
    with pytest.raises(InputError, match=hint):
        read(text)
    assert read(text, **options).values.tolist() == expected


def test_a_first_row_that_counts_up_is_data_unless_told_otherwise():
    text = "0,1,2\n1,0,1\n2,1,0\n"
    assert read(text).shape == (3, 3)
    assert "header=true" in read(text).notes[0]
    assert read(text, header=True).shape == (2, 3)
    assert "label_column=true" in read("year,a\n2021,5\n2022,6\n2023,5\n").notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,,3\n4,5,6", "line 1: row 1, column 2 is empty"),
        ("1,,3\n4,,6", "line 1: row 1, column 2 is empty"),
        (",2,3\n4,5,6", "line 1: row 1, column 1 is empty"),
        (",1,2\n4,5,6\n7,8,9", "line 1: row 1, column 1 is empty"),
        ("1,2,3\n4,5,\n7,8,9", "line 2: row 2, column 3 is empty"),
        ("1,2,\n4,5,\n7,8,9", "line 1: row 1, column 3 is empty"),
        ("a,b,c\n1,2,\n4,5,", "line 2: row 1, column 3 is empty"),
        ("n,a,b\nx,1,2\ny,,", "line 3: row 2, column 1 is empty"),
        ("n,a,b\nx,,\ny,1,2", "line 2"),
        ("n,a,b\nx,-,-\ny,1,2", "line 2: the row below the header has no numbers"),
        ("1,2\n3,4,5\n6,7,8", "line 1: this row has 2 cells, but the others have 3"),
        ("1 2 3\n4 5 6\n7 8", "line 3: this row has 2 cells"),
        ("1,2\n3,4\n5,6,7", "line 3: this row has 3 cells"),
        ("1,2\nand then\n3,4", "line 2"),
        ("# c\n1,2\n3,-4", "line 3: row 2, column 2 is negative"),
        ("1,2\n3,−4", "row 2, column 2 is negative"),
        ("nan,nan\n3,4", "row 1, column 1 is NaN"),
        ("1,inf\n3,4", "row 1, column 2 is infinite"),
        ("1,2\n3,1/0", "row 2, column 2 divides by zero"),
        ("1,2\n3,1e-999", "row 2, column 2 is outside the range"),
        ("1,2\n3,1e999", "row 2, column 2 is outside the range"),
        ("1,x\n3,4", "line 1: row 1, column 2 is not a number: 'x'"),
        ("1,2\nx,4", "line 2: row 2, column 1 is not a number: 'x'"),
        ("1,2\nx,y", "line 2: row 2, column 1 is not a number: 'x'"),
        ("#N/A,2\n3,4", "row 1, column 1 is not a number"),
        ("sqrt(x),sqrt(3)\n3,4", "row 1, column 1 is not a number"),
        ("1,2\n3,2²", "row 2, column 2 is not a number"),
        ("1,2\n3,1_0", "row 2, column 2 is not a number"),
        ("1,2\n3,__import__('os')", "row 2, column 2 is not a number"),
        ("1,5;2.25\n3;4", "decimal comma.*decimal point"),
        ('1,2\n"3,4\n5,6\n', "line 2: a quotation mark"),
        ("M = 1 2\n3 4\n5 6", "line 1"),
        ("  (1,1)  3\n  (2,2)  4", "sparse matrix"),
        ("a,b\n", "no row of numbers"),
        ("# nothing\n", "no matrix"),
        ("", "empty"),
        ("\x00\x01\x02\x03", "not a known format"),
    ],
)
def test_a_faulty_table_names_the_cause_and_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_files_and_options(tmp_path):
    path = tmp_path / "v.csv.gz"
    path.write_bytes(gzip.compress(b"1,5\n2,5\n"))
    assert read_matrix(path).values.tolist() == [[1, 5], [2, 5]]
    assert read_matrix(path, decimal="comma").values.tolist() == [[1.5], [2.5]]
    with pytest.raises(InputError, match="did you mean 'decimal'"):
        read_matrix(path, decimals="comma")
    with pytest.raises(InputError, match="unknown encoding"):
        read_matrix(path, encoding="rot13")
    with pytest.raises(InputError, match=r"cannot read .*No such file"):
        read_matrix(tmp_path / "missing.csv")


def test_a_table_of_bare_numbers_reads_as_it_does_above_a_comment():
    """Only with the comment is the text shown to the dialects and the polytope formats."""

    def outcome(text):
        try:
            return read(text).values.tolist()
        except InputError:
            return None

    draw, outcomes = random.Random(0), []
    for _ in range(300):
        separator, width = draw.choice([",", ", ", ";", "\t", " "]), draw.randint(1, 4)
        entries = ["0", "1", "2", "3", "12", "0.5", "1e3", "2/3"]
        rows = [draw.choices(entries, k=width + (draw.random() < 0.1)) for _ in range(3)]
        text = "".join(separator.join(row) + "\n" for row in rows)
        outcomes.append(outcome(text))
        assert outcomes[-1] == outcome(text + "% the end\n"), text
    assert outcomes.count(None) < 150


def test_numbered_labels_in_the_last_column_do_not_make_spaces_the_delimiter():
    matrix = read_bytes(b"a,b,name\n1,2,gene 7\n3,4,gene 8\n")
    assert (matrix.exact, matrix.row_labels) == ([[1, 2], [3, 4]], ("gene 7", "gene 8"))
