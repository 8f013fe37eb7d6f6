"""A large result's summary as a figure: a line for each term, above the loss over time."""

from typing import Any

import numpy as np

from conicnmf.formats.findings import Findings
from conicnmf.formats.writing.figures import ACCENT, GREY, INK, SHADES, new_figure
from conicnmf.formats.writing.summary import Descent, Side, Summary, Term
from conicnmf.formats.writing.wording import accuracy, duration, headline
from conicnmf.matrix.tables import in_one_line, shortened

MOST_TERMS = 20
# The widths of the shares and of each factor.
SHARE_INCHES, SIDE_INCHES = 1.7, 4.8
# The heights of a term, of the loss, and of all the titles and captions together.
TERM_INCHES, DESCENT_INCHES, TEXT_INCHES = 0.55, 1.7, 1.6
# The characters that fit above a profile.
LINE_LENGTH = 64
# The part of a term's height that its profile takes. Its labels have the rest.
PROFILE_HEIGHT = 0.55


def summary_figure(result: Findings, summary: Summary, *, shown: bool) -> Any:
    terms, descent = summary.terms, summary.descent
    heights = [TERM_INCHES * max(len(terms), 1)] + [DESCENT_INCHES] * bool(descent)
    widths = [SHARE_INCHES, SIDE_INCHES, SIDE_INCHES]
    figure = new_figure(sum(widths), sum(heights) + TEXT_INCHES + 0.6 * bool(descent), shown=shown)
    figure.get_layout_engine().set(w_pad=0.12, h_pad=0.1)
    grid = figure.add_gridspec(len(heights), 3, height_ratios=heights, width_ratios=widths)
    shares, rows, columns = (figure.add_subplot(grid[0, n]) for n in range(3))
    F, N = result.matrix.shape
    _shares(shares, terms)
    _sides(rows, "W: leading rows, and all", F, [term.rows for term in terms])
    _sides(columns, "H: leading columns, and all", N, [term.columns for term in terms])
    for axes in (shares, rows, columns):
        axes.set_ylim(max(len(terms), 1), 0)
    if descent:
        _descent(figure.add_subplot(grid[1, :]), descent)
    figure.suptitle(headline(result), color=INK, weight="bold")
    caption = " ".join([f"{accuracy(result)}.", *summary.remarks])
    figure.supxlabel(f"{caption}\n{summary.legend}", size=9, color=INK, wrap=True)
    return figure


def _frame(axes: Any, title: str, spines: list[str]) -> None:
    axes.set_title(title, color=INK, size=11, loc="left")
    for name, spine in axes.spines.items():
        spine.set(visible=name in spines, color=GREY)
    axes.tick_params(which="both", color=GREY, labelcolor=INK, labelsize=8)


def _shares(axes: Any, terms: list[Term]) -> None:
    _frame(axes, "Share", [])
    places, shares = np.arange(len(terms)) + 0.55, [term.share for term in terms]
    bars = axes.barh(places, shares, height=0.5, color=SHADES[1])
    axes.bar_label(bars, [term.percent for term in terms], padding=3, size=9, color=INK)
    names = [shortened(term.name or f"Term {term.number}", 16) for term in terms]
    axes.set_yticks(places, names, size=9, parse_math=False)
    axes.set(xticks=[], xlim=(0, 1.7 * max(shares, default=0) or 1))
    axes.tick_params(length=0)


def _sides(axes: Any, title: str, length: int, sides: list[Side]) -> None:
    """Term k has the strip from y = k to k + 1, with y pointing down."""
    _frame(axes, f"{title} {length:,} in order", [])
    for k, side in enumerate(sides):
        base = k + 0.95
        tops = base - PROFILE_HEIGHT * np.array(side.profile) / 100
        edges = np.linspace(0.5, length + 0.5, len(tops) + 1)
        axes.stairs(tops, edges, baseline=base, fill=True, fc=SHADES[0], ec=SHADES[1], lw=0.6)
        labels = in_one_line(side.leading, LINE_LENGTH)
        axes.text(0.5, k + 0.3, labels, size=8, color=INK, clip_on=True, parse_math=False)
    axes.set(yticks=[], xlim=(0.5, length + 0.5))
    axes.locator_params("x", integer=True, nbins=6)
    axes.xaxis.set_major_formatter("{x:,.0f}")


def _descent(axes: Any, descent: Descent) -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    _frame(axes, f"{descent.name} over time", ["left", "bottom"])
    axes.plot(descent.seconds, descent.losses, "o-", color=ACCENT, ms=2.5, lw=1.5)
    axes.set(xscale="log", yscale="log" if descent.is_steep else "linear")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
    axes.xaxis.set_major_formatter(lambda seconds, _: duration(seconds).replace(".0 ", " "))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", color="#eef1f4")
    end = descent.seconds[-1], descent.losses[-1]
    style = {"textcoords": "offset points", "ha": "right", "size": 9, "color": INK}
    axes.annotate(descent.milestones[-1][1], end, (0, 6), **style)
