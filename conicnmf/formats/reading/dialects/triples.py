"""Sparse matrices as MATLAB, Octave and SciPy print them: a place and a value on each line."""

import re

from conicnmf.formats.reading.dialect import Dialect, Reader, pattern
from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.places import places_of, scattered
from conicnmf.formats.reading.source import Source, fault, line_at, opening, quote
from conicnmf.matrix import Matrix

_ENTRY = pattern(r"^[ \t]*+\((\d+), ?(\d+)\)(?:[ \t]++| -> )(?:-> )?([-+.\de/]++)[ \t]*+$")
# Each with the number of its first row and column.
_HEADINGS = (
    (r"(?P<F>\d{1,9})[×x](?P<N>\d{1,9}) sparse \w+ \w+ \((?P<count>\d+) nonzeros?\)", 1),
    (r"\(rows = (?P<F>\d{1,9}), cols = (?P<N>\d{1,9}), nnz = (?P<count>\d+)", 1),
    (r"with (?P<count>\d+) stored elements.{0,40} and shape \((?P<F>\d{1,9}), (?P<N>\d{1,9})\)", 0),
)


def _read(text: str, source: Source) -> Matrix:
    first = _ENTRY.search(text)
    start = first.start() if first else 0
    line = line_at(text, start)
    stated = [(match, base) for form, base in _HEADINGS if (match := re.search(form, text[:start]))]
    if not stated:
        raise fault(
            "this is the printout of a sparse matrix, and does not give its size; print it in "
            "full, or save it as .mat or .npz",
            line,
        )
    triples = []
    for n, content in enumerate(text[start:].split("\n"), line):
        if entry := _ENTRY.match(content):
            triples.append(Row(n, list(entry.groups())))
        elif content.strip() and content.split() != [":", ":"]:
            raise fault(f"{quote(content.strip())} is not a place and a value", n)
    heading, base = stated[0]
    if heading["count"] != str(len(triples)):
        raise fault(
            f"{len(triples)} of {heading['count']} entries are shown: the matrix was shortened "
            "for display; give all of it",
            line,
        )
    F, N = int(heading["F"]), int(heading["N"])
    return scattered(places_of(triples, F, N, base=base), F, N, source)


DIALECT = Dialect(printout=Reader(lambda text: _ENTRY.search(opening(text)), _read))
