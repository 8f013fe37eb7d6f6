"""LaTeX matrices: pmatrix and its relatives, array and tabular, with \\frac and \\text."""

import re

from conicnmf.formats.reading.grid import Row, decimal_mark, dots_as_zeros, to_matrix
from conicnmf.formats.reading.source import Source, fault, line_at, quote
from conicnmf.formats.reading.tables.labels import is_entry, is_text
from conicnmf.formats.reading.tables.layout import Markup, read_table
from conicnmf.formats.reading.tex import BRACED, plain_cell
from conicnmf.matrix import Matrix

# A factor or a transpose stands this close to its matrix.
CONTEXT = 200

_BEGIN = re.compile(
    rf"\\begin\{{(?P<plain>[pbBvV]?(?:small|Nice)?[mM]atrix\*?)\}}(?:\[[lcr]\])?"
    rf"|\\(?P<macro>k?bordermatrix|[pb]?matrix)\s*+\{{"
    rf"|\\begin\{{(?P<table>(?:block)?array|tabular)\}}(?:\[[tbc]\])?\s*+(?:{BRACED})?"
)
_BLOCK = re.compile(rf"\\begin\{{block\}}{BRACED}|\\end\{{block\}}")
_BRACE = re.compile(r"(?<!\\)[{}]")
_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"\\\\(?:\[[^\]\n]{0,20}\])?|\\cr\b")
_FENCES = r"\\(?:left|right|[bB]igg?[lr]?)(?:\\?[^\w\s])?|\\[,;:! ]|\\q?quad|[\s&]"
_NAME = re.compile(r"([A-Za-z]\w*)\}?(?:_\{?(\w+)\}?)?\}?(?::?=|\\approx)$")
_FACTOR_BEFORE = re.compile(
    r"(?:\\(?:[a-z]*frac|sqrt|over|operatorname)[^=$,]*[\w}]|\d|[-+*]|=[A-Za-z](?:[_^]\S{1,5})?"
    r"|\\(?:cdot|times|otimes|oplus|circ|odot|exp|alpha|beta|gamma|lambda|mu|v?a?r?epsilon|pi|tau"
    r"|v?a?r?phi))[(\[]?$"
)
_OPERATION_AFTER = re.compile(
    r"[)\]]?(?:[\^'/*+-]|\\(?:cdot|times|otimes|oplus|circ|odot|[a-z]?frac|[pb]?mod|sqrt))"
)


def recognizes(text: str) -> bool:
    return bool(_BEGIN.search(_closed_up(text))) or (
        "&" in text and bool(re.search(r"[\d}]\s?\\\\", text))
    )


def read(text: str, source: Source) -> Matrix:
    text = _BLOCK.sub("", _closed_up(_COMMENT.sub("", text)))
    found: dict[str, tuple[int, int, str, str, str]] = {}
    at = 0
    while begin := _BEGIN.search(text, at):
        closer = rf"\end{{{begin['plain'] or begin['table']}}}"
        closer = "}" if begin["macro"] else closer
        if (end := _closing(text, begin.end(), closer)) < 0:
            raise fault(f"{closer} is missing", line_at(text, begin.start()))
        before = text[max(at, begin.start() - CONTEXT) : begin.start()]
        at = end + len(closer)
        before, after = (_bare(part) for part in (before, text[at : at + CONTEXT]))
        named = _NAME.search(before.rstrip("(["))
        name = "".join(named.groups("")) if named else ""
        found[name if name and name not in found else str(len(found) + 1)] = (
            begin.end(),
            end,
            before,
            after,
            begin["macro"] or begin["table"] or "",
        )
    if not found:
        return _matrix(text, 1, source)
    sizes = {name: _describe(text[start:end]) for name, (start, end, *_) in found.items()}

    def read_one(name: str) -> Matrix:
        start, end, before, after, kind = found[name]
        operation = _FACTOR_BEFORE.search(before) or _OPERATION_AFTER.match(after)
        if operation and (len(found) == 1 or not re.search(r"\\(?:cdot|times)", operation[0])):
            raise fault(
                f"{quote(operation[0])} would change the matrix, and nothing is evaluated; "
                "give the entries themselves",
                line_at(text, start),
            )
        return _matrix(text[start:end], line_at(text, start), source, kind)

    return source.take(sizes, read_one)


def _closed_up(text: str) -> str:
    """Maple writes \\begin {array}."""
    return text.replace("\\begin {", "\\begin{").replace("\\end {", "\\end{")


def _closing(text: str, start: int, closer: str) -> int:
    if closer != "}":
        return text.find(closer, start)
    depth = 1
    for brace in _BRACE.finditer(text, start):
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return brace.start()
    return -1


def _bare(context: str) -> str:
    return re.sub(_FENCES, "", re.sub(r"\n\s*\n", "¶", context))


def _describe(body: str) -> str:
    rows = [row for row in _ROW_END.split(body) if plain_cell(row)]
    return f"{len(rows)} row{'s' * (len(rows) != 1)}"


def _matrix(body: str, line: int, source: Source, kind: str = "") -> Matrix:
    rows: list[Row] = []
    ruled = []
    for text in _ROW_END.split(body):
        if rows and "&" in text and re.search(r"\\(?:hline|midrule)", text):
            ruled.append(len(rows))
        cells = [plain_cell(cell) for cell in re.split(r"(?<!\\)&", text)]
        if cells != [""]:
            rows.append(Row(line + text.count("\n", 0, len(text) - len(text.lstrip())), cells))
        line += text.count("\n")
    top = rows[0].cells if rows else []
    # A bare letter in a matrix is a variable: only \text, or a table with rules, has labels.
    labelled = re.search(r"\\(?:text|hline|midrule)", body) and (
        top[:1] == [""] or any(map(is_text, top))
    )
    has_corner = top[:1] == [""] or (
        len(top) > 2 and is_text(top[0]) and all(map(is_entry, top[1:]))
    )
    if kind.endswith("bordermatrix") or (has_corner and (ruled[:1] == [1] or kind == "blockarray")):
        source.assume(header=True, label_column=True)
    labelled = labelled or (top[:1] == [""] and any(map(is_text, top)))
    if ruled == [1] and source.options.header is None and all(map(is_entry, top)):
        if "\\midrule" in body:
            source.assume(header=True)
        elif kind == "tabular":
            raise fault(
                "a rule sets the first row apart; set header=true if it holds labels, and "
                "header=false if it holds entries",
                rows[0].line,
                option="header",
            )
        else:
            source.notes.append("The row above the rule was read as entries; header=true skips it.")
    if labelled or source.options.header or source.options.label_column:
        return read_table(rows, source, Markup("&"))
    dots_as_zeros(rows, source)
    return to_matrix(rows, source, decimal=decimal_mark(rows, source, ","))
