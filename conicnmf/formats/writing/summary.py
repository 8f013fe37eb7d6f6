"""A large result in brief, as the terminal, the notebook, the plot and the page all show it.

Nothing here reads V or forms WH, so the cost is that of one pass over W and H.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from conicnmf.formats.findings import Findings, facts
from conicnmf.formats.writing.curve import curve_of
from conicnmf.formats.writing.tables import constraints
from conicnmf.formats.writing.wording import (
    duration,
    formulation_caption,
    headline,
    is_about_data,
    loss_name,
)
from conicnmf.matrix import Array
from conicnmf.matrix.tables import shortened
from conicnmf.polytopes.drawing import drawing

# Up to 500×500 a heat map has a pixel for each cell, and shows the pattern of exact factors.
MOST_CELLS = 250_000
# Data has no such pattern, and past 100×100 its factors are too long to read.
MOST_CELLS_OF_DATA = 10_000
# The page scrolls, so it lists more terms than the terminal or the plot.
MOST_TERMS_ON_PAGE = 100
LEADING = 10
LONGEST_LABEL = 60
PROFILE_BINS = 200
MILESTONES = 5
# The clock's first reading may be 0, which has no place on a logarithmic axis.
EARLIEST_SECONDS = 1e-4
# A loss that falls by more than this factor is drawn on a logarithmic axis.
STEEP_FALL = 20


@dataclass(frozen=True)
class Side:
    """A term's column of W, or its row of H."""

    # The labels of the largest entries, largest first. Without labels, their numbers from 1.
    leading: list[str]
    # The means of at most PROFILE_BINS runs of entries, in percent of the largest mean.
    profile: list[int]


@dataclass(frozen=True)
class Term:
    # Its column of W, counted from 1.
    number: int
    # What a table of fixed entries called it.
    name: str | None
    share: float
    percent: str
    rows: Side
    columns: Side


@dataclass(frozen=True)
class Descent:
    """The least loss over time."""

    name: str
    seconds: list[float]
    losses: list[float]
    is_steep: bool
    # The corners of its graph in the unit square, on a logarithmic axis of time. y points down.
    corners: list[tuple[float, float]]
    # A few times, evenly spaced from one end of the graph to the other, with the loss by then.
    milestones: list[tuple[str, str]]


@dataclass(frozen=True)
class Summary:
    # Those with the largest shares, largest first. None of them is dead.
    terms: list[Term]
    # Sentences on the terms that are not listed: the smaller ones and the dead.
    remarks: list[str]
    # What the shares and the leading labels are.
    legend: str
    descent: Descent | None


def is_large(result: Findings) -> bool:
    """Whether the result is shown by its summary, and not cell by cell."""
    most = MOST_CELLS_OF_DATA if is_about_data(result) else MOST_CELLS
    return math.prod(result.matrix.shape) > most


def summarize(result: Findings, most_terms: int) -> Summary | None:
    """None for a result that is small, or has no factors."""
    W, H = result.W, result.H
    if W is None or H is None or not is_large(result):
        return None
    # Σ_fn W_fk·H_kn = (Σ_f W_fk)(Σ_n H_kn). Means give the same shares, and cannot overflow.
    masses = W.mean(axis=0) * H.mean(axis=1)
    shares = masses / (masses.sum() or 1)
    is_dead = np.minimum(W.max(axis=0), H.max(axis=1)) == 0
    ranked = [k for k in np.argsort(-shares, kind="stable").tolist() if not is_dead[k]]
    names = result.term_labels
    terms = [
        Term(
            number=k + 1,
            name=shortened(names[k], LONGEST_LABEL)
            if names and names[k] != f"term {k + 1}"
            else None,
            share=float(shares[k]),
            percent=_percent(shares[k]),
            rows=_side(W[:, k], result.row_labels),
            columns=_side(H[k], result.column_labels),
        )
        for k in ranked[:most_terms]
    ]
    dead = (np.flatnonzero(is_dead) + 1).tolist()
    remarks = _on_smaller(shares[ranked[most_terms:]]) + _on_dead(dead)
    return Summary(terms, remarks, _legend(result), _descent(result))


