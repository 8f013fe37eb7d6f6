"""Constraints as people write them: `x1 - 2/3x3 <= 4`, or with bare coefficients, `1 0 -2 <= 4`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from conicnmf.formats.reading.numbers import is_number
from conicnmf.formats.reading.polytopes.parts import Lines, Parts, number
from conicnmf.formats.reading.source import fault, quote
from conicnmf.matrix import signed_rows
from conicnmf.matrix.polyhedra import Meaning
from conicnmf.polytopes.notation import variables

RELATION = re.compile(r"(<=|=<|>=|=>|==|=|≤|≥)")

_TERM = re.compile(
    r"\s*+([+-]?)\s*+([0-9.]++(?:\s*/\s*[0-9]++)?)?\s*+(?:\*?\s*+([^\W\d][^\s+*-]*+))?\s*+"
)
# The constant's key among the names of a row's variables.
_CONSTANT = ""


def add_constraints(lines: Lines, names: Sequence[str] | None, parts: Parts) -> None:
    """Without `names`, the variables are those that occur."""
    exact = parts.source.options.exact_decimals
    parsed = [(line, *_constraint(content, line, names, exact)) for line, content in lines]
    if names is None:
        used = dict.fromkeys(name for _, _, terms in parsed for name in terms if name != _CONSTANT)
        own = variables("x", len(used))
        names = own if used.keys() == set(own) else list(used)
    parts.source.check_shape(len(lines), len(names))
    parts.name_variables(names)
    known = {_CONSTANT, *names}
    for line, meaning, terms in parsed:
        if unknown := terms.keys() - known:
            name = quote(min(unknown)).strip("'")
            raise fault(f"there is no {name} among the {len(names)} variables", line)
        parts.add(meaning, [(line, [terms.get(name, 0) for name in (_CONSTANT, *names)])])


def _constraint(
    text: str, line: int, names: Sequence[str] | None, exact_decimals: bool
) -> tuple[Meaning, dict[str, Any]]:
    sides = RELATION.split(re.sub(r"\+ *+-", "-", text))
    if len(sides) != 3 or re.search("[<>]", sides[0] + sides[2]):
        raise fault("a row needs one of <=, >= and ==, as in x1 - 2x3 <= 4", line)
    left, relation, right = sides
    is_bare = all(map(is_number, text.replace(relation, " ").split())) and left.strip()
    sums = _coefficients(left, line, names) if is_bare else _terms(left, line), _terms(right, line)
    terms: dict[str, Any] = defaultdict(Fraction)
    for side, summands in zip((1, -1), sums, strict=True):
        for name, sign, size in summands:
            if not isinstance(size, int | Fraction):
                ((size,),) = signed_rows([[size]], exact_decimals=exact_decimals)
            terms[name] += side * sign * size
    if relation in ("=", "=="):
        return Meaning("equations"), terms
    return Meaning("inequalities", sign=-1 if relation in ("<=", "=<", "≤") else 1), terms


def _coefficients(side: str, line: int, names: Sequence[str] | None) -> list[tuple[str, int, Any]]:
    words = side.split()
    if names and len(words) != len(names):
        if len(words) == 1:
            return _terms(side, line)  # PORTA writes 0 <= 1
        raise fault(f"this row has {len(words)} coefficients for {len(names)} variables", line)
    named = zip(names or variables("x", len(words)), words, strict=True)
    return [(name, 1, number(word, line)) for name, word in named]


def _terms(side: str, line: int) -> list[tuple[str, int, Any]]:
    """The name, sign and size of each term of a sum like -4/15x2 + x3 - 1."""
    terms: list[tuple[str, int, Any]] = []
    position = 0
    while not terms or position < len(side):
        term = _TERM.match(side, position)
        if not term or not (term[2] or term[3]) or (position and not term[1]):
            raise fault(f"{quote(side.strip())} is not a sum of terms like -2/3x1", line)
        size = number("".join((term[2] or "1").split()), line)
        terms.append((term[3] or _CONSTANT, -1 if term[1] == "-" else 1, size))
        position = term.end()
    return terms
