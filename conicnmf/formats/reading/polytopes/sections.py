"""Files whose rows stand in sections under keywords: PORTA, PANDA, polymake and Normaliz."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from conicnmf.formats.reading.polytopes.parts import Lines, lines_of
from conicnmf.formats.reading.source import Source

_T = TypeVar("_T")


@dataclass(frozen=True)
class Section:
    """`lines` start with what follows the keyword on its own line."""

    keyword: str
    line: int
    lines: Lines

    def look_up(self, table: Mapping[str, _T]) -> _T | None:
        """The value of the first pattern in the table that is this keyword."""
        return next((table[name] for name in table if re.fullmatch(name, self.keyword)), None)


def sections(text: str, heading: re.Pattern[str], source: Source) -> list[Section]:
    """The text, cut at each heading. Its first group is the keyword."""
    matches = list(heading.finditer(text))
    top = text[: matches[0].start()] if matches else text
    for line, _ in lines_of(top):
        source.skip("a title", line)
    found, line = [], top.count("\n") + 1
    for match, following in pairwise([*matches, None]):
        assert match
        body = text[match.end() : following.start() if following else None]
        found.append(Section(match[1], line, lines_of(body, line + match[0].count("\n"))))
        line += match[0].count("\n") + body.count("\n")
    return found
