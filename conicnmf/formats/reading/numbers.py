"""Numbers as people and programs spell them. Integers and fractions are exact; nothing is run."""

import math
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from conicnmf.formats.reading.radicals import RADICAL, parse_radical
from conicnmf.formats.reading.source import Source
from conicnmf.matrix import EXACT_FLOAT_LIMIT, Array, parse_float
from conicnmf.matrix.entries import FAITHFUL_DIGITS, Rounded
from conicnmf.matrix.sizes import pieces

Number = int | float | Fraction | Decimal

# Python refuses to convert longer integers.
LONGEST = 4000
DOTS = (".", "·", "⋅", "∙")

_PLAIN = re.compile(r"[+-]?(?:([0-9]+)|(?:[0-9]+\.[0-9]*|\.[0-9]+|[0-9]+)(?:[eE][+-]?[0-9]+)?)")
_PLAIN_ROW = re.compile(r"[0-9.eE+ -]++")
_TINY = re.compile(r"e-[0-9]{3}")
_TINY_BYTES = re.compile(rb"-(?<=[eE]-)[0-9]{3}")
# A number with more than FAITHFUL_DIGITS significant digits, and some with fewer.
_LONG = re.compile(rb"[1-9][0-9.]{14}[0.]*+[1-9]")
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
# How R, pandas, NumPy, JSON, spreadsheets and Mathematica write an unknown entry. Na is sodium.
_UNKNOWN = re.compile(
    r"NA(?:_real_|_integer_)?|na|N/A|n/a|#N/A|<NA>|pd\.NA|None|null|NULL|[+-]?(?i:nan)"
    r"""|(?:np|numpy|math|torch)\.(?i:nan)|float\(['"](?i:nan)['"]\)|Missing\[.*\]"""
)
# These stand for one too, but also have other uses, and so do not count as numbers.
_GAPS = ("", "?", "--", ".", "missing", "Indeterminate")
_FRACTION = re.compile(r"([+-]?)(?:([0-9]+) +)?([0-9]+) *//? *([0-9]+)")
# 1.5*10^3, 10^-9 and Mathematica's 1.5*^3.
_POWER = re.compile(r"(?:([+-]?[0-9.]+) *[*×·] *(?:10)?|10)\^\(?([+-]?[0-9]{1,3})\)?")
_FORTRAN = re.compile(r"(?<=[0-9.])[dD](?=[+-][0-9]+$)")
_MATHEMATICA_PRECISION = re.compile(r"(?<=[0-9.])`[0-9.]*")
_VULGAR = re.compile("[¼-¾⅐-⅞]")
_GROUPED = {
    mark: re.compile(
        rf"([+-]?[1-9][0-9]{{0,2}}(?:[{group}'’\u00a0\u202f\u2009][0-9]{{3}})+)({rest})"
    )
    for mark, group, rest in (("point", ",", r"\.[0-9]*|"), ("comma", ".", ",[0-9]+|"))
}
_SLASH = re.compile(r"(?<![ /])[ ]*+/(?!/)[ ]*+")
_SIGNS = str.maketrans("−–⁄", "--/")


def parse_number(text: str, decimal: str = "point") -> Number | None:
    """The number that a cell spells, or None. One beyond floats is not rounded to 0 or ∞."""
    if len(text) > LONGEST:
        return None
    if decimal == "point" and (match := _PLAIN.fullmatch(text)):
        return int(text) if match[1] else parse_float(text)
    if match := _GROUPED[decimal].fullmatch(text):
        text = re.sub("[^-+0-9]", "", match[1]) + match[2]
    if decimal == "comma":
        if "." in text or text.endswith(",") or text.startswith(","):
            return None
        text = text.replace(",", ".")
    number = _spelled(text := _ascii(text))
    return parse_radical(text) if number is None else number


def parse_plain_row(cells: list[Any], decimal: str) -> list[float] | None:
    """Much quicker than cell by cell, for a row that floats hold without loss."""
    try:
        text = " ".join(cells)
        if decimal == "comma":
            text = text.replace(".", "!").replace(",", ".")
        if not _PLAIN_ROW.fullmatch(text) or _TINY.search(text.lower()) or "0" * 200 in text:
            return None
        words = text.split(" ")
        values = list(map(float, words))
    except (TypeError, ValueError):
        return None
    if len(values) != len(cells) or max(map(abs, values)) >= EXACT_FLOAT_LIMIT:
        return None
    if max(map(len, words)) > FAITHFUL_DIGITS:
        for word, value in zip(words, values, strict=True):
            if value.is_integer() and parse_float(word) != value:
                return None
    return values


