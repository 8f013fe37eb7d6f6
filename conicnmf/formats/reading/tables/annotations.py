"""Columns that describe the rows, such as a gene's place and length, beside those of entries."""

import re

from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.source import Source, fault, listing, quote
from conicnmf.formats.reading.tables.labels import is_text, is_text_column
from conicnmf.formats.reading.tables.levels import is_series

# A column of text has some among this many first cells.
_GLANCE = 5

_GENE = re.compile(
    r"(?:gene|transcript|probe|ensembl)(?:s|[ _.]?(?:id|name|gene|symbol)\w*)?"
    r"|(?:target|feature)[ _.]id",
    re.IGNORECASE,
)
_GCT_START = ["name", "description"]
_ANNOTATION = re.compile(
    r"description|entrez.*|(?:gene|transcript|eff\w*?)?[ _.]?length|gene[ _.]?(?:id|name|symbol)",
    re.IGNORECASE,
)
# These name a place in the genome only if a chromosome or a strand stands beside them.
_PLACE = re.compile(
    r"(chr|chrom|chromosome|seqnames?|strand)|start|end|stop|width|gc", re.IGNORECASE
)


def drop_annotations(names: list[str] | None, body: list[Row], source: Source) -> None:
    """Remove them from `names` and `body`, but leave the first column, which labels the rows."""
    width, count = len(body[0].cells), source.options.skip_columns
    if count is not None and count >= width:
        raise fault(f"the table has only {width} columns", option="skip_columns")
    if count is not None:
        dropped = list(range(1, count))
    elif source.options.label_column is not False and (known := _of_genes(names or [], body)):
        dropped = [n for n in range(1, width) if n in known or _is_worded(body, n)]
    else:
        _ask_about_numbers(names, body)
        return
    if count or dropped:
        source.assume(label_column=True)
    if dropped and len(dropped) < width - 1:
        shown = (quote(names[n]) if names else str(n + 1) for n in dropped)
        source.notes.append(f"Skipped the columns that describe the rows: {listing(shown)}.")
        for cells in [row.cells for row in body] + ([names] if names else []):
            for n in reversed(dropped):
                del cells[n]


def _of_genes(names: list[str], body: list[Row]) -> set[int]:
    """The columns that their names show to be annotations, as in featureCounts' table or GCT's."""
    if not names:
        return set()
    known = {n for n, name in enumerate(names) if n and _ANNOTATION.fullmatch(name)}
    places = {n: place for n, name in enumerate(names) if (place := _PLACE.fullmatch(name))}
    is_gene = bool(_GENE.fullmatch(names[0]))
    if any(place[1] for place in places.values()) and (is_gene or _is_worded(body, 0)):
        return known | places.keys()
    return known if is_gene or [name.lower() for name in names[:2]] == _GCT_START else set()


def _is_worded(body: list[Row], n: int) -> bool:
    """Whether a column is text, or the signs of strands. Most columns are told by a few rows."""
    if any(is_text(row.cells[n]) for row in body[:_GLANCE]) and is_text_column(body, n):
        return True
    return all(row.cells[n] in ("+", "-") for row in body)


def _ask_about_numbers(names: list[str] | None, body: list[Row]) -> None:
    """Numbers left of a column of text may be either, and so may a length beside s1, s2, s3."""
    worded = [_is_worded(body, n) for n in range(len(body[0].cells))]
    while worded and worded[-1]:
        worded.pop()
    count = max((n + 1 for n, is_worded in enumerate(worded) if is_worded), default=0)
    is_among_text = not all(worded[:count])
    rest = (names or [])[count : len(worded)]
    named = next((n for n, name in enumerate(rest) if not _ANNOTATION.fullmatch(name)), 0)
    if is_among_text or (count and named and len(rest) > named + 1 and is_series(rest[named:])):
        n = worded.index(False)
        column = f"the column {quote(names[n])}" if names else f"column {n + 1}"
        other = f", or skip_columns={count} if they start in column {count + 1}" * bool(named)
        raise fault(
            f"{column} has numbers, but may only describe the rows; set "
            f"skip_columns={count + named} if the entries start in column {count + named + 1}"
            + other,
            body[0].line,
            option="skip_columns",
        )
