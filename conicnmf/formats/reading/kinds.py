"""Tells which kind of text a file or a paste is, and hands it to that kind's reader."""

import re

from conicnmf.errors import InputError
from conicnmf.formats.reading import printouts
from conicnmf.formats.reading.code import script
from conicnmf.formats.reading.code.recognition import as_code
from conicnmf.formats.reading.dialects import DIALECTS, FILES, json_text, latex
from conicnmf.formats.reading.polytopes import table as polytopes
from conicnmf.formats.reading.prompts import commented_output
from conicnmf.formats.reading.source import OPENING, Source, fault, line_at, quote
from conicnmf.formats.reading.tables import delimited
from conicnmf.matrix import Matrix

_COUNTED = r"\d[\d,]{0,12}+ (?:rows?|columns?|lines?)"
_SHORTENED = re.compile(
    "|".join(
        [
            r"\d more (?:rows?|columns?|lines?|variables?)\b",
            rf"{_COUNTED} (?:omitted|hidden|not shown|truncated)|omitted {_COUNTED}",
            r"(?:first|[sS]howing) [\w ]{1,20} of \d[\d,]*+ (?:rows|entries|columns)",
            r"[oO]utput (?:is |was )?truncated",
            *(dialect.shortened for dialect in DIALECTS if dialect.shortened),
        ]
    ),
    re.MULTILINE,
)


def read(text: str, source: Source) -> Matrix:
    return polytopes.read(text, source) or _read_matrix(text, source)


def _read_matrix(text: str, source: Source) -> Matrix:
    for kind in FILES:
        if kind.recognizes(text):
            return kind.read(text, source)
    if not source.options.delimiter and (document := json_text.load(text, source)) is not None:
        return json_text.read(document, source)
    _refuse_shortened(text)
    if source.options.delimiter:
        return delimited.read(text, source)
    if latex.recognizes(text):
        return latex.read(text, source)
    session = commented_output(text)
    if session is None or _has_plain_literal(text, source):
        return _read_pasted(text, source)
    source.notes.append("Read the output that stands behind comment signs.")
    return _read_pasted(session, source)


def _read_pasted(text: str, source: Source) -> Matrix:
    code = None if printouts.recognizes(text) else as_code(text, source)
    return printouts.read(text, source) if code is None else script.read(code, source)


def _has_plain_literal(text: str, source: Source) -> bool:
    """A literal has all its digits, so it is preferred to its printout."""
    trial = source.fresh()
    try:
        return (code := as_code(text, trial)) is not None and min(
            script.read(code, trial).shape
        ) > 1
    except InputError:
        return False


def _refuse_shortened(text: str) -> None:
    match = _SHORTENED.search(text, 0, OPENING) or _SHORTENED.search(
        text, max(len(text) - OPENING, 0)
    )
    if match:
        line = line_at(text, match.start())
        shown = text[text.rfind("\n", 0, match.start()) + 1 :].partition("\n")[0].strip()
        above = not re.search(r"\d[ \t]*$", text[: match.start()], re.MULTILINE)
        hint = f", or set skip_lines={line} if this line is a remark" if above else ""
        raise fault(
            f"{quote(shown)}: the matrix was shortened for display; give all of it{hint}", line
        )
