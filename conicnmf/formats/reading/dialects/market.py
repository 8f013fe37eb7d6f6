"""Matrix Market. SciPy reads a large file of plain numbers.

Any other is read here: SciPy would round long integers, and take 1/3 or 1,5 for 1 without a word.
"""

import io
import re

import numpy as np

from conicnmf.formats.reading.grid import Row, build, to_matrix
from conicnmf.formats.reading.numbers import floats_hold
from conicnmf.formats.reading.places import Places, scattered
from conicnmf.formats.reading.source import Source, fault, quote
from conicnmf.matrix import Matrix

_BANNER = re.compile(r"\s*+%%?MatrixMarket(.*)", re.IGNORECASE)
_SUPPORTED = re.compile(
    r"matrix (array|coordinate) (real|double|integer|unsigned-integer|rational|pattern) "
    r"(general|symmetric|hermitian)"
)
# The banner, any comments, and the line with the size.
_HEAD = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+%%?MatrixMarket([-a-z \t]*+)\r?\n"
    rb"(?:[ \t]*+(?:%[^\r\n]*+)?\r?\n)*+([0-9 \t]{3,80}+)\r?\n",
    re.IGNORECASE,
)
# What is left of a plain number without its digits.
_NUMBER = rb"-?+\.?+(?:[eE][-+]?+)?+"
# What the digits' places may still make wrong: a missing word, and a number like 2-5 or 1e.
_EMPTY_WORD = re.compile(rb" (?<=[ \n] )")
_BROKEN_NUMBER = re.compile(rb"[-+eE](?:\n|(?<=[0-9][-+]))")
_DIGITS = b"0123456789"


class _Spliced(io.BytesIO):
    """Another top, and then `data` from `start` on, which is not copied."""

    def __init__(self, top: bytes, data: bytes, start: int) -> None:
        super().__init__(data)
        self.seek(start)
        self._top = io.BytesIO(top)

    def read(self, size: int | None = -1) -> bytes:
        return self._top.read(size) or super().read(size)


def recognizes(text: str) -> bool:
    return bool(_BANNER.match(text))


def read(text: str, source: Source) -> Matrix:
    layout, kind, symmetric = _banner(text.lstrip().partition("\n")[0].split()[1:])
    lines = [
        (number, line.split())
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("%")
    ]
    if not lines:
        raise fault("the Matrix Market file has no line with its size")
    (line, words), body = lines[0], lines[1:]
    F, N, count = _size(words, line, layout, symmetric, source)
    if layout == "coordinate":
        _check_count(len(body), count, line)
        entries = _coordinates(body, F, N, pattern=kind == "pattern", symmetric=symmetric)
        return scattered(entries, F, N, source)
    source.check_shape(F, N)
    values = [word for _, words in body for word in words]
    _check_count(len(values), count, line)
    rows = [Row(0, [0] * N) for _ in range(F)]
    places = ((f, n) for n in range(N) for f in range(n * symmetric, F))
    for (f, n), value in zip(places, values, strict=True):
        rows[f].cells[n] = value
        if symmetric:
            rows[n].cells[f] = value
    return to_matrix(rows, source)


