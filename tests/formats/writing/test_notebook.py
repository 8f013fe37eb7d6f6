"""What a Jupyter notebook shows, from a real kernel, and the same objects as text."""

from fractions import Fraction

import nbclient
import nbformat
import numpy as np

import conicnmf
from conicnmf.matrix import as_matrix
from tests.support.processes import HUNT_SECONDS


def test_a_notebook_shows_tables_and_one_line_of_progress(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    (tmp_path / "labelled.csv").write_text("name,<i>a,b\n<script>,1,2\ny,3,4\n")
    sources = [
        "import conicnmf; square = conicnmf.gallery.get('four-cycle'); square",
        "conicnmf.read_matrix('labelled.csv')",
        "conicnmf.factorize(square, 3, method='annealing', time_limit=0.8, progress=True);",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    messages = []

    class Recording(nbclient.NotebookClient):
        def process_message(self, message, *place):
            messages.append(str(message["content"].get("data")))
            return super().process_message(message, *place)

    Recording(notebook, timeout=int(HUNT_SECONDS)).execute(cwd=str(tmp_path))
    [example], [matrix], progress = (cell.outputs for cell in notebook.cells)
    assert "four-cycle: the square" in example.data["text/html"]
    assert example.data["text/plain"].endswith("  0  0  1  1")
    assert "<tr><th></th><th>&lt;i&gt;a</th>" in matrix.data["text/html"]
    assert "<th>&lt;script&gt;</th><td>1</td>" in matrix.data["text/html"]
    assert any("starts" in message for message in messages)
    assert not any("starts" in output.get("text", "") for output in progress)
    assert [output.data for output in progress if "data" in output] == [{"text/plain": ""}]


def test_a_matrix_prints_as_its_entries():
    rows = [[Fraction(1, 3), 10**20], [0, 2]]
    assert repr(as_matrix(rows, row_labels=["x", "\x1b[2J"], column_labels=["a", "b"])) == (
        "A 2×2 matrix of exact entries\n"
        "          a                      b\n"
        "  x     1/3  100000000000000000000\n"
        "   [2J    0                      2"
    )
    assert repr(as_matrix([[123456789, 0]])).endswith("  123456789  0")
    assert repr(as_matrix([[np.pi]])) == "A 1×1 matrix of floats\n  3.14159"


def test_a_large_matrix_is_summarized():
    matrix = conicnmf.gallery.ledm(1000)
    assert repr(matrix).startswith("A 1000×1000 matrix")
    assert len(repr(matrix).splitlines()) < 50
    assert matrix._repr_html_().count("<td") < 500
    assert "<td>998001</td>" in matrix._repr_html_()
