"""Tells code, whose numbers are in brackets, from a table, whose brackets belong to labels."""

import re
from dataclasses import dataclass

from conicnmf.formats.reading.code.scanner import DEPTH, without_comments
from conicnmf.formats.reading.code.wrapped import joined_frames
from conicnmf.formats.reading.dialects import DIALECTS
from conicnmf.formats.reading.numbers import is_value, split_entries
from conicnmf.formats.reading.prompts import without_prompts
from conicnmf.formats.reading.radicals import RADICAL
from conicnmf.formats.reading.source import Source
from conicnmf.formats.reading.tables.delimited import MARKDOWN

_UNKNOWN = r"(?:NA(?:_real_|_integer_)?|(?:\w+\.)?[nN]a[nN]|None|null|missing)\b"
_NUMBER = rf"""['"]?[-+−]?(?:\.?\d|[√⋅·]|\. |(?:\w+\.)?[sS]qrt|{_UNKNOWN})"""
_INSIDE = r"[^\[\]{}()]*+"

LITERAL_START = re.compile(
    rf"(?:(?<![\w\])])[\[(]|\{{|(?<=\w)\[|(?<=\bc)\(|(?<=[a-z])\((?=['\"]))"
    rf"(?:\s*+[\[{{(]){{0,8}}\s*+{_NUMBER}"
)
# A call that builds a matrix, or two rows: nested, divided by ; or a line end, or each in brackets.
MATRIX_LITERAL = re.compile(
    rf"\b(?:[mM]atrix|[rc]bind|structure|data\.frame)\([^\[\n]{{0,60}}?(?:c\(|\[)\s*+{_NUMBER}"
    rf"|\barray\(c\("
    rf"|(?:[\[{{]|(?<!\w)\()\s*+[\[{{(]\s*+{_NUMBER}{_INSIDE}[\]}})]\s*+[,;]?\s*+[\[{{(]"
    rf"|\[\s*+{_NUMBER}[^\[\]{{}};\n]*+[;\n]\s*+{_NUMBER}"
    rf"|^[ \t]*+\[ *+{_NUMBER}{_INSIDE}\],?[ \t]*+\n[ \t]*+\[{_INSIDE}\],?[ \t]*+$",
    re.MULTILINE,
)
_OPENS = re.compile(r"(?:[=(]|\A)\s{0,8}+[\[{]")
_BARRED = re.compile(
    r"^(?:\w+ =)?[ \t]*+[|⎡⎢⎣⎛⎜⎝│] *+[^\s|]++ ++[^\s|][^|\n]*?[|⎤⎥⎦⎞⎟⎠│][ \t]*+$", re.M
)
_INNERMOST = re.compile(rf"[\[{{(]{_INSIDE}[\]}})]")
_LEFT_OPEN = re.compile(r"(?:^|=)[ \t]*+[\[{]", re.MULTILINE)


@dataclass(frozen=True)
class Code:
    """Program text with no prompts or comments. `commands` are the lines that had a prompt."""

    text: str
    commands: set[int]


def as_code(text: str, source: Source) -> Code | None:
    """The text, tidied for the scanner, or None if it is a table."""
    if "\n" in text.strip() and not any(mark in text for mark in "[{(<|⎡⎛│"):
        return None
    code, commands = without_prompts(text)
    code = without_comments(code)
    code = joined_frames(code)
    for dialect in DIALECTS:
        code = dialect.respell(code) if dialect.respell else code
    line = code.strip()
    plain = not re.search(r"[\n\[{]", line) and ("(" not in line or RADICAL.search(line))
    has_rows = plain and ";" in line.rstrip(";") and re.search(r"\d[ ,]++\d", line)
    if has_rows and not source.options.decimal:
        code = code.replace(line, f"[{line}]")
        source.notes.append("Read semicolons as the ends of rows, as MATLAB does.")
    return Code(code, commands) if _is_code(code, commands) else None


def _is_code(code: str, commands: set[int]) -> bool:
    if MARKDOWN.search(code):
        return False
    if _BARRED.search(code):
        return True
    if RADICAL.search(code):
        code = "\n".join("0 0" if _is_row_of_radicals(line) else line for line in code.split("\n"))
    if not (LITERAL_START.search(code) or _OPENS.search(code)):
        return False
    outside = _outside(code, commands)
    if any(_LEFT_OPEN.search(line) for line in outside):
        return True
    counts = list(map(_numbers_at_end, outside))
    if last := max((match.start() for match in MATRIX_LITERAL.finditer(code)), default=-1) + 1:
        # A session may go on to print the matrix, and a label may be a list of lists.
        tail = _outside(code[code.rfind("\n", 0, last) + 1 :], set())
        return counts.count(2) < 2 or 2 not in map(_numbers_at_end, tail)
    if counts and counts[-1]:
        return False
    # Below a table there may be notes, and among statements a few that end in a number.
    rows = len(counts) - counts.count(0)
    return rows < 2 or (2 not in counts and bool(_LEFT_OPEN.search(code)))


def _outside(code: str, commands: set[int]) -> list[str]:
    """The lines that are not empty, with each pair of brackets as one word."""
    if commands:
        lines = enumerate(code.split("\n"), 1)
        code = "\n".join(f"{line} ;_" if n in commands else line for n, line in lines)
    for _ in range(DEPTH):
        code, count = _INNERMOST.subn("_", code)
        if not count:
            break
    return [line for line in code.split("\n") if line.strip()]


def _numbers_at_end(line: str) -> int:
    """Up to two. A table's row ends in numbers, and is no assignment."""
    words = re.split(r"[\s,;|]+", line.rstrip(' \t,;|"')[-200:])[-2:]
    if re.fullmatch(r"\s*+_ ?[-+*/^%]{1,2} [\d./]++\s*+", line):
        return 0  # brackets and an operator
    if "<-" in line or re.search(r"=(?![^\s,;|]*+[\s,;|]++[\d.]++[\s,;|]++[\d.])", line[:200]):
        return 0
    numbers = [is_value(word.strip('"')) for word in words]
    return numbers[-1] and sum(numbers)


def _is_row_of_radicals(line: str) -> bool:
    if not RADICAL.search(line) or "=" in line:
        return False
    if sum(map(line.count, "[{(")) != sum(map(line.count, "]})")):
        return False
    for cells in re.split(r"[,;\t|]", line), split_entries(line):
        cells = [cell.strip(' "') for cell in cells if cell.strip()]
        if all(map(is_value, cells[1:] or cells)) and not re.match(r"[\[{]", cells[0]):
            return True
    return False
