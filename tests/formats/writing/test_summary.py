"""A large result is shown by its terms and its loss over time, and never cell by cell."""

import json
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse

from conicnmf import Result
from conicnmf.formats.writing.summary import summarize, summary_document
from conicnmf.matrix import as_matrix

HOSTILE = "<b>$\\bad$\x1b[2J"


def nearest(W, H, V=None, **labels):
    return Result(
        status="succeeded",
        message="Found.",
        relative_error=0.25,
        seed=7,
        starts=2,
        seconds=10.0,
        W=W,
        H=H,
        matrix=as_matrix(W @ H if V is None else V, **labels),
        exact=False,
        rank=len(H),
        goal="nearest",
        tol=1e-6,
        method="multistart",
        solver=None,
    )


def three_terms():
    """The first has a quarter of WH, the second is dead, and the third has the rest."""
    W, H = np.zeros((200, 3)), np.zeros((3, 100))
    W[[4, 9], 0], W[:, 1], W[[199, 0], 2] = (1, 3), 1, (2, 1)
    H[0, 7], H[2, [1, 2]] = 1, (1, 3)
    words = [f"word{n}" for n in range(100)]
    words[7] = HOSTILE
    history = [[0.0, 900.0], [0.01, 500.0], [1.0, 450.5]]
    return replace(nearest(W, H, column_labels=words), loss="kl", divergence=450.5, history=history)


def texts_in(figure):
    from matplotlib.text import Text

    return [text.get_text() for text in figure.findobj(Text)]


def test_the_terminal():
    assert repr(three_terms()).splitlines()[2:14] == [
        "Divergence 450.5, relative error 0.25, method multistart, seed 7, 2 starts, 10.0 s",
        "",
        "Term   Share  Leading",
        "   3   75.0%  rows     200 · 1",
        "              columns  word2 · word1",
        "   1   25.0%  rows     10 · 5",
        "              columns  <b>$\\bad$ [2J",
        "Term 2 is dead: it is zero, and adds nothing.",
        "",
        "Divergence over time",
        "  0.1 ms  1.8 ms  31.6 ms  562.3 ms  10.0 s",
        "     900     900      500       500   450.5",
    ]


def test_the_notebook_the_plot_and_the_page_say_the_same(tmp_path):
    result = three_terms()
    html, document = result._repr_html_(), json.dumps(summary_document(result), allow_nan=False)
    drawn = "\n".join(texts_in(result.plot(tmp_path / "plot.png")))
    for view in (html, document, drawn):
        for words in ("75.0%", "word2", "Term 2 is dead", "Divergence", "450.5"):
            assert words in view
    assert "&lt;b&gt;$" in html
    assert "<b>" not in html
    assert "<b>$\\bad$ [2J" in drawn


@pytest.mark.parametrize("seed", range(5))
def test_shares_are_the_terms_parts_of_the_sum_at_any_scale(seed):
    draw = np.random.default_rng(seed)
    W, H = draw.random((150, 6)) ** 4, draw.random((6, 90)) ** 4
    scales = 10.0 ** draw.integers(-100, 100, 6)
    terms = summarize(nearest(W * scales, H / scales[:, None] * 1e200), 6).terms
    for term in terms:
        k = term.number - 1
        assert term.share == pytest.approx(np.outer(W[:, k], H[k]).sum() / (W @ H).sum())
        assert term.rows.leading == [str(f + 1) for f in np.argsort(-W[:, k])[:10]]
        np.testing.assert_allclose(term.columns.profile, 100 * H[k] / H[k].max(), atol=0.51)
    assert [term.share for term in terms] == sorted((term.share for term in terms), reverse=True)
    assert sum(term.share for term in terms) == pytest.approx(1)


def test_a_huge_sparse_result_is_shown_in_little_memory(tmp_path):
    draw = np.random.default_rng(0)
    V = scipy.sparse.eye_array(100_000, 30_000) * 1234567
    result = nearest(draw.random((100_000, 2)), draw.random((2, 30_000)), V)
    assert result.plot(tmp_path / "plot.png").axes
    tracemalloc.start()
    try:
        views = repr(result), result._repr_html_(), json.dumps(summary_document(result))
        cells = repr(result.matrix), result.matrix._repr_html_()
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()
    assert max(map(len, views)) < 10_000
    assert all(text.count("1234567") == 8 for text in cells)


def test_many_terms_and_long_labels_fit_the_terminal():
    labels = [f"表 {n} " + "long " * 50 for n in range(150)]
    W = np.hstack([np.ones((150, 50)), np.zeros((150, 12))])
    text = repr(nearest(W, np.ones((62, 150)), row_labels=labels))
    assert max(map(len, text.splitlines())) <= 100
    assert len(re.findall(r"\d +2\.0%  rows", text)) == 30
    assert "20 smaller terms have 40.0% together. 12 terms are dead" in text


@pytest.mark.parametrize("history", [None, [], [[0.0, 0.0]], [[1.0, 1.0], [20.0, 1e-9]]], ids=str)
def test_factors_that_are_all_zero_and_any_history_can_be_shown(tmp_path, history):
    result = nearest(np.zeros((150, 2)), np.zeros((2, 150)), np.eye(150))
    result = replace(result, history=history)
    drawn = " ".join(texts_in(result.plot(tmp_path / "plot.svg")))
    for view in (repr(result), result._repr_html_(), drawn):
        assert "2 terms are dead" in view
        assert ("Relative error over time" in view) == bool(history)
    json.dumps(summary_document(result), allow_nan=False)


def test_a_small_result_keeps_its_tables_and_names_its_divergence():
    result = replace(nearest(np.ones((3, 1)), np.ones((1, 2))), loss="kl", divergence=0.0)
    assert "W (3×1)" in repr(result)
    assert "Divergence 0, relative error 0.25" in repr(result)
    assert summary_document(result)["summary"] is None
