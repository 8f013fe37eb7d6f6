"""Results as files, in a terminal, in a notebook and as pictures."""

import csv
import io
import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import scipy.io

from conicnmf import ConicNMFError, InputError, RankResult, Result, gallery, read_matrix
from conicnmf.formats.writing.files import FORMATS, render
from conicnmf.formats.writing.polygons import nested_polygons
from conicnmf.matrix import as_matrix
from conicnmf.result import RationalFactors

W = np.array([[1, 0], [Fraction(1, 3), 2], [0, 1]]) * Fraction(1)
H = np.array([[3, 0, 1, 6], [0, 5, Fraction(1, 7), 1]]) * Fraction(1)
ROWS = ("=1+1", "a_b & 5% {x}", "<b>é</b>")
COLUMNS = ("-x", "@y", "$\\input$", "+z")


def result_of(W, H, **labels):
    return Result(
        status="succeeded",
        message="Found.",
        relative_error=1e-16,
        seed=7,
        starts=2,
        seconds=0.002,
        W=W.astype(float),
        H=H.astype(float),
        matrix=as_matrix(W @ H, **labels),
        exact=True,
        rank=len(H),
        goal="exact",
        tol=1e-6,
        method="soc",
        solver=None,
    )


PLAIN = result_of(W, H)
RATIONAL = replace(
    result_of(W, H, row_labels=ROWS, column_labels=COLUMNS),
    rational=RationalFactors(W.tolist(), H.tolist()),
)
FAILED = replace(PLAIN, status="failed", exact=False, W=None, H=None, relative_error=None)
ZERO = RankResult(
    status="succeeded",
    message="The matrix is zero.",
    relative_error=0.0,
    seed=0,
    starts=0,
    seconds=0.0,
    W=np.zeros((2, 0)),
    H=np.zeros((0, 3)),
    rational=RationalFactors([[], []], []),
    matrix=as_matrix(np.zeros((2, 3))),
    lower=0,
    upper=0,
    proof="rational",
    witness={},
)


@pytest.mark.parametrize("result", [PLAIN, RATIONAL, FAILED, ZERO], ids=lambda result: result.seed)
def test_every_result_can_be_written_and_shown(result):
    assert json.loads(render(result, "json")) == result.to_dict()
    assert all(render(result, name) for name in FORMATS if not FORMATS[name].is_formulation)
    assert result.message in repr(result)
    assert result.message in result._repr_html_()


@pytest.mark.parametrize(
    ("name", "select"), [("r.json", "matrix"), ("r.npz", "V"), ("r.mat", "V"), ("r.TEX", "V")]
)
def test_a_saved_result_holds_its_matrix(tmp_path, name, select):
    RATIONAL.save(tmp_path / name)
    matrix = read_matrix(tmp_path / name, select=select)
    assert matrix.values.tolist() == RATIONAL.matrix.values.tolist()


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.json, \.csv, \.npz, \.mat, \.tex"):
        PLAIN.save(tmp_path / "result.txt")
    assert not list(tmp_path.iterdir())


def test_csv_has_full_precision_and_no_formulas():
    rows = list(csv.reader(io.StringIO(render(RATIONAL, "csv").decode("utf-8-sig"))))
    at = {row[0]: line for line, row in enumerate(rows) if row}
    assert rows[at["status"]] == ["status", "succeeded"]
    block = rows[at["W"] + 1 : at["W"] + 4]
    assert [row[0] for row in block] == ["'=1+1", *ROWS[1:]]
    assert [[float(cell) for cell in row[1:]] for row in block] == RATIONAL.W.tolist()
    assert rows[at["H"]] == ["H", "'-x", "'@y", "$\\input$", "'+z"]
    assert rows[at["H_rational"] + 2] == ["term 2", "0", "5", "1/7", "1"]


def test_npz_and_mat_hold_factors_labels_and_fractions():
    arrays = np.load(io.BytesIO(render(RATIONAL, "npz")), allow_pickle=False)
    variables = scipy.io.loadmat(io.BytesIO(render(RATIONAL, "mat")), squeeze_me=True)
    for file in (arrays, variables):
        assert file["W"].tolist() == RATIONAL.W.tolist()
        assert file["H"].tolist() == RATIONAL.H.tolist()
        assert tuple(file["row_labels"]) == ROWS
        assert (file["W_rational"][1, 0], file["status"], file["seed"]) == ("1/3", "succeeded", 7)


