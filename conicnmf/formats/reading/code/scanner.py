"""The one scanner: program text as statements, each a tree of bracketed groups.

It knows brackets, separators, strings and comments, and nothing about any one program.
"""

import re
from dataclasses import dataclass
from functools import cached_property

from conicnmf.formats.reading.source import fault

# Brackets of a few calls, a matrix, a row and a nested root.
DEPTH = 16
# Stands for a line end that does not end a row or a statement.
SOFT_BREAK = "\v"
CLOSERS = {"[": "]", "{": "}", "(": ")"}

# A quote after a value is a transpose or an apostrophe.
STRING = r"""\"[^"\n]{0,2000}+"|(?<![\w\])}.'])'[^'\n]{0,2000}+'"""

_COMMENT = re.compile(
    rf"""(?=["'(/%\#\\-])(?:
    (?P<block>(?s:\"\"\".*?\"\"\"|\(\*(?:(?!\(\*).)*?\*\)|/\*(?:(?!/\*).)*?\*/
        |^%\{{[ \t]*+$(?:(?!%\{{).)*?^%\}}|^\#=(?:(?!\#=).)*?=\#))
    |(?P<kept>{STRING}|%(?:[*ox/^>$]|<>|in)%|^%[ ]?//[ ]?(?!\w*(?:Form|Rank))[A-Z]
        |^%\d+[ ]=|\(%[io]\d+\))
    |(?:\#|(?<![0-9])%|(?<!\S)(?://|--(?=[ ])(?![-+\d.e ]*+\])|\\\\(?=[ ]))).*)""",
    re.VERBOSE | re.MULTILINE,
)
# What follows % or //, if that is a remainder, a division or a function that is applied.
_OPERAND = {
    "%": re.compile(r"%%? ?(?:\d+|[a-z])[ ;)]*(?:#.*)?"),
    "/": re.compile(
        r"// ?(?:[\d(#=].*|(?:[A-Z]\w*|[a-z]\w?)[ ;,)\]}]*|[A-Z]\w* ?(?:\[|//|\(\*).*)"
    ),
}
_BROKEN_POSTFIX = re.compile(r"//(?: ?[A-Z][a-z]\w*;?)?")
_SPLIT_NUMBER = re.compile(r"(?<=[\d.])\\\n([\d.]+)")
_CONTINUATION = re.compile(r"(?<=[^\s.])[ ]{0,8}\.\.\.[ ]{0,8}\n")
_TOKEN = re.compile(rf"[\[\]{{}}(),;\n]|{STRING}")
_PLAIN = re.compile(r"([-+\d.e/,; \t\n]*+)([\]})])")
_OPEN_ENDED = re.compile(r"(?<!import )(?<![-*+=/])(?:[-+*/@^]|%\*%|\|>|%>%|//)[ \t]*$")


@dataclass
class Group:
    """A pair of brackets and what it holds. `line` is that of the opening one."""

    opener: str
    line: int
    # The text inside, if it is only numbers and separators. Such a row need not be cut into items.
    plain: str | None = None

    @cached_property
    def items(self) -> list["Item"]:
        if self.plain is None:
            return []
        items, line = [], self.line
        for text, separator in re.findall(r"([^,;]*+)([,;])", self.plain + ","):
            items.append(Item(text, line, separator, [], []))
            line += lines_in(text)
        items[-1].separator = CLOSERS[self.opener]
        return items


@dataclass
class Item:
    """A statement, or what stands between two separators. `line` is where its `text` starts."""

    text: str
    line: int
    separator: str
    groups: list[Group]
    # Where each group starts and ends in the text.
    spans: list[tuple[int, int]]

    @cached_property
    def shape(self) -> str:
        """The text with its groups emptied and its spaces evened, as in `np.array().T`."""
        parts, at = [], 0
        for start, end in self.spans:
            parts.append(self.text[at : start + 1])
            at = end - 1
        return " ".join("".join([*parts, self.text[at:]]).split())

    @property
    def first_line(self) -> int:
        return self.line + lines_in(self.text[: len(self.text) - len(self.text.lstrip())])

    def after(self, count: int) -> "Item":
        """This item without its first `count` characters."""
        kept = [n for n, (start, _) in enumerate(self.spans) if start >= count]
        spans = [(self.spans[n][0] - count, self.spans[n][1] - count) for n in kept]
        line = self.line + lines_in(self.text[:count])
        return Item(self.text[count:], line, self.separator, [self.groups[n] for n in kept], spans)


