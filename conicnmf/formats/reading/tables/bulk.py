"""A large table of plain numbers, at NumPy's speed and with no object for each cell.

Its first lines are read as any table is, which finds the header and the labels. If the quick way
gives the same for those, it is trusted with the rest.
"""

import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from conicnmf.errors import InputError
from conicnmf.formats.reading.grid import build, parse_entry
from conicnmf.formats.reading.numbers import floats_hold
from conicnmf.formats.reading.source import Source, fault
from conicnmf.formats.reading.tables.labels import is_index
from conicnmf.formats.reading.tables.totals import TOTALS_NOTE, drop_totals
from conicnmf.matrix import Array, Matrix, as_matrix

# The lines that show how the table is laid out.
SAMPLE_LINES = 30

# Labels and annotations take at most this many columns.
_MOST_LEFT = 20

_NUMERALS = b"0123456789.eE+- \r\n"
_UNKNOWN = {b"", b"NA", b"NaN", b"nan", b"N/A", b"#N/A", b"<NA>", b"null", b"NULL"}
_COMMENT = ("#", "%", "//")


class _NotPlain(Exception):
    """Its argument is the first line that is not labels and plain numbers."""


@dataclass(frozen=True)
class _Layout:
    delimiter: bytes
    # The cells before the entries. The first is the row's label.
    left: int
    missing: bool

    def read(self, lines: Iterable[bytes]) -> tuple[Array, list[str] | None]:
        labels: list[str] = []
        delimiter = None if self.delimiter == b" " else self.delimiter.decode()
        try:
            numbers = self._numbers(lines, labels)
            values = np.loadtxt(numbers, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            raise _NotPlain(len(labels) - 1) from None
        return values, labels if self.left and not is_index(labels, (0,)) else None

    def split(self, line: bytes) -> tuple[str, bytes]:
        """The label, or an empty one, and the text of the entries."""
        cell = rb' *+(?:"((?:[^"]|"")*+)"|([^"%s]*+))%s' % (self.delimiter, self.delimiter)
        if not self.left:
            return "", line
        if not (start := re.match(cell * self.left, line)):
            raise ValueError
        label = (start[1] or start[2] or b"").replace(b'""', b'"').decode().strip()
        if not label or label.startswith(_COMMENT) or not label.isprintable():
            raise ValueError
        return unicodedata.normalize("NFC", label), line[start.end() :]

    def _numbers(self, lines: Iterable[bytes], labels: list[str]) -> Iterator[str]:
        for line in lines:
            labels.append("")
            labels[-1], entries = self.split(line)
            entries = self._with_nans(entries) if self.missing else entries
            numerals = entries.replace(b"nan", b"") if self.missing else entries
            if not entries.strip() or numerals.translate(None, _NUMERALS + self.delimiter):
                raise ValueError
            yield entries.decode()

    def _with_nans(self, entries: bytes) -> bytes:
        if not (self.left or entries.strip(b" \r\n" + self.delimiter)):
            return b""  # it may be no row at all
        cells = entries.split(None if self.delimiter == b" " else self.delimiter)
        return self.delimiter.join(b"nan" if cell.strip() in _UNKNOWN else cell for cell in cells)


def read_plain(
    data: bytes, source: Source, read_text: Callable[[bytes, Source], Matrix]
) -> Matrix | None:
    """None unless this is one table, with nothing but labels and numbers below its top."""
    end = len(data) - len(data[-1000:]) + len(data[-1000:].rstrip())
    count, skipped = data.count(b"\n", 0, end) + 1, source.options.skip_lines
    if count <= skipped + SAMPLE_LINES or source.options.select or source.options.side:
        return None
    top, trial = list(islice(io.BytesIO(data), skipped + SAMPLE_LINES)), source.fresh()
    trial.each = False
    try:
        sample = read_text(b"".join(top), trial)
    except InputError as error:
        # The whole would raise the same question, but may be too large to be asked it.
        if error.field != "matrix" and len(data) > 2 * source.max_cells:
            raise
        return None
    above = len(top) - sample.shape[0]
    if above < 0 or not (layout := _layout_of(top[above:], sample, source.options.missing)):
        return None
    source.check_stored(count - above, sample.shape[1])
    try:
        values, labels = layout.read(_lines(data, above, count))
    except _NotPlain as fault_at:
        if (count - above) * sample.shape[1] > source.max_cells:
            _refuse(data, above, fault_at.args[0], layout, source)
        return None
    known = np.nan_to_num(values) if layout.missing else values
    if not floats_hold(data, sum(map(len, top[:above])), known, source):
        return None
    source.return_to(replace(trial, each=source.each))
    source.notes = [note for note in source.notes if not note.startswith(TOTALS_NOTE)]
    matrix = build(values, source, row_labels=labels, column_labels=sample.column_labels)
    if sample._precision and matrix.precision == as_matrix(sample.stored).precision:
        matrix = replace(matrix, _precision=sample._precision)
    return drop_totals(matrix, source)


def _lines(data: bytes, start: int, end: int) -> Iterator[bytes]:
    stream = io.BytesIO(data)
    stream.seek(3 * data.startswith(b"\xef\xbb\xbf"))
    return islice(stream, start, end)


def _layout_of(lines: list[bytes], sample: Matrix, missing: bool) -> _Layout | None:
    """The one under which the quick way reads the same entries and labels in these lines."""
    lines = [lines[0].removeprefix(b"\xef\xbb\xbf"), *lines[1:]]
    for delimiter in b"\t", b",", b" ":
        cells = min(len(line.split(None if delimiter == b" " else delimiter)) for line in lines)
        if not 0 <= (left := cells - sample.shape[1]) <= _MOST_LEFT:
            continue
        # A label in quotes may hold the delimiter.
        left = 1 if re.match(rb'"[^"]*%s' % delimiter, lines[0]) else left
        layout = _Layout(delimiter, left, missing)
        try:
            values, labels = layout.read(lines)
        except _NotPlain:
            continue
        if (
            np.array_equal(values, sample.values, equal_nan=True)
            and (labels and tuple(labels)) == sample.row_labels
        ):
            return layout
    return None


def _refuse(data: bytes, above: int, f: int, layout: _Layout, source: Source) -> None:
    """Name the fault in row `f`, for a table too large to be read cell by cell."""
    (line,), number = _lines(data, above + f, above + f + 1), above + f + 1
    delimiter = None if layout.delimiter == b" " else layout.delimiter.decode()
    cells = line.decode(errors="replace").strip("\r\n").split(delimiter)[layout.left :]
    for n, cell in enumerate(cells, 1):
        parse_entry(cell.strip(), f + 1, n, source, line=number)
    raise fault(
        "in a table of this size, each line must be like the first: any labels in UTF-8, then the "
        "same count of integers or decimals",
        number,
        row=f + 1,
    )
