"""A large result's summary as a terminal and a notebook show it."""

import html

from conicnmf.formats.writing.figures import SHADES
from conicnmf.formats.writing.summary import Descent, Side, Summary, Term
from conicnmf.matrix.tables import Table, in_one_line

# Two lines of a notebook's cell.
_CELL_LENGTH = 110
_LEFT = 'style="text-align:left;vertical-align:top"'


def term_lines(terms: list[Term], width: int, *, symmetric: bool) -> list[str]:
    lines = ["Term   Share  Leading"]
    for term in terms:
        start = f"{term.number:4}  {term.percent:>6}  "
        if term.name:
            lines.append(start + in_one_line([term.name], width - len(start)))
            start = " " * len(start)
        for name, side in _sides(term, symmetric).items():
            margin = f"{start}{name:9}"
            lines.append(margin + in_one_line(side.leading, width - len(margin)))
            start = " " * len(start)
    return lines


def descent_lines(descent: Descent, width: int) -> list[str]:
    times, losses = zip(*descent.milestones, strict=True)
    name = f"{descent.name} over time"
    return [name, *Table(name, [losses], None, times).lines(width)]


def summary_html(summary: Summary, *, symmetric: bool) -> str:
    names = "Term", "Share", "Leading rows", *["Leading columns"] * (not symmetric)
    head = "".join(f"<th {_LEFT}>{name}</th>" for name in names)
    rows = "".join(_term_html(term, summary.terms[0].share, symmetric) for term in summary.terms)
    remarks = "".join(f"{html.escape(remark)}<br>" for remark in summary.remarks)
    return (
        f"{f'<table><tr>{head}</tr>{rows}</table>' if rows else ''}"
        f"<p>{remarks}<small>{html.escape(summary.legend)}</small></p>"
        f"{_descent_html(summary.descent) if summary.descent else ''}"
    )


def _sides(term: Term, symmetric: bool) -> dict[str, Side]:
    return {"rows": term.rows} if symmetric else {"rows": term.rows, "columns": term.columns}


def _term_html(term: Term, largest_share: float, symmetric: bool) -> str:
    length = 4 * term.share / (largest_share or 1)
    bar = f'<div style="width:{length:.2f}em;height:.4em;background:{SHADES[1]}"></div>'
    cells = [
        html.escape(f"{term.number} {term.name or ''}".strip()),
        html.escape(term.percent) + bar,
    ]
    for side in _sides(term, symmetric).values():
        cells.append(html.escape(in_one_line(side.leading, _CELL_LENGTH)))
    return f"<tr>{''.join(f'<td {_LEFT}>{cell}</td>' for cell in cells)}</tr>"


def _descent_html(descent: Descent) -> str:
    times, losses = zip(*descent.milestones, strict=True)
    table = Table("", [losses], None, times).as_html(f"{descent.name} over time")
    points = " ".join(f"{200 * x:.1f},{50 * y:.1f}" for x, y in descent.corners)
    graph = (
        '<svg width="204" height="54" viewBox="-2 -2 204 54" aria-hidden="true">'
        f'<polyline points="{points}" fill="none" stroke="{SHADES[1]}" stroke-width="2"/></svg>'
    )
    return (
        f'<div style="display:flex;flex-wrap:wrap;gap:2em;align-items:center">{table}{graph}</div>'
    )