def lines_in(text: str) -> int:
    return text.count("\n") + text.count(SOFT_BREAK)


def without_comments(text: str) -> str:
    """Lines keep their numbers. A comment sign that another program takes as an operator stays."""

    def replacement(match: re.Match[str]) -> str:
        if match["kept"]:
            return match[0]
        if not match["block"] and _is_operator(match):
            return match[0].partition("(*")[0]
        return "\n" * match[0].count("\n")

    code = _SPLIT_NUMBER.sub(rf"\1{SOFT_BREAK}", _COMMENT.sub(replacement, text))
    code = code.replace("\\\n", SOFT_BREAK)
    # Among nested lists, "..." is NumPy's mark of what it left out.
    return code if re.search(r"\[\s*+\[", code) else _CONTINUATION.sub(SOFT_BREAK, code)


def _is_operator(comment: re.Match[str]) -> bool:
    context = comment.string[max(comment.start() - 40, 0) : comment.start()]
    before = context.rstrip(" \t")[-1:]
    sign, text = comment[0][0], comment[0].rstrip()
    # Mathematica's postfix may be broken before or after its sign.
    if sign == "/" and context.rstrip().endswith("}}") and _BROKEN_POSTFIX.fullmatch(text):
        return True
    if sign == "%":
        is_number = before == "]" and bool(re.fullmatch(r"% ?\d+;?", text))
        return is_number or (before == ")" and bool(_OPERAND[sign].fullmatch(text)))
    if sign != "/" or not before:
        return False
    if before.isdigit():
        return bool(re.match(r"// ?\d", text))
    applied = _OPERAND[sign].fullmatch(text) or (before == "}" and re.fullmatch(r"// ?\w+;?", text))
    return (before in ")]}" or before.isalpha()) and bool(applied)


def statement(code: str, at: int, line: int) -> tuple[Item, int]:
    """The statement that starts at `at`, and where the next one starts."""
    stack: list[tuple[Group, int, int, Item]] = []
    item, start, previous = Item("", line, "", [], []), at, -1
    while token := _TOKEN.search(code, at):
        mark, place = token[0], token.start()
        line += code.count(SOFT_BREAK, at, place)
        at = token.end()
        if mark in CLOSERS:
            if len(stack) == DEPTH:
                raise fault("the brackets nest too deep: a matrix has two dimensions", line)
            stack.append((Group(mark, line), place, start, item))
            item, start = Item("", line, "", [], []), at
            if plain := _PLAIN.match(code, at):
                stack[-1][0].plain, at = plain[1], plain.end(1)
                line += plain[1].count("\n")
        elif mark == "\n":
            if not stack and not _OPEN_ENDED.search(code[max(start, place - 20) : place]):
                break
            line += 1
        elif not stack:
            if mark == ";" or (mark == "," and previous == place):
                break
        elif len(mark) == 1:
            group = stack[-1][0]
            item.text, item.separator = code[start:place], mark
            if group.plain is None:
                group.items.append(item)
            if mark in ",;":
                item, start = Item("", line, "", [], []), at
                continue
            if mark != CLOSERS[group.opener]:
                raise fault(f"expected {CLOSERS[group.opener]!r} but found {mark!r}", line)
            _, opened, start, item = stack.pop()
            item.groups.append(group)
            item.spans.append((opened - start, at - start))
            previous = at
            if not stack and re.match(r"[:$][ \t]", code[at : at + 2]):
                mark, place, at = ";", at, at + 1  # Maple and Maxima
                break
    else:
        if stack:
            group = stack[-1][0]
            raise fault(f"the closing {CLOSERS[group.opener]!r} is missing", group.line)
        mark, place, at = "", len(code), len(code)
    item.text, item.separator = code[start:place], mark
    return item, at
