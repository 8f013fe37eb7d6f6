"""V = W·H as heat maps, beside V's polytope or the nested polygons of a rank-3 matrix.

A large result is drawn by its summary instead, and a choice of the rank by its curve.
"""

import os
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from conicnmf.errors import ConicNMFError, InputError
from conicnmf.formats.findings import Findings, is_exact_to_rounding
from conicnmf.formats.writing.curve import curve_figure, curve_of
from conicnmf.formats.writing.figures import ACCENT, GREY, INK, SHADES, UNKNOWN, new_figure
from conicnmf.formats.writing.polygons import NestedPolygons, nested_polygons
from conicnmf.formats.writing.summary import summarize
from conicnmf.formats.writing.summary_plot import MOST_TERMS, summary_figure
from conicnmf.formats.writing.wording import accuracy, headline
from conicnmf.matrix import Array
from conicnmf.matrix.tables import shortened
from conicnmf.polytopes.drawing import drawing

SUFFIXES = (".png", ".pdf", ".svg")
# Beyond this many rows or columns, cell borders and dots run together, and a long side is
# squeezed to twice the short one.
DETAIL_LIMIT = 40
# No side of a panel is drawn shorter than this share of V's longer side.
THINNEST = 0.2
# The room for the three maps, and what one label needs.
HEAT_MAP_INCHES = 9.0, 5.0
LABEL_INCHES = 0.11
# A solid is turned by these angles, so that no usual face or edge hides another.
VIEW_ANGLES = 0.42, 0.35


def check_path(path: str | os.PathLike[str] | None) -> None:
    if path is not None and Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"a plot's name must end in {', '.join(SUFFIXES)}", field="plot")
    if find_spec("matplotlib") is None:
        raise ConicNMFError("plots need matplotlib: pip install 'conicnmf[plot]'")


def plot(result: Findings, path: str | os.PathLike[str] | None = None) -> Any:
    check_path(path)
    if result.W is None or result.H is None:
        raise ConicNMFError("the result has no factors to draw")
    if curve := curve_of(result):
        figure = curve_figure(result, curve, shown=path is None)
    elif summary := summarize(result, MOST_TERMS):
        figure = summary_figure(result, summary, shown=path is None)
    else:
        figure = _product_figure(result, result.W, result.H, shown=path is None)
    if path is not None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, dpi=160)
    return figure


def _product_figure(result: Findings, W: Array, H: Array, *, shown: bool) -> Any:
    V = result.matrix.values
    is_exact, polytope = is_exact_to_rounding(result), result.matrix.polytope
    solid = drawing(polytope) if polytope else None
    is_whole = result.matrix.holes is None
    is_nested = getattr(result, "exact", True) and is_whole and not solid
    polygons = nested_polygons(V, W) if is_nested else None
    has_side = bool(solid or polygons)
    longest = min(max(V.shape), max(DETAIL_LIMIT, 2 * min(V.shape)))
    F, N, K = (np.clip(size, THINNEST * longest, longest) for size in (*V.shape, W.shape[1]))
    cell = min(HEAT_MAP_INCHES[0] / (2 * N + K), HEAT_MAP_INCHES[1] / max(F, K), 0.5)
    row_labels, column_labels, terms = (
        labels if labels and len(labels) * LABEL_INCHES <= side * cell else None
        for labels, side in (
            (result.row_labels, F),
            (result.column_labels, N),
            (result.term_labels, K),
        )
    )
    widths = [N * cell, 0.4, K * cell, 0.4, N * cell] + [0.3, 3.4] * has_side
    height = max(max(F, K) * cell, 3.4 * has_side) + 1.3 + 0.6 * bool(column_labels or terms)
    width = max(sum(widths) + 0.6 + 1.6 * bool(row_labels) + 0.6 * bool(terms), 6.5)
    figure = new_figure(width, height, shown=shown)
    figure.get_layout_engine().set(rect=(0.015, 0, 0.97, 1), h_pad=0.08)
    panels = figure.subplots(1, len(widths), width_ratios=widths)
    _heat_map(panels[0], "V", V, F / N, row_labels, column_labels)
    _heat_map(panels[2], "W", W, F / K, row_labels, terms)
    _heat_map(panels[4], "H", H, K / N, terms, column_labels)
    signs = "=" if is_exact else "≈", "·", ""
    for axes, sign in zip(panels[1::2], signs, strict=False):
        axes.text(0.5, 0.5, sign, size=24, ha="center", va="center", color=INK)
        axes.set_axis_off()
    if solid:
        _polytope(panels[6], solid)
    if polygons:
        _nested(panels[6], polygons)
    figure.suptitle(headline(result), color=INK, weight="bold")
    figure.supxlabel(
        f"{accuracy(result)}. White cells are zeros{', and orange ones unknown' * (not is_whole)}; "
        "each matrix has its own scale.",
        wrap=True,
        size=9,
        color=GREY,
    )
    return figure


