"""Unknown entries in files, as each program writes them."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from conicnmf import InputError
from conicnmf.formats.reading.files import read_bytes
from conicnmf.formats.reading.options import ReadOptions

ROWS = [[None, 7, 3], [4, None, 6], [9, 8, None]]
FRAME = pd.DataFrame(ROWS, index=["a", "b", "c"], columns=["x", "Na", "z"])
SPELLINGS = ["", "NA", "NaN", "nan", "N/A", "#N/A", "<NA>", "null", "None", "?", "missing", "."]
PASTED = {
    "R code": "matrix(c(NA, 4, 9, 7, NA_real_, 8, 3, 6, NA), nrow = 3)",
    "R rbind": "V <- rbind(c(NA, 7, 3), c(4, NA, 6), c(9, 8, NA))",
    "R": "     [,1] [,2] [,3]\n[1,]   NA    7    3\n[2,]    4   NA    6\n[3,]    9    8   NA",
    "R table": '"x" "y" "z"\n"a" NA 7 3\n"b" 4 NA 6\n"c" 9 8 NA',
    "MATLAB code": "V = [NaN 7 3; 4 NaN 6; 9 8 nan];",
    "MATLAB": "V =\n\n   NaN     7     3\n     4   NaN     6\n     9     8   NaN\n",
    "Julia code": "V = [missing 7 3; 4 missing 6; 9 8 missing]",
    "Julia": "3×3 Matrix{Union{Missing, Int64}}:\n  missing  7         3\n 4          missing  6\n"
    " 9         8          missing",
    "Python": "V = np.array([[np.nan, 7, 3], [4, None, 6], [9, 8, float('nan')]])",
    "NumPy": repr(np.array(ROWS, dtype=float)),
    "NumPy printed": str(np.array(ROWS, dtype=float)),
    "masked": str(np.ma.masked_invalid(np.array(ROWS, dtype=float))),
    "pandas": str(FRAME),
    "pandas nullable": str(FRAME.astype("Int64")),
    "pandas unnamed": str(pd.DataFrame(ROWS)),
    "Mathematica": "{{Missing[], 7, 3}, {4, Indeterminate, 6}, {9, 8, Missing[]}}",
    "JSON": json.dumps(ROWS),
    "pandas JSON": FRAME.to_json(),
    "Markdown": "| x | y | z |\n|---|---|---|\n| | 7 | 3 |\n| 4 | | 6 |\n| 9 | 8 | |",
    "LaTeX": r"\begin{pmatrix} ? & 7 & 3 \\ 4 & ? & 6 \\ 9 & 8 & ? \end{pmatrix}",
    "Matrix Market": "%%MatrixMarket matrix array real general\n3 3\n"
    + "\n".join(["nan", "4", "9", "7", "nan", "8", "3", "6", "nan"]),
}


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_bytes(data, options=ReadOptions(**options), max_entries=10**7)


def require_rows(content, rows=ROWS):
    matrix = read(content, missing=True)
    assert matrix.to_json() == rows
    with pytest.raises(InputError, match="missing=True") as refusal:
        read(content)
    assert "write 0" not in str(refusal.value)
    return matrix


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("labels", [(False, False), (True, False), (False, True), (True, True)])
def test_each_spelling_in_first_and_last_cells(spelling, labels):
    for delimiter in ",;\t":
        text = FRAME.to_csv(sep=delimiter, na_rep=spelling, header=labels[0], index=labels[1])
        matrix = require_rows(text)
        assert matrix.column_labels == (("x", "Na", "z") if labels[0] else None)
        assert matrix.row_labels == (("a", "b", "c") if labels[1] else None)


@pytest.mark.parametrize("name", PASTED)
def test_each_program_s_own_spelling(name):
    require_rows(PASTED[name])


@pytest.mark.parametrize("seed", range(40))
def test_tables_with_holes_anywhere_come_back(seed):
    rng = np.random.default_rng(seed)
    V = rng.random((5, 4)).round(3)
    V[rng.random(V.shape) < 0.4] = np.nan
    V[-1, -1] = 0.5
    named = pd.DataFrame(V, index=list("abcde"), columns=list("wxyz"))
    texts = [
        named.to_csv(header=top, index=left) for top in (True, False) for left in (True, False)
    ]
    texts += [pd.DataFrame(V).to_csv(), pd.DataFrame(V).to_csv(index=False), str(named)]
    for text in [*texts, named.to_csv(sep=";", decimal=",", float_format="%.4f")]:
        np.testing.assert_array_equal(read(text, missing=True).values, V, text)


def test_a_line_with_no_known_entry_is_kept_for_the_search_to_name():
    assert read("1,,2\n,,\n3,,4\n", missing=True).holes.nnz == 5
    assert read(",salt,free\na,1,\nb,2,\nc,,", missing=True).to_json() == [
        [1, None],
        [2, None],
        [None, None],
    ]


@pytest.mark.parametrize("text", [",400,410,420\n0.5,3,1,2\n1.5,5,6,4", ",2,3\n2,4,6\n3,6,9"])
def test_an_empty_corner_above_numbers_is_asked_about(text):
    with pytest.raises(InputError, match=r"header=false .* header=true"):
        read(text, missing=True)
    assert read(text, missing=True, header=False).holes.nnz == 1
    assert read(text, missing=True, header=True).holes is None


def test_titles_totals_and_notes_are_still_no_entries():
    text = "Run 4,,,\nday,3,,\n,x,y,Total\na,1,,1\nb,2,3,5\nc,,4,4\n,,,\nSource: lab,,,\n"
    assert read(text, missing=True).to_json() == [[1, None], [2, 3], [None, 4]]


def test_a_total_may_be_unknown_and_a_title_may_stand_apart():
    assert read("n,x,y\na,1,\nb,2,3\nTotal,3,\n", missing=True).shape == (2, 2)
    assert read("Run four,,\n,,\n5,,1\n4,2,6\n", missing=True).shape == (2, 3)


def test_a_damaged_first_row_is_not_taken_for_a_header():
    with pytest.raises(InputError, match="header=true"):
        read(",about 7,3\n4,,6\n9,8,\n", missing=True)


def test_binary_files():
    for save in np.save, lambda file, V: scipy.io.savemat(file, {"V": V}):
        save(file := io.BytesIO(), FRAME.to_numpy())
        require_rows(file.getvalue())
    FRAME.to_excel(file := io.BytesIO(), startrow=2, startcol=1, engine="openpyxl")
    assert require_rows(file.getvalue()).row_labels == ("a", "b", "c")


def test_parquet_s_nulls():
    pytest.importorskip("pyarrow")
    require_rows(FRAME.astype("Int64").to_parquet())


def test_large_files():
    rng = np.random.default_rng(0)
    V = rng.random((1200, 220)).round(3)
    V[rng.random(V.shape) < 0.1] = np.nan
    text = pd.DataFrame(V).add_prefix("s").rename(index="g{}".format).to_csv().encode()
    options = ReadOptions(missing=True)
    quickly = read_bytes(text, options=options, max_entries=10**7, max_cells=20_000)
    np.testing.assert_array_equal(quickly.values, V)
    thin = sparse.coo_array(V * (rng.random(V.shape) < 0.01))
    scipy.io.mmwrite(file := io.BytesIO(), thin)
    np.testing.assert_array_equal(read(file.getvalue(), missing=True).values, thin.toarray())
