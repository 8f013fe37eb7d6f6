"""A file or a paste as text: decoded, bounded in size, and without what the user asked to skip."""

import re

from conicnmf.formats.reading.decoding import check_guess, decode
from conicnmf.formats.reading.source import Source, fault
from conicnmf.formats.reading.tables import delimited
from conicnmf.matrix import Matrix

# Cell by cell, this much text takes about half a second.
_LARGE_BYTES = 2**20

_FENCE = re.compile(r"^[ \t]*+```[\w+{} -]*+$", re.MULTILINE)
# Only numbers and separators, on several lines, of which the first starts with two numbers.
# No dialect or polytope format looks like that, so none has to be loaded to rule it out.
_BARE_TABLE = re.compile(
    r"\n*+[-+0-9.eE/]++(?:[,;\t] ?| ++)[0-9][-+0-9.eE/,;\t ]*+\n++ *+[0-9][-+0-9.eE/,;\t \n]*+"
)


def read_text(data: bytes, source: Source) -> Matrix:
    if len(data) > _LARGE_BYTES:
        from conicnmf.formats.reading.dialects import market
        from conicnmf.formats.reading.tables import bulk

        if matrix := market.read_plain(data, source) or bulk.read_plain(data, source, _read_cells):
            return matrix
    return _read_cells(data, source)


def _read_cells(data: bytes, source: Source) -> Matrix:
    text, guessed = decode(data, source)
    source.check_cells(max(map(text.count, ",;\t\n|&[{(")))
    if len(text) > 6 * source.max_cells:
        source.check_cells(
            sum(len(text[at : at + 2**20].split()) for at in range(0, len(text), 2**20))
        )
    if count := source.options.skip_lines:
        lines = text.split("\n", count)
        text = "\n" * (len(lines) - 1) + "".join(lines[count:])
        source.notes.append(f"Skipped the first {count} line{'s' * (count > 1)}, as asked.")
    text = _FENCE.sub("", text) if "```" in text else text
    if not text.strip():
        raise fault("there is no matrix: the text is empty")
    source.words = text
    matrix = _read(text, source)
    # A slack matrix's labels are our own.
    if guessed and not matrix.polytope:
        check_guess(matrix, text, source)
    return matrix


def _read(text: str, source: Source) -> Matrix:
    # R heads each slice of an array with a line such as ", , 2".
    if _BARE_TABLE.fullmatch(text) and ", , " not in text:
        return delimited.read(text, source)
    from conicnmf.formats.reading import kinds

    return kinds.read(text, source)
