"""`matrix(ring, rows, columns, entries)`, with any of the first three left out.

Sage writes so, and with it SymPy, Magma, Oscar, PARI, GAP and Maxima.
"""

import re

from conicnmf.formats.reading.code.calls import Call, as_type, sized
from conicnmf.formats.reading.code.literal import Literal, not_a_literal
from conicnmf.formats.reading.code.scanner import Item
from conicnmf.formats.reading.dialect import Dialect
from conicnmf.formats.reading.grid import Row
from conicnmf.formats.reading.places import as_rows, places_of
from conicnmf.formats.reading.source import fault, quote

_INTEGERS = re.compile(r"ZZ?|Integer(?:s|Ring)(?:\(\))?")
# Rings that hold each real number as it is written, if they hold it at all.
_REALS = re.compile(
    r"QQ?|RR(?:_\d+)?|RDF|CC|CDF|AA|QQbar|SR|RLF|Rational(?:s|Field)(?:\(\))?"
    r"|(?:Real|Complex|Quadratic|AlgebraicReal|RealDouble)Field\(\d*\)"
)
# PARI writes 1.000 E-7.
_SPACED_EXPONENT = re.compile(r"(?<=\d{3}) E(?=-?\d)")
_PLACED = re.compile(r"\s*\((\d+), ?(\d+)\) ?([:=])(.*)", re.DOTALL)


def matrix(call: Call) -> Literal:
    ring = call.take("ring", "base_ring")
    if ring is None and call.arguments[1:] and _is_ring(call, call.arguments[0]):
        ring = call.arguments.pop(0)
    sizes = [call.count(call.take(name)) for name in ("nrows", "ncols")]
    for side in 0, 1:
        if call.arguments[1:] and call.scope.word(call.arguments[0]).isdigit():
            sizes[side] = call.count(call.arguments.pop(0))
    call.ignore("sparse", "immutable")
    literal = _entries(call, sizes)
    if ring is None or _REALS.fullmatch(name := call.scope.word(ring)):
        return literal
    if _INTEGERS.fullmatch(name):
        return as_type(literal, "integer", call.line)
    raise fault(
        f"the ring {quote(name)} could change the entries, and nothing is evaluated; "
        "give the matrix over ZZ or QQ",
        ring.first_line,
    )


def _is_ring(call: Call, item: Item) -> bool:
    word = call.scope.word(item)
    return bool(re.match(r"\(?[A-Za-z]", word)) and not word.startswith(("vector(", "c("))


def _entries(call: Call, sizes: list[int | None]) -> Literal:
    first = call.arguments[0] if call.arguments else None
    if first and first.shape == "{}" and _PLACED.match(first.groups[0].items[0].text):
        return _placed(call, call.arguments.pop(0), sizes)
    if len(call.arguments) > 1 and all(item.shape == "[]" for item in call.arguments):
        rows = [call.data() for _ in list(call.arguments)]  # Maxima: each row is an argument
        if not all(row.is_list for row in rows):
            raise fault("the brackets nest too deep: a matrix has two dimensions", call.line)
        return Literal([row.as_row() for row in rows])
    return sized(call.data("entries"), sizes, call.line)


def _placed(call: Call, entries: Item, sizes: list[int | None]) -> Literal:
    """Sage's {(0, 1): 3} counts from 0, and Maple's {(1, 2) = 3} from 1."""
    triples, base = [], 0
    for item in entries.groups[0].items:
        if placed := _PLACED.fullmatch(item.text):
            triples.append(Row(item.first_line, [placed[1], placed[2], placed[4].strip()]))
            base = int(placed[3] == "=")
        elif item.shape:
            raise not_a_literal(item.text, item.first_line)
    if sizes[0] is None:
        raise fault("a matrix that is given by places needs its size", call.line)
    F, N = sizes[0], sizes[1] or sizes[0]
    return Literal(as_rows(places_of(triples, F, N, base=base), F, N, call.scope.source))


_NAMES = ["matrix", "Matrix", "Mat", "vector", "Vector", "SparseMatrix", "ImmutableMatrix"]
_NAMES += ["ImmutableDenseMatrix", "MutableDenseMatrix", "fmpz_mat", "fmpq_mat"]

DIALECT = Dialect(
    prompt=r"sage:|gap>|\(%i\d+\)|(?:\(\d\d:\d\d\) )?gp ?>|\?(?= [A-Za-z\[])",
    continuation=r"\.\.\.\.:|>(?= )",
    respell=lambda code: _SPACED_EXPONENT.sub("E", code) if " E" in code else code,
    constructors=dict.fromkeys(_NAMES, matrix),
    shortened=r"\(use the '\.str\(\)' method",
)
