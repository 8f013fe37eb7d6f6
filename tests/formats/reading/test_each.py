"""Every matrix of a file."""

import io
import json

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from conicnmf import InputError
from conicnmf.formats.reading.each import read_each
from conicnmf.formats.reading.files import read_bytes
from conicnmf.formats.reading.options import ReadOptions

A, B, C = [[1, 2], [3, 4]], [[5, 6], [7, 8]], [[1, 0, 2], [0, 3, 1]]


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def each(data, **options):
    data = data.encode() if isinstance(data, str) else data
    found = {}
    for name, read in read_each(data, options=ReadOptions(**options)):
        try:
            found[name] = read()
        except InputError as error:
            found[name] = error
    return found


NUMBERED, NAMED = {"1": A, "2": B, "3": C}, {"A": A, "B": B, "C": C}
FILES = {
    "one matrix": ("1 2\n3 4", {None: A}),
    "blocks": ("1 2\n3 4\n\n5 6\n7 8\n\n\n1 0 2\n0 3 1\n", NUMBERED),
    "csv blocks": ("1,2\r\n3,4\r\n\r\n5,6\r\n7,8\r\n\r\n1,0,2\r\n0,3,1", NUMBERED),
    "a lone row": ("1 2\n3 4\n\n9 9\n\n5 6\n7 8", {"1": A, "2": [[9, 9]], "3": B}),
    "comments": ("# A\n1 2\n3 4\n# B\n5 6\n7 8\n# C\n1 0 2\n0 3 1", NAMED),
    "one comment": ("# my matrices, all\n1 2\n3 4\n\n5 6\n7 8\n\n1 0 2\n0 3 1", NUMBERED),
    "titles": ("A\n1 2\n3 4\n\nB\n5 6\n7 8\n\nC\n1 0 2\n0 3 1", NAMED),
    "sizes": ("2 3\n1 0 2\n0 3 1\n\n2 3\n1 0 2\n0 3 1", {"1": C, "2": C}),
    "matlab cell": ("family = {[1 2; 3 4], [5 6; 7 8], [1 0 2; 0 3 1]};", NUMBERED),
    "mathematica": (str([A, B, C]).replace("[", "{").replace("]", "}"), NUMBERED),
    "arrays": (f"[np.array({A}),\n np.array({B}),\n np.array({C}),\n]", NUMBERED),
    "matlab": ("n = 3;\nA = [1 2; 3 4];\nB = [5 6; 7 8];\nC = [1 0 2; 0 3 1];", NAMED),
    "python": (f"A = np.array({A})\nB = np.array({B})\nC = np.array({C})", NAMED),
    "python list": (f"family = [{A}, {B}, {C}]", NUMBERED),
    "numpy printout": (repr(np.array([A, B])), {"1": A, "2": B}),
    "json list": (json.dumps([A, B, C]), NUMBERED),
    "json lines": (f"{A}\n{B}\n{C}\n", NUMBERED),
    "json requests": (json.dumps([{"matrix": V} for V in (A, B, C)]), NUMBERED),
    "json object": (json.dumps(NAMED), NAMED),
    "json family": (json.dumps({"matrices": [A, B, C]}), NUMBERED),
    "latex": (
        r"A = \begin{pmatrix}1&2\\3&4\end{pmatrix}, B = \begin{pmatrix}5&6\\7&8\end{pmatrix}",
        {"A": A, "B": B},
    ),
    "npy": (saved(np.save, [A, B]), {"1": A, "2": B}),
    "npz": (saved(np.savez, C=C, S=[A, B], n=3), {"C": C, "S:1": A, "S:2": B}),
    "mat": (saved(savemat, NAMED | {"n": 3}), NAMED),
    "mat stack": (saved(savemat, {"S": np.dstack([A, B])}), {"1": A, "2": B}),
    "workbook": (workbook(C=C, S=[*A, [], *B]), {"C": C, "S:1": A, "S:2": B}),
}


@pytest.mark.parametrize("name", FILES)
def test_every_matrix_is_read_in_order(name):
    data, expected = FILES[name]
    found = [(name, matrix.values.tolist()) for name, matrix in each(data).items()]
    assert found == list(expected.items())


@pytest.mark.parametrize("name", ["npy", "json list", "mat", "matlab", "comments"])
def test_the_names_are_those_of_select(name):
    data, expected = FILES[name]
    for part, rows in expected.items():
        content = data.encode() if isinstance(data, str) else data
        matrix = read_bytes(content, filename="m.json", options=ReadOptions(select=part))
        assert matrix.values.tolist() == rows


@pytest.mark.parametrize(
    "data",
    [
        "1 2\n3 4\n\n5 -6\n7 8\n\n1 0 2\n0 3 1",
        json.dumps([A, [[1, 2], [3]], C]),
        json.dumps([A, None, C]),
        saved(np.savez, A, [[1j, 1], [1, 1]], C),
        saved(savemat, {"A": A, "B": [[1, -1], [1, 1]], "C": C}),
    ],
    ids=["negative", "ragged", "null", "complex", "mat"],
)
def test_a_bad_matrix_leaves_the_others(data):
    first, bad, last = each(data).values()
    assert isinstance(bad, InputError)
    assert (first.values.tolist(), last.values.tolist()) == (A, C)


@pytest.mark.parametrize("text", ["V = [[1 2; 3 4], [5 6; 7 8]]", f"V = np.array({[A, B]}).T"])
def test_what_only_looks_like_a_list_is_refused(text):
    assert [type(part) for part in each(text).values()] == [InputError]


def test_the_notes_of_one_matrix_do_not_pass_to_the_next():
    first, second = each("A\nx;y\n1,5;2\n3;4\n\nB\n5;6\n7;8").values()
    assert first.column_labels == ("x", "y")
    assert any("label" in note for note in first.notes)
    assert not any("label" in note for note in second.notes)


def test_the_reading_options_apply_to_each():
    triangles = each(json.dumps([[[0, 0], [1, 0], [0, n]] for n in (1, 2)]), polytope="points")
    assert [len(matrix.polytope.vertices) for matrix in triangles.values()] == [3, 3]
