"""Results as a terminal and a notebook show them."""

import html
import re
import textwrap
from collections.abc import Callable

from conicnmf.formats.findings import Findings, facts
from conicnmf.formats.writing.curve import curve_of
from conicnmf.formats.writing.summary import Summary, summarize
from conicnmf.formats.writing.summary_display import descent_lines, summary_html, term_lines
from conicnmf.formats.writing.tables import constraints, factor_tables
from conicnmf.formats.writing.wording import accuracy, duration, formulation_caption, headline
from conicnmf.matrix.tables import VERBATIM_DIV, WIDTH, Table, printable
from conicnmf.polytopes.formulation import Formulation

# Of a large result: a screenful of terms.
MOST_TERMS = 30

# A flag stays on one line with the word after it.
_WORD = re.compile(r"--\S+ \S+|\S+")
_NO_BREAK = "\N{NO-BREAK SPACE}"


def as_text(result: Findings, width: int = WIDTH, spell: Callable[[str], str] | None = None) -> str:
    """The command line gives `spell` to name its flags, and has already shown the notes."""
    prose = min(width, WIDTH)
    opening = [spell(result.message)] if spell else [result.message, *result.matrix.notes]
    lines = [f"{headline(result)} [{result.status}]"]
    for paragraph in (*opening, _figures(result)):
        lines += _paragraph(paragraph, prose)
    if formulation := result.formulation:
        caption = _caption(formulation, "--output" if spell else "save()")
        lines += ["", *_paragraph(caption, prose), *_constraint_lines(formulation, width)]
    if curve := curve_of(result):
        lines += ["", curve.name, *curve.table().lines(width)]
    if summary := summarize(result, MOST_TERMS):
        return "\n".join([*lines, *_summary_lines(result, summary, width)])
    tables = _tables(result)
    for table in tables:
        lines += ["", table.caption, *table.lines(width)]
    if any(table.is_shortened for table in tables):
        lines += ["", "The factors are shortened here; a saved result holds all of them."]
    return "\n".join(lines)


def as_html(result: Findings) -> str:
    if summary := summarize(result, MOST_TERMS):
        factors = summary_html(summary, symmetric=result.symmetric)
    else:
        tables = "".join(table.as_html(table.caption) for table in _tables(result))
        style = "display:flex;flex-wrap:wrap;gap:2em;align-items:start"
        factors = f'<div style="{style}">{tables}</div>'
    if curve := curve_of(result):
        factors = curve.table().as_html(curve.name) + factors
    remarks = "<br>".join(map(html.escape, (*result.matrix.notes, _figures(result))))
    return (
        f"{VERBATIM_DIV}<p><strong>{html.escape(headline(result))}</strong> [{result.status}]<br>"
        f"{html.escape(result.message)}<br><small>{remarks}</small></p>"
        f"{_formulation_html(result.formulation) if result.formulation else ''}"
        f"{factors}</div>"
    )


def _summary_lines(result: Findings, summary: Summary, width: int) -> list[str]:
    prose = min(width, WIDTH)
    terms = term_lines(summary.terms, width, symmetric=result.symmetric)
    lines = ["", *terms, *_paragraph(" ".join(summary.remarks), prose)]
    if summary.descent:
        lines += ["", *descent_lines(summary.descent, width)]
    closing = "V is {:,}×{:,}; a saved result holds all of W and H.".format(*result.matrix.shape)
    return [*lines, "", *_paragraph(f"{summary.legend} {closing}", prose)]


def _tables(result: Findings) -> list[Table]:
    return factor_tables(result)[: 1 if _is_transposed(result) else 2]


def _is_transposed(result: Findings) -> bool:
    """Rational symmetric factors have H = DWᵀ, which must be shown."""
    return result.symmetric and result.W is not None and not result.rational


def _figures(result: Findings) -> str:
    known = facts(result)
    parts = [accuracy(result)] + ["H = Wᵀ"] * _is_transposed(result)
    parts += [f"{name} {known[name]}" for name in ("method", "solver", "seed") if name in known]
    parts.append(f"{result.starts:,} start{'s' * (result.starts != 1)}")
    return ", ".join([*parts, duration(result.seconds)])


def _caption(formulation: Formulation, saver: str) -> str:
    return f"{formulation_caption(formulation)} {saver} writes it as .ine, .lp or .tex."


def _paragraph(text: str, width: int) -> list[str]:
    return _wrapped(_WORD.findall(printable(text)), width)


def _wrapped(parts: list[str], width: int, first: str = "", further: str = "") -> list[str]:
    """Lines that break only between the parts, with these indents."""
    lines = textwrap.wrap(
        " ".join(part.replace(" ", _NO_BREAK) for part in parts),
        width,
        initial_indent=first,
        subsequent_indent=further,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_NO_BREAK, " ") for line in lines]


def _constraint_lines(formulation: Formulation, width: int) -> list[str]:
    """Aligned at the relation, as far as the left sides fit in half of the width."""
    shown = constraints(formulation)
    margin = min(max(len(" ".join(left)) for left, _, _ in shown), width // 2) + 2
    lines = []
    for left, relation, right in shown:
        indent = max(margin - len(" ".join(left)), 2) + (not left)
        lines += _wrapped([*left, relation, *right], width, " " * indent, " " * (margin + 3))
    return lines


def _formulation_html(formulation: Formulation) -> str:
    rows = "".join(
        f'<tr><td style="text-align:right">{" ".join(left)}</td><td>{relation}</td>'
        f'<td style="text-align:left">{" ".join(right)}</td></tr>'
        for left, relation, right in constraints(formulation)
    )
    table = f'<table style="white-space:nowrap">{rows}</table>'
    text = f"<p>{_caption(formulation, 'save()')}</p>{table}"
    return re.sub(r"\b([xy])(\d+)", r"<i>\1</i><sub>\2</sub>", text)