def test_latex_is_exact_and_escapes_labels(tmp_path):
    RATIONAL.save(tmp_path / "r.tex")
    text = (tmp_path / "r.tex").read_text(encoding="utf-8")
    assert r"\text{a\_b \& 5\% \{x\}} & \frac{1}{3} & 2" in text
    assert r"\input" not in text
    assert read_matrix(tmp_path / "r.tex", select="W").exact == W.tolist()
    assert read_matrix(tmp_path / "r.tex", select="H").exact == H.tolist()


def test_latex_writes_floats_of_any_size_and_wide_matrices(tmp_path):
    result = result_of(np.array([[1e-12], [np.pi]]), np.arange(1.0, 13.0)[None] * 1e30)
    result.save(tmp_path / "r.tex")
    assert r"H = \left(\begin{array}{cccccccccccc}" in (tmp_path / "r.tex").read_text()
    for name in "WH":
        read = read_matrix(tmp_path / "r.tex", select=name)
        np.testing.assert_allclose(read.values, getattr(result, name), rtol=1e-7)


def test_terminal_text():
    result = replace(RATIONAL, matrix=as_matrix(W @ H, row_labels=["表", "\x1b[2J", "c"]))
    assert repr(result).splitlines() == [
        "Exact factorization of rank 2 [succeeded]",
        "Found.",
        "WH = V exactly, method soc, seed 7, 2 starts, 2.0 ms",
        "",
        "W (3×2)",
        "  表      1  0",
        "   [2J  1/3  2",
        "  c       0  1",
        "",
        "H (2×4)",
        "  3  0    1  6",
        "  0  5  1/7  1",
    ]


def test_a_large_result_is_shortened_to_fit():
    draw = np.random.default_rng(0)
    lines = repr(result_of(draw.random((500, 3)), draw.random((3, 500)))).splitlines()
    assert len(lines) < 50
    assert max(map(len, lines)) <= 100
    assert "shortened" in lines[-1]


def test_a_formulation_comes_first_and_a_large_one_is_shortened_to_fit():
    polygon = gallery.polygon(60)
    result = replace(result_of(polygon.values + np.eye(60), np.eye(60)), matrix=polygon)
    assert "formulation" not in repr(result)
    result = replace(result, W=np.eye(60), H=polygon.values)
    text, html = repr(result), result._repr_html_()
    formulation = text.split("\n\n")[1].splitlines()
    assert formulation[0].startswith("The extended formulation has 60 inequalities")
    assert formulation[-1].strip() == "y1, …, y60 ≥ 0"
    assert len(formulation) < 30
    assert html.index("<i>y</i><sub>60</sub>") < html.index("W (60×60)")
    dense = repr(replace(result, W=polygon.values, H=np.eye(60)))
    assert max(map(len, dense.splitlines())) <= 100


BRACKET = replace(
    ZERO, matrix=PLAIN.matrix, W=PLAIN.W, H=PLAIN.H, rational=RATIONAL.rational, lower=2, upper=2
)
NO_FACTORS = {"W": None, "H": None, "rational": None, "relative_error": None, "symmetric": True}
ROUGH = replace(PLAIN, W=PLAIN.W * (1 + 1e-7), relative_error=1e-7)
MISSED = replace(PLAIN, status="exhausted", exact=False, W=PLAIN.W * 2, relative_error=1.0)


