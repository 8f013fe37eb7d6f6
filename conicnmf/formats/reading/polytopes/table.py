"""The polytope formats: each one's reader, and the marks that show it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from conicnmf.errors import InputError
from conicnmf.formats.reading.polytopes import cdd, meshes, normaliz, polymake, porta, programs
from conicnmf.formats.reading.source import Source
from conicnmf.matrix import Matrix
from conicnmf.polytopes.conversion import NoPolytope

# A format shows itself within this many characters, even below a long objective.
_OPENING = 200_000


@dataclass(frozen=True)
class _Format:
    # Gives None for a text that turns out to be something else.
    read: Callable[[str, Source], Matrix | None]
    # Patterns that must all occur. ^ and $ stand for the ends of lines.
    marks: list[str]
    # False where the mark is a word that anyone may write above a table.
    is_certain: bool = True


def _line(content: str) -> str:
    return rf"^[ \t]*+(?:{content})[ \t]*+$"


def _start(content: str) -> str:
    return rf"\A(?:\s++|\\\*[^\\]*+(?<=\*)\\|[#\\].*+)*+(?:{content})"


_PANDA_ROWS = _line("(?:Vertices|Inequalities|INEQUALITIES):?")
_PANDA_OTHERS = _line(r"(?:Names|NAMES|INDEX|Maps|Rays|Equations):?|DIM ?= ?\d++|.*[<>]=.*+")
_NORMALIZ_TYPES = "polytope|vertices|cone|integral_closure|(?:inhom_)?(?:inequalities|equations)"
_POLYMAKE_ROWS = _line("POINTS|VERTICES|FACETS|INEQUALITIES")

_FORMATS = (
    _Format(cdd.read, [f"(?i){_line('[HV]-representation')}|{cdd.BEGIN}"]),
    _Format(cdd.read_latte, [_start(r"\d{1,9}[ \t]++\d{1,9} *+$"), r"^(?:linearity|nonnegative) "]),
    _Format(polymake.read_text, [r"^(?:_application |_type |type: \w++<)", _POLYMAKE_ROWS]),
    _Format(polymake.read_xml, [_start("<"), r'xmlns="[^"]{0,99}polymake']),
    _Format(porta.read, [r"^[ \t]*+(?:REDUCED_)?(?:CON[VE]|INEQUALIT(?:Y|IES))_SECTION\b"]),
    _Format(porta.read, [_line("(?:Vertices / Rays|Reduced (?:Vertices|Inequalities)):?")]),
    _Format(porta.read, [_PANDA_ROWS, _PANDA_OTHERS]),
    _Format(normaliz.read_input, [r"(?:^|\*/)[ \t]*+amb_space\s"]),
    _Format(
        normaliz.read_old_input, [rf"\A\s*+\d++\s++\d++ *+\n[-\d\s/]++(?:{_NORMALIZ_TYPES})\b"]
    ),
    _Format(normaliz.read_output, [r"^embedding dimension = \d"]),
    _Format(meshes.read_off, [_start(rf"{meshes.OFF}\s++(?:[\d#]|BINARY)")]),
    _Format(meshes.read_off, [_start(r"[2-9] *+\n\d++ \d++ \d++ *+$")]),
    _Format(meshes.read_qhull, [r"\A\s*+\d{1,3}(?: ++[^\d\s].*+)? *+\n *+\d{1,9} *+$"]),
    _Format(partial(programs.read, ending=".mps"), [r"^ROWS\s", r"^COLUMNS\s", r"^ ++[NLGE]\s"]),
    _Format(
        partial(programs.read, ending=".lp"),
        [
            _start(r"(?i:m(?:ax|in)(?:imi[sz]e|imum)?|subject to)\s"),
            r"(?i)(?<!\S)(?:subject to|such that|st|s\.t\.|bounds)(?!\S)",
            r"^[^#%\n<>=]*+[<>=]",
        ],
    ),
    _Format(programs.refuse_lp_solve, [r"(?i)^[ \t]*+m(?:ax|in)\w*+:.*;", r"[<>]=?[^;\n]*+;"]),
    _Format(polymake.read_text, [_POLYMAKE_ROWS], is_certain=False),
    _Format(porta.read, [_PANDA_ROWS], is_certain=False),
)


def read(text: str, source: Source) -> Matrix | None:
    """The slack matrix, or None if the text is in none of the formats."""
    if source.options.polytope == "no":
        return None
    opening = text[:_OPENING]
    for kind in _FORMATS:
        is_marked = all(re.search(mark, opening, re.MULTILINE) for mark in kind.marks)
        if is_marked and (matrix := _attempt(kind, text, source)):
            return matrix
    return None


def _attempt(kind: _Format, text: str, source: Source) -> Matrix | None:
    """An uncertain format gives way to the user's options, and to a table that it cannot read."""
    if not kind.is_certain and (source.options.polytope or source.wanted):
        return None
    trial = source.fresh()
    trial.notes.clear()  # `source` keeps its own
    try:
        matrix = kind.read(text, trial)
    except InputError as error:
        # A slack matrix under the title FACETS is no polytope, and has no negative entry.
        may_be_table = error.field != "polytope" or (type(error) is NoPolytope and "-" not in text)
        if kind.is_certain or not may_be_table:
            raise
        return None
    return matrix and trial.with_notes(matrix)