def read_plain(data: bytes, source: Source) -> Matrix | None:
    """None unless this is Matrix Market, with one entry on each line that a float holds."""
    if source.options.skip_lines or not (head := _HEAD.match(data)):
        return None
    from scipy.io import mmread

    layout, kind, symmetric = _banner(head[1].decode().split())
    line = head[0].count(b"\n")
    F, N, count = _size(head[2].decode().split(), line, layout, symmetric, source)
    is_pattern = (layout, kind) == ("coordinate", "pattern")
    width = 2 if is_pattern else 1 if layout == "array" else 3
    start = head.end()
    if (found := _plain_lines(data, start, width)) is None:
        data, start = _tidied(data[start:]), 0
        if (found := _plain_lines(data, start, width)) is None:
            return None
    _check_count(found, count, line)
    kinds = f"{'pattern' if is_pattern else 'real'} {'symmetric' if symmetric else 'general'}"
    # Comments keep the lines' numbers for SciPy's messages.
    top = f"%%MatrixMarket matrix {layout} {kinds}\n".encode() + b"%\n" * (line - 2) + head[2]
    try:
        table = mmread(_Spliced(top + b"\n", data, start), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise fault(f"the {F}×{N} matrix has a faulty entry: {quote(error)}") from None
    if not floats_hold(data, start, table if layout == "array" else table.data, source):
        return None
    if layout == "coordinate":
        given, table = table, table.tocsr()
        if table.nnz < given.nnz:
            keys = np.sort(given.row * np.int64(N) + given.col)
            f, n = divmod(int(keys[np.argmax(keys[1:] == keys[:-1])]), N)
            raise fault(f"row {f + 1}, column {n + 1} is given twice", row=f + 1, column=n + 1)
        del given
    return build(table, source)


def _plain_lines(data: bytes, start: int, width: int) -> int | None:
    """The count of lines from `start` on, if each has whole places and then one plain number."""
    line = b" " * (width - 1) + _NUMBER * (width != 2) + b"\n"
    marks = data.translate(None, _DIGITS)[len(data[:start].translate(None, _DIGITS)) :]
    if not (data.endswith(b"\n") and re.fullmatch(b"(?:%s)*+" % line, marks)):
        return None
    # SciPy ends a number wherever it can, so it would take "2 1.5" for three of them.
    if b"." in marks and (data.startswith(b" ", start) or _EMPTY_WORD.search(data, start)):
        return None
    if width == 1 and (data.startswith(b"\n", start) or data.find(b"\n\n", start) >= 0):
        return None
    if marks.translate(None, b" .\n") and _BROKEN_NUMBER.search(data, start):
        return None
    return marks.count(b"\n")


def _tidied(body: bytes) -> bytes:
    """The lines that are not empty, with single spaces between their words."""
    body = body.translate(bytes.maketrans(b"\t\r", b" \n")) + b"\n"
    for run, single in (b"  ", b" "), (b" \n", b"\n"), (b"\n ", b"\n"), (b"\n\n", b"\n"):
        while run in body:
            body = body.replace(run, single)
    return body.lstrip()


def _banner(words: list[str]) -> tuple[str, str, bool]:
    """The layout, the kind of numbers, and whether the matrix is symmetric."""
    banner = " ".join(words).lower()
    if not (kind := _SUPPORTED.fullmatch(banner)):
        raise fault(f"a Matrix Market {quote(banner)} is not a nonnegative matrix", 1)
    return kind[1], kind[2], kind[3] != "general"


def _size(
    words: list[str], line: int, layout: str, symmetric: bool, source: Source
) -> tuple[int, int, int]:
    """The rows, the columns, and the count of entries that must follow."""
    F, N, *count = _whole(words, 2 if layout == "array" else 3, line)
    source.check_stored(F, N, *count)
    if symmetric and F != N:
        raise fault(f"a symmetric matrix cannot be {F}×{N}", line)
    return F, N, count[0] if count else F * (F + 1) // 2 if symmetric else F * N


def _coordinates(
    body: list[tuple[int, list[str]]], F: int, N: int, *, pattern: bool, symmetric: bool
) -> Places:
    entries = {}
    for line, words in body:
        if len(words) != 3 - pattern:
            raise fault(f"expected {3 - pattern} numbers, found {len(words)}", line)
        f, n = _whole(words[:2], 2, line)
        if not (1 <= f <= F and 1 <= n <= N):
            raise fault(f"row {f}, column {n} is outside the {F}×{N} matrix", line)
        if (f - 1, n - 1) in entries:
            raise fault(f"row {f}, column {n} is given twice", line, row=f, column=n)
        entries[f - 1, n - 1] = value = "1" if pattern else words[2]
        if symmetric:
            entries[n - 1, f - 1] = value
    return entries


def _whole(words: list[str], count: int, line: int) -> list[int]:
    if len(words) != count or not all(re.fullmatch("[0-9]{1,18}", word) for word in words):
        raise fault(f"expected {count} whole numbers, found {quote(' '.join(words))}", line)
    return [int(word) for word in words]


def _check_count(found: int, promised: int, line: int) -> None:
    if found != promised:
        raise fault(f"the file promises {promised} entries but holds {found}", line)