@pytest.mark.parametrize(
    ("result", "headline", "version"),
    [
        (ROUGH, "Factorization of rank 2 within 1e-6", 1),
        (
            replace(PLAIN, lower=3, witness={}),
            "Factorization of rank 2 within 1e-6; no exact one exists",
            2,
        ),
        (replace(MISSED, lower=3, witness={}), "No exact factorization of rank 2 exists", 2),
        (replace(MISSED, symmetric=True), "No exact symmetric factorization of rank 2 found", 2),
        (replace(MISSED, goal="under", status="succeeded"), "Under-approximation of rank 2", 1),
        (
            replace(MISSED, goal="nearest", least_error=0.5),
            "Approximation of rank 2, the nearest found",
            2,
        ),
        (
            replace(BRACKET, rational=None, tol=1e-4),
            "Nonnegative rank 2 within 0.0001 (numerical)",
            2,
        ),
        (replace(BRACKET, symmetric=True, upper=3), "cp-rank between 2 and 3", 2),
        (replace(BRACKET, upper=None, **NO_FACTORS), "cp-rank at least 2", 2),
        (
            replace(BRACKET, upper=None, status="infeasible", **NO_FACTORS),
            "Not completely positive",
            2,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_result_is_headed_by_what_it_shows(result, headline, version):
    assert repr(result).startswith(f"{headline} [")
    assert f"<strong>{headline}</strong>" in result._repr_html_()
    assert render(result, "latex").decode().startswith(f"% {headline}.")
    document = json.loads(render(result, "json"))
    assert document["format_version"] == version
    assert repr(type(result).from_dict(document)) == repr(result)
    assert all(render(result, name) for name in ("csv", "npz", "mat"))


def test_a_small_row_that_is_missed_is_not_called_exact():
    result = replace(
        result_of(np.eye(2)[:, :1], np.eye(2)[:1]), matrix=as_matrix(np.diag([1, 1e-20]))
    )
    assert repr(result).startswith("Factorization of rank 1 within 1e-6")


def test_a_new_bound_needs_version_2_and_later_versions_are_refused():
    block = {"bound": "rank", "value": 2, "check": "direct", "rows": [0, 1], "columns": [0, 1]}
    for change, version in (({}, 1), ({"bound": "caps"}, 2), ({"lemmas": []}, 2)):
        witness = {"tolerances": None, "blocks": [block | change]}
        assert replace(BRACKET, witness=witness).to_dict()["format_version"] == version
    with pytest.raises(InputError, match="format_version 4"):
        Result.from_dict(PLAIN.to_dict() | {"format_version": 4})


def test_labels_of_any_script():
    labels = ("α≤Ω²", "Dvořák", "表😀")
    result = result_of(W, H, row_labels=labels)
    latex = render(result, "latex").decode("ascii")
    assert r"\ensuremath{\alpha}\ensuremath{\le}\ensuremath{\Omega}" in latex
    assert r"Dvo\v{r}\'{a}k" in latex
    assert "[U+8868][U+1F600]" in latex
    variables = scipy.io.loadmat(io.BytesIO(render(result, "mat")))
    assert tuple(cell.item() for cell in variables["row_labels"][:, 0]) == labels
    assert variables["rank"].dtype == variables["seed"].dtype == float


def test_not_found_is_never_called_impossible():
    exhausted = replace(PLAIN, status="exhausted", exact=False)
    assert repr(exhausted).startswith("No exact factorization of rank 2 found")


def test_notebook_labels_stay_text():
    html = RATIONAL._repr_html_()
    assert "<th>&lt;b&gt;é&lt;/b&gt;</th>" in html
    assert "<td>1/7</td>" in html


def test_heat_maps_mask_the_zeros(tmp_path):
    figure = RATIONAL.plot(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    masks = [axes.images[0].get_array().mask.tolist() for axes in figure.axes if axes.images]
    assert masks == [(M == 0).tolist() for M in (W @ H, W, H)]
    assert len(ZERO.plot(tmp_path / "zero.svg").axes) == 5
    with pytest.raises(ConicNMFError, match="no factors"):
        FAILED.plot()


def contains(polygon, points):
    edges = np.roll(polygon, -1, axis=0) - polygon
    rays = points[:, None] - polygon
    return (edges[:, 0] * rays[..., 1] - edges[:, 1] * rays[..., 0] > -1e-7).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_polygons_of_a_rank_3_product_are_nested(seed):
    draw = np.random.default_rng(seed)
    W, H = draw.random((7, 3)) * 10.0 ** draw.integers(-6, 6, (7, 1)), draw.random((3, 8))
    W[0], W[1], H[:, 0] = 0, W[2], 0
    polygons = nested_polygons(W @ H, W)
    assert len(polygons.middle) == 3
    assert contains(polygons.middle, polygons.columns)
    assert contains(polygons.outer, polygons.middle)
    assert not contains(polygons.inner, polygons.outer)


def test_polygons_are_drawn_only_at_rank_3(tmp_path):
    assert nested_polygons(np.eye(4), np.eye(4)) is None
    assert nested_polygons(PLAIN.matrix.values, PLAIN.W) is None
    figure = result_of(np.eye(3) + 1, np.eye(3) + 2).plot(tmp_path / "plot.pdf")
    assert figure.axes[-1].get_title() == "Nested polygons"