def _heat_map(
    axes: Any,
    name: str,
    M: Array,
    aspect: float,
    row_labels: Sequence[str] | None,
    column_labels: Sequence[str] | None,
) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    axes.set_title("{}  {}×{}".format(name, *M.shape), color=INK, size=11)
    axes.set_box_aspect(aspect)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color(GREY)
    if not M.size:
        return
    shades = LinearSegmentedColormap.from_list("entries", SHADES).with_extremes(
        bad="white", under=UNKNOWN
    )
    shares = np.ma.masked_where(M == 0, np.nan_to_num(M / (np.nan_to_num(M).max() or 1), nan=-1))
    axes.imshow(shares, cmap=shades, vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    if max(M.shape) <= DETAIL_LIMIT:
        rows, columns = np.nonzero(M == 0)
        axes.scatter(columns, rows, s=3, color=GREY, linewidths=0)
        axes.hlines(np.arange(0.5, M.shape[0] - 1), -0.5, M.shape[1] - 0.5, "#eef1f4", lw=0.7)
        axes.vlines(np.arange(0.5, M.shape[1] - 1), -0.5, M.shape[0] - 0.5, "#eef1f4", lw=0.7)
    for axis, labels, turn in ((axes.yaxis, row_labels, 0), (axes.xaxis, column_labels, 90)):
        if labels:
            texts = [shortened(label, 20) for label in labels]
            axis.set_ticks(range(len(texts)), texts, size=8, rotation=turn, parse_math=False)
    axes.tick_params(length=0)


def _nested(axes: Any, polygons: NestedPolygons) -> None:
    axes.fill(*polygons.outer.T, fc="#f3f5f7", ec=GREY, label="nonnegative vectors")
    axes.fill(*polygons.inner.T, fc=SHADES[0], ec=SHADES[1], label="columns of V")
    axes.scatter(*polygons.columns.T, s=14, color=SHADES[2], zorder=3)
    if polygons.middle is not None:
        ring = np.vstack([polygons.middle, polygons.middle[:1]])
        axes.plot(*ring.T, "o-", color=ACCENT, ms=4, lw=1.5, label="columns of W")
    remark = "" if polygons.middle is not None else "\n(W's columns leave this plane)"
    axes.set_title("Nested polygons" + remark, color=INK, size=11)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False, fontsize=8)


def _polytope(axes: Any, solid: dict[str, Any]) -> None:
    points, faces = np.array(solid["vertices"]), solid["faces"]
    counts = f"{len(points)} vertices"
    if solid["dimension"] == 2:
        axes.fill(*points[faces[0]].T, fc=SHADES[0], ec=SHADES[2])
    else:
        counts += f", {len(faces)} facets"
        (c, d), (s, t) = np.cos(VIEW_ANGLES), np.sin(VIEW_ANGLES)
        points = points @ np.array([[c, s, 0], [-s * t, c * t, d], [s * d, -c * d, t]]).T
        for face in faces:
            normal = np.cross(points[face], np.roll(points[face], -1, axis=0)).sum(axis=0)
            if (facing := normal[2] / (np.linalg.norm(normal) or 1)) > 0:
                shade = (SHADES[1], 0.7 - 0.55 * facing)
                axes.fill(
                    *points[face, :2].T, fc=shade, ec=SHADES[2], lw=1, joinstyle="round", zorder=2
                )
            else:
                axes.fill(*points[face, :2].T, fill=False, ec=GREY, lw=0.4, zorder=1)
    if len(points) <= DETAIL_LIMIT:
        axes.scatter(*points[:, :2].T, s=10, color=SHADES[2], zorder=3)
    axes.set_title(f"The polytope\n{counts}", color=INK, size=11)
    axes.set_aspect("equal")
    axes.set_axis_off()
