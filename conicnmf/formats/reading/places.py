"""Sparse matrices in text: a row, a column and a value for each entry."""

import re
from collections.abc import Sequence

import numpy as np

from conicnmf.formats.reading.grid import Row, parse_entry, to_matrix
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix
from conicnmf.matrix.places import from_places
from conicnmf.matrix.sizes import SMALL

# The text of each entry, by its row and column from 0.
Places = dict[tuple[int, int], str]

_INDEX = re.compile("[0-9]{1,18}")


def places_of(triples: Sequence[Row], F: int, N: int, *, base: int = 1) -> Places:
    places: Places = {}
    for triple in triples:
        if len(triple.cells) != 3 or not all(map(_INDEX.fullmatch, triple.cells[:2])):
            shown = quote(" ".join(triple.cells))
            raise fault(f"expected a row, a column and a value, found {shown}", triple.line)
        f, n = (int(index) - base for index in triple.cells[:2])
        place = f"row {f + 1}, column {n + 1}"
        if not (0 <= f < F and 0 <= n < N):
            raise fault(f"{place} is outside the {F}×{N} matrix", triple.line)
        if (f, n) in places:
            raise fault(f"{place} is given twice", triple.line, row=f + 1, column=n + 1)
        places[f, n] = triple.cells[2]
    return places


def as_rows(places: Places, F: int, N: int, source: Source) -> list[Row]:
    source.check_shape(F, N)
    source.count_expanded(F * N)
    rows = [Row(0, [0] * N) for _ in range(F)]
    for (f, n), cell in places.items():
        rows[f].cells[n] = cell
    return rows


def scattered(places: Places, F: int, N: int, source: Source) -> Matrix:
    """The matrix with these entries, held sparse unless it is small."""
    if F * N <= SMALL or source.options.side:
        return to_matrix(as_rows(places, F, N, source), source)
    source.check_stored(F, N, len(places))
    rows, columns = np.array(list(places), dtype=np.int32).reshape(-1, 2).T
    values = [parse_entry(cell, f + 1, n + 1, source) for (f, n), cell in places.items()]
    return from_places(
        (F, N),
        (rows, columns),
        values,
        exact_decimals=source.options.exact_decimals,
        missing=source.options.missing,
        most_fractions=source.max_cells,
    )