def summary_document(result: Findings) -> dict[str, Any]:
    """All that the page shows of a result but its cells, in plain JSON values."""
    polytope, formulation = result.matrix.polytope, result.formulation
    summary, curve = summarize(result, MOST_TERMS_ON_PAGE), curve_of(result)
    return {
        "headline": headline(result),
        "facts": {**facts(result), "rational": bool(result.rational)},
        "is_large": is_large(result),
        "summary": summary and asdict(summary),
        "curve": curve and asdict(curve),
        "term_labels": result.term_labels,
        "drawing": polytope and drawing(polytope),
        "formulation": formulation
        and {"caption": formulation_caption(formulation), "rows": constraints(formulation)},
    }


def _side(entries: Array, labels: Sequence[str] | None) -> Side:
    count = min(LEADING, len(entries))
    cutoff = np.partition(entries, -count)[-count]
    candidates = np.flatnonzero((entries >= cutoff) & (entries > 0))
    places = candidates[np.argsort(-entries[candidates], kind="stable")[:count]].tolist()
    leading = [shortened(labels[n], LONGEST_LABEL) if labels else str(n + 1) for n in places]
    edges = np.linspace(0, len(entries), min(PROFILE_BINS, len(entries)) + 1).astype(int)
    means = np.add.reduceat(entries / entries.max(), edges[:-1]) / np.diff(edges)
    return Side(leading, np.rint(100 * means / means.max()).astype(int).tolist())


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "<0.1%"


def _on_smaller(shares: Array) -> list[str]:
    if len(shares) <= 1:
        return [f"One smaller term has {_percent(share)}." for share in shares]
    return [f"{len(shares):,} smaller terms have {_percent(shares.sum())} together."]


def _on_dead(numbers: list[int]) -> list[str]:
    if len(numbers) <= 1:
        return [f"Term {number} is dead: it is zero, and adds nothing." for number in numbers]
    listed = ", ".join(map(str, numbers[:LEADING])) + ", …" * (len(numbers) > LEADING)
    return [f"{len(numbers):,} terms are dead: they are zero, and add nothing ({listed})."]


def _legend(result: Findings) -> str:
    is_numbered = not (result.row_labels and result.column_labels)
    return (
        "A term's share is its part of the sum of all entries of WH. Its leading rows and columns "
        f"have its largest entries in W and H{'; numbers count from 1' * is_numbered}."
    )


def _descent(result: Findings) -> Descent | None:
    history = [pair for pair in getattr(result, "history", None) or () if math.isfinite(pair[1])]
    if not history:
        return None
    # The last loss stood until the search ended.
    if result.seconds > history[-1][0]:
        history.append([result.seconds, history[-1][1]])
    seconds, losses = np.array(history, dtype=float).T
    seconds = np.maximum(seconds, EARLIEST_SECONDS)
    is_steep = bool(losses.max() > STEEP_FALL * losses.min() > 0)
    x, y = _spread(np.log(seconds)), 1 - _spread(np.log(losses) if is_steep else losses)
    corners = list(zip(x.round(4).tolist(), y.round(4).tolist(), strict=True))
    milestones = _milestones(seconds, losses)
    return Descent(
        loss_name(result), seconds.tolist(), losses.tolist(), is_steep, corners, milestones
    )


def _milestones(seconds: Array, losses: Array) -> list[tuple[str, str]]:
    """Of times that read the same, the last is kept."""
    times = np.geomspace(seconds[0], seconds[-1], MILESTONES).clip(seconds[0], seconds[-1])
    reached = losses[np.searchsorted(seconds, times, side="right") - 1]
    by_time = {duration(time): f"{loss:.6g}" for time, loss in zip(times, reached, strict=True)}
    return list(by_time.items())


def _spread(values: Array) -> Array:
    """Shifted and scaled to run from 0 to 1."""
    return (values - values.min()) / (np.ptp(values) or 1)
