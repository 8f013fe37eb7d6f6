"""Julia's printouts, which open with the size and the type: `3×4 Matrix{Int64}:`."""

from conicnmf.formats.reading.code.calls import unchanged
from conicnmf.formats.reading.dialect import Dialect, Reader, pattern
from conicnmf.formats.reading.source import Source, line_at, opening
from conicnmf.formats.reading.tables import delimited
from conicnmf.matrix import Matrix

_HEADING = pattern(r"^[ \t]*+(\d{1,9})×(\d{1,9}) [A-Za-z].{0,300}:[ \t]*+$")


def _read(text: str, source: Source) -> Matrix:
    heading = next(_HEADING.finditer(text))
    source.declared = line_at(text, heading.start()), int(heading[1]), int(heading[2])
    entries = text[heading.end() :].replace("missing", "     NA")
    return delimited.read(text[: heading.start()] + entries, source)


DIALECT = Dialect(
    prompt="julia>",
    constructors={"println": unchanged, "display": unchanged},
    printout=Reader(lambda text: _HEADING.search(opening(text)), _read),
    shortened="[⠀-⣿]{2}",  # a large sparse matrix is drawn in braille
)
