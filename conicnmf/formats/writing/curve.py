"""The curve of a choice of the rank, for the terminal, the notebook, the plot and the page."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from conicnmf.formats.findings import Findings, facts
from conicnmf.formats.writing.figures import ACCENT, GREY, INK, SHADES, new_figure
from conicnmf.formats.writing.wording import headline
from conicnmf.matrix.tables import Table

# Errors that differ by more than this factor are drawn on a logarithmic axis.
_STEEP = 5
_LEGEND = "The band is one standard deviation over the folds."


@dataclass(frozen=True)
class Curve:
    name: str
    ranks: list[int]
    errors: list[float]
    # The errors less and plus their spread, kept on the axis.
    lows: list[float]
    highs: list[float]
    spread: list[float]
    chosen: int
    is_steep: bool
    legend: str = _LEGEND

    def table(self) -> Table:
        rows = list(zip(self.errors, self.spread, strict=True))
        labels = [f"K = {K}{' (chosen)' * (self.chosen == K)}" for K in self.ranks]
        return Table(self.name, rows, labels, ["error", "spread"])


def curve_of(result: Any) -> Curve | None:
    """None for another kind of result, or if no rank was scored."""
    if result.kind != "choice" or not result.ranks:
        return None
    errors, spread = np.array([result.held_out_errors, result.held_out_spread])
    is_steep = bool(errors.max() > _STEEP * errors.min() > 0)
    lows = np.maximum(errors - spread, errors / 2 if is_steep else 0)
    name = "Relative divergence" if facts(result)["loss"] == "kl" else "Relative error"
    lines = errors.tolist(), lows.tolist(), (errors + spread).tolist(), spread.tolist()
    return Curve(f"{name} on hidden entries", result.ranks, *lines, result.rank, is_steep)


def curve_figure(result: Findings, curve: Curve, *, shown: bool) -> Any:
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = new_figure(7.5, 4.8, shown=shown)
    axes = figure.subplots()
    axes.fill_between(curve.ranks, curve.lows, curve.highs, color=SHADES[0], lw=0)
    axes.vlines(curve.ranks, curve.lows, curve.highs, color=SHADES[1], lw=1)
    axes.plot(curve.ranks, curve.errors, "o-", color=SHADES[2], ms=4, lw=1.5)
    chosen = curve.chosen, curve.errors[curve.ranks.index(curve.chosen)]
    axes.plot(*chosen, "o", color=ACCENT, ms=10)
    axes.axvline(curve.chosen, color=ACCENT, lw=1, ls=":")
    top = axes.get_xaxis_transform()
    axes.text(curve.chosen, 1.01, f"K = {curve.chosen}", transform=top, ha="center", color=ACCENT)
    axes.set(xlabel="Number of terms K", ylabel=curve.name)
    if curve.is_steep:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.locator_params("x", integer=True, min_n_ticks=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.grid(axis="y", color="#eef1f4")
    axes.set_axisbelow(True)
    figure.suptitle(headline(result), color=INK, weight="bold")
    # A label in the message must not be taken for a formula.
    caption = f"{result.message}\n{curve.legend}".replace("$", r"\$")
    figure.supxlabel(caption, size=9, color=INK, wrap=True)
    return figure