def floats_hold(text: bytes, start: int, values: Array, source: Source) -> bool:
    """Whether a library's floats for the numbers from `start` on give the matrix that is meant.

    They do not if a number underflows to 0, or loses digits in a matrix that would be exact.
    """
    has_point, has_minus = (text.find(sign, start) >= 0 for sign in (b".", b"-"))
    if not values.all() and (
        (has_point and text.find(b"0" * 200, start) >= 0)
        or (has_minus and _TINY_BYTES.search(text, start))
    ):
        return False
    if not all((np.rint(piece) == piece).all() for piece in pieces(values)):
        return not source.options.exact_decimals
    is_long = (has_point or has_minus) and _LONG.search(text, start)
    return bool(values.max(initial=0) < EXACT_FLOAT_LIMIT) and not is_long


def is_unknown(cell: Any) -> bool:
    """Whether a cell among the entries stands for an unknown one."""
    return cell is None or (type(cell) is str and (cell in _GAPS or bool(_UNKNOWN.fullmatch(cell))))


def is_number(text: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return parse_number(text) is not None or parse_number(text, "comma") is not None


def is_value(text: str) -> bool:
    """Whether a cell of a printout is a number, a dot that may stand for zero, or a gap."""
    return text in (*DOTS, "?", "--") or is_number(text)


def split_entries(text: str) -> list[str]:
    """Spaces divide entries, except around a fraction's slash and within a formula with a root."""
    if "/" in text:
        text = _SLASH.sub("/", text)
    words = text.split()
    if len(words) < 2 or not RADICAL.search(text):
        return words
    formulas = [[words[0]]]
    depth = 0
    for previous, word in pairwise(words):
        depth += sum(map(previous.count, "([{")) - sum(map(previous.count, ")]}"))
        if (
            depth > 0
            or (previous[-1] in "+-*^×·" and previous not in DOTS)
            or word in ("+", "-", "*", "^", "×")
        ):
            formulas[-1].append(word)
        else:
            formulas.append([word])
    joined = ([" ".join(parts)] if RADICAL.search(" ".join(parts)) else parts for parts in formulas)
    return [entry for entries in joined for entry in entries]


def _ascii(text: str) -> str:
    if text.isascii():
        return text
    # Full normalization would turn 2² into 22, and 1½ into 11/2.
    text = _VULGAR.sub(lambda match: " " + unicodedata.normalize("NFKC", match[0]), text)
    narrow = (chr(ord(char) - 0xFEE0) if "！" <= char <= "～" else char for char in text)
    return "".join(narrow).translate(_SIGNS).strip()


def _spelled(text: str) -> Number | None:
    text = _FORTRAN.sub("e", _MATHEMATICA_PRECISION.sub("", text))
    if match := _PLAIN.fullmatch(text):
        return int(text) if match[1] else parse_float(text)
    if _NOT_FINITE.fullmatch(text):
        return float(text)
    if _UNKNOWN.fullmatch(text):
        return math.nan
    if re.fullmatch(r"~[0-9]{1,16}|[0-9]{1,20}\.[0-9]+\?(?:e-?[0-9]{1,2})?", text):
        # Our own mark of a rounded integer, and Sage's of an algebraic number.
        return Rounded(text.lstrip("~").replace("?", ""))
    if match := _FRACTION.fullmatch(text):
        if int(match[4]) == 0:
            return None
        size = int(match[2] or 0) + Fraction(int(match[3]), int(match[4]))
        return -size if match[1] == "-" else size
    if match := _POWER.fullmatch(text):
        return _scaled(match[1] or "1", int(match[2]))
    if text.endswith("%"):
        return _scaled(text[:-1].rstrip(), -2)
    return None


def _scaled(digits: str, exponent: int) -> Number | None:
    match = _PLAIN.fullmatch(digits)
    if not match or "e" in digits.lower():
        return None
    return (
        int(digits) * Fraction(10) ** exponent if match[1] else parse_float(f"{digits}e{exponent}")
    )
