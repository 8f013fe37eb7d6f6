"""Text whose numbers stand outside brackets: a table, or what a session printed."""

import re
from dataclasses import dataclass, field
from functools import partial

from conicnmf.formats.reading.dialects import DIALECTS
from conicnmf.formats.reading.numbers import is_number
from conicnmf.formats.reading.prompts import ends_in_number, without_prompts
from conicnmf.formats.reading.source import Found, Source
from conicnmf.formats.reading.tables import delimited
from conicnmf.matrix import Matrix

# MATLAB's `A =` and `A(:,:,1) =`, and the parts of R's lists and arrays and of Julia's arrays.
_HEADING = re.compile(
    r"^[ \t]*+(?:(?P<name>[^\W\d][\w.]*+(?:[({][\d:,]++[)}])?|\[:, :, \d+\]) ?="
    r"(?=[ \t]*+(?:$|\d+ ?[×x] ?\d|[-+.\de]++$|Compressed Column|Diagonal Matrix))"
    r"|(?=\d+×\d+ [A-Za-z].*:$)|\$(?P<part>[\w.]++)$|(?:\[\[\d+\]\]|, , [\w= .]++)$)",
    re.MULTILINE,
)


@dataclass
class _Section:
    """What one command printed, or what stands under one name."""

    name: str | None
    line: int
    lines: list[str] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(ends_in_number(line.removesuffix("}")) for line in self.lines)


def recognizes(text: str) -> bool:
    """Whether this is a printout that would otherwise pass for code."""
    return any(dialect.printout and dialect.printout.recognizes(text) for dialect in DIALECTS)


def read(text: str, source: Source) -> Matrix:
    text, commands = without_prompts(text)
    if not commands and not _HEADING.search(text):
        return _read_one(text, source)
    lines = text.split("\n")
    for n in commands:
        # A bare > is an empty prompt, or the end of a matrix in polymake.
        if lines[n - 1].strip():
            source.skip("a command", n)
    sections = _sections(lines, commands)
    numeric = [
        section for section in sections if section.rows or recognizes("\n".join(section.lines))
    ]
    for section in sections if numeric else ():
        for n, line in enumerate(section.lines if not section.rows else (), section.line):
            if line.strip():
                source.skip("text outside the table", n)
    if len(numeric) < 2:
        only = (numeric or sections)[-1]
        if only.name and only.name == source.wanted:
            source.choose({only.name: ""})
        return _read_section(only, source)
    return source.pick(
        [
            Found(one.name, f"line {one.line}", partial(_read_section, one, source), _is_minor(one))
            for one in numeric
        ]
    )


def _is_minor(section: _Section) -> bool:
    filled = [line for line in section.lines if ends_in_number(line)]
    return not recognizes("\n".join(section.lines)) and (
        len(filled) < 2 or not any(re.search(r"[\d.⋅][\s,;|]++[-+\d.⋅]", line) for line in filled)
    )


def _sections(lines: list[str], commands: set[int]) -> list[_Section]:
    sections = [_Section(None, 1)]
    for n, line in enumerate(lines, 1):
        if n in commands:
            named = re.fullmatch(
                r"\s*(?:print ?\(?|disp\()?\$?([^\W\d][\w.]*)\)?;?\s*(?:=.*)?", line
            )
            sections.append(_Section(named and named[1], n + 1))
        elif heading := _HEADING.match(line):
            asked = None if any(map(str.strip, sections[-1].lines)) else sections[-1].name
            name = heading["name"] or heading["part"] or asked
            sections.append(_Section(name, n, [line[heading.end() :]]))
            if is_number(line[heading.end() :].strip()):
                sections.append(_Section(None, n + 1))  # Octave's `n = 3`, or a title
        else:
            sections[-1].lines.append(line)
    return sections


def _read_section(section: _Section, source: Source) -> Matrix:
    return _read_one("\n" * (section.line - 1) + "\n".join(section.lines), source)


def _read_one(text: str, source: Source) -> Matrix:
    for dialect in DIALECTS:
        if dialect.printout and dialect.printout.recognizes(text):
            return dialect.printout.read(text, source)
    return delimited.read(text, source)
