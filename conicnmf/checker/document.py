"""Reading a result that nobody has vouched for."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from operator import methodcaller
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from conicnmf.errors import InputError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Document = Mapping[str, Any]

KNOWN_VERSIONS = (1, 2, 3)
EPSILON = float(np.finfo(float).eps)
# A whole float below this stands for that integer.
WHOLE_LIMIT = 2**53
# A pass over a large matrix takes about this many entries at a time.
BLOCK = 2**18

_LONGEST_DECIMAL = 400
_RATIO = re.compile(r"-?[0-9]{1,4300}(/0*[1-9][0-9]{0,4299})?")
# A float that only looks whole, which makes its matrix one of floats.
_ROUNDED = re.compile(r"~[0-9]{1,16}")


class Rejected(Exception):
    """A claim is false, or its evidence does not show it."""


class Undecided(Exception):
    """A claim could be neither confirmed nor refuted in time."""


def require(condition: Any, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


class Table:
    """A nonnegative matrix of the document: its `entries` as written, and as `floats`.

    `unknown` is true at the unknown entries, or None if there are none. All else has zeros there.
    """

    def __init__(
        self, entries: list[list[Any]], floats: Floats, is_exact: bool, unknown: Mask | None = None
    ) -> None:
        self.entries, self.floats, self.is_exact = entries, floats, is_exact
        self.shape, self.unknown = floats.shape, unknown
        self.hole_count = 0 if unknown is None else int(unknown.sum())

    def unknown_in(self, rows: slice) -> Mask | None:
        return None if self.unknown is None else self.unknown[rows]

    def require_whole(self, claim: str) -> None:
        require(not self.hole_count, f"{claim} needs a matrix with no unknown entries")

    @cached_property
    def largest(self) -> float:
        return float(self.floats.max())

    @cached_property
    def power(self) -> int:
        """The power of two that brings the largest entry to just below 1."""
        return -int(np.frexp(self.largest)[1])

    @cached_property
    def unit(self) -> Floats:
        """The matrix times 2^power. Fractions whose floats have lost digits are scaled first."""
        if self.power < 900:
            return np.ldexp(self.floats, self.power)
        return np.array([[float(Fraction(x) * 2**self.power) for x in row] for row in self.entries])

    def dense_rows(self) -> Iterator[tuple[slice, Floats]]:
        """`unit` in blocks of rows."""
        step = max(BLOCK // self.shape[1], 1)
        for top in range(0, self.shape[0], step):
            yield (rows := slice(top, top + step)), self._unit_rows(rows)

    def _unit_rows(self, rows: slice) -> Floats:
        return self.unit[rows]

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the entries as CSV: in lowest terms if exact, else as shortest decimals."""
        spell = _spell_exact if self.is_exact else _spell_float
        cells = [list(map(spell, row)) for row in self.entries]
        for f, n in [] if self.unknown is None else np.argwhere(self.unknown).tolist():
            cells[f][n] = ""
        text = "".join(",".join(row) + "\n" for row in cells)
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def description(self) -> str:
        entries = "integers or fractions" if self.is_exact else "floats"
        F, N = self.shape
        holes = f", {self.hole_count:,} of them unknown," * bool(self.hole_count)
        return f"the {F}×{N} matrix of {entries}{holes} with SHA-256 digest {self.digest}"

    @cached_property
    def exact(self) -> fmpq_mat:
        return exact_matrix(self.entries, self.floats.shape[1])

    def exactly(self, rows: list[int], columns: list[int]) -> fmpq_mat:
        if [rows, columns] == [list(range(size)) for size in self.floats.shape]:
            return self.exact
        return exact_matrix([[self.entries[f][n] for n in columns] for f in rows], len(columns))


def exact_matrix(rows: list[list[Any]], width: int) -> fmpq_mat:
    entries = list(chain.from_iterable(rows))
    if set(map(type, entries)) != {int}:
        ratios = map(methodcaller("as_integer_ratio"), entries)
        entries = [p if q == 1 else fmpq(p, q) for p, q in ratios]
    return fmpq_mat(len(rows), width, entries)


def _spell_exact(entry: Any) -> str:
    return str(int(entry) if type(entry) is float else entry)


def _spell_float(entry: Any) -> str:
    return repr(abs(float(entry))) if float(entry) == entry else str(entry)


def parse(text: str | bytes) -> Any:
    """JSON that says to us what it says to a reader: no field twice, no digit that floats lose."""

    def number_as_written(digits: str) -> float | str:
        value = float(digits)
        return value if digits == repr(value) or _stands_for(digits, value) else digits

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name, count in Counter(name for name, _ in pairs).most_common(1):
            if count > 1:
                raise InputError(f"the result has the field {name[:40]!r} twice")
        return dict(pairs)

    return json.loads(text, parse_float=number_as_written, object_pairs_hook=without_repeats)


def _stands_for(digits: str, value: float) -> bool:
    """Whether the decimal is that float, to as many digits as it has."""
    if len(digits) > _LONGEST_DECIMAL:
        return False
    written = Decimal(digits)
    if value.is_integer() and abs(value) < WHOLE_LIMIT:
        return written == value
    rounded = f"{value:.{len(written.as_tuple().digits) - 1}e}"
    return written in (Decimal(rounded), Decimal(repr(value)))


def load(result: Any) -> tuple[Document, Document | None]:
    """The result's document, and the job around it if it was fetched from a server as one."""
    document = result
    if hasattr(result, "kind") and hasattr(result, "to_dict"):
        # One of our own results lends a large matrix's bytes, and so spares their base64.
        document = result._document(raw=True) if hasattr(result, "_document") else result.to_dict()
    if isinstance(result, str | os.PathLike):
        try:
            document = parse(_text_of(Path(result)))
        except OSError as error:
            raise InputError(f"cannot read {result}: {error.strerror}") from None
        except InputError:
            raise
        except (ValueError, ArithmeticError, RecursionError):
            raise InputError(
                f"{result} is not JSON; verify reads a result saved as .json"
            ) from None
    job = None
    if isinstance(document, Mapping) and "format_version" not in document:
        job, document = document, document.get("result")
    if not isinstance(document, Mapping) or "format_version" not in document:
        raise InputError("this is not a conicnmf result: it has no format_version")
    version = document["format_version"]
    if type(version) is not int or version not in KNOWN_VERSIONS:
        raise InputError("unknown format_version: this release checks versions 1 to 3")
    if document.get("kind") not in ("factorization", "rank", "choice"):
        raise InputError(
            "this is not a conicnmf result: its kind is not factorization, rank or choice"
        )
    return document, job


def _text_of(path: Path) -> str:
    """Decoded here, so that a large file's bytes are freed before it is parsed."""
    data = path.read_bytes()
    return data.decode(json.detect_encoding(data), "surrogatepass")


def field(document: Any, name: str, *types: type) -> Any:
    """A field of one of the given JSON types. True and false are not numbers."""
    require(isinstance(document, Mapping) and name in document, f"the field {name} is missing")
    require(type(document[name]) in types, f"the field {name} has the wrong type")
    return document[name]


def number(document: Document, name: str) -> float:
    value = field(document, name, int, float)
    require(0 <= value < 1e308, f"the field {name} is negative or not finite")
    return float(value)


def indices(document: Document, name: str, size: int) -> list[int]:
    values = field(document, name, list)
    require(all(type(i) is int and 0 <= i < size for i in values), f"{name} leave the matrix")
    require(len(set(values)) == len(values) > 0, f"{name} are empty or repeat")
    return values


def table(document: Document, name: str, shape: tuple[int, int] | None = None) -> Table:
    rows = field(document, name, list)
    require(all(type(row) is list for row in rows), f"{name} is not a list of rows")
    if shape is None:
        require(rows and rows[0], f"{name} is empty")
        shape = len(rows), len(rows[0])
    fits = len(rows) == shape[0] and all(len(row) == shape[1] for row in rows)
    require(fits, f"{name} does not have the shape that the other fields give it")
    types = {type(entry) for row in rows for entry in row}
    unknown = None
    if name == "matrix" and type(None) in types:
        unknown = np.array([[entry is None for entry in row] for row in rows])
        rows = [[0 if entry is None else entry for entry in row] for row in rows]
        types.remove(type(None))
    require(types <= {int, float, str}, f"{name} has an entry that is not a number")
    known = {}
    if str in types:
        known = {
            text: _ratio(text, name) for text in {x for row in rows for x in row if type(x) is str}
        }
        rows = [[known[x] if type(x) is str else x for x in row] for row in rows]
    try:
        floats = np.array(rows, dtype=float).reshape(shape)
    except OverflowError:
        raise Rejected(f"{name} has an entry outside the range of floats") from None
    for f, n in np.argwhere(~(np.isfinite(floats) & (floats >= 0)))[:1]:
        raise Rejected(f"{name} is negative or not finite in row {f + 1}, column {n + 1}")
    whole = float not in types or all(
        x.is_integer() and x < WHOLE_LIMIT for row in rows for x in row if type(x) is float
    )
    whole = whole and not any(text.startswith("~") for text in known)
    if name == "matrix":
        # An exact matrix may have entries that floats hold coarsely, but none that they lose.
        least = np.finfo(float).smallest_subnormal if whole else np.finfo(float).tiny
        kept = all(value == 0 or float(value) >= least for value in known.values())
        require(kept, "the matrix has an entry below the range of floats")
    return Table(rows, floats, whole, unknown)


def _ratio(text: str, name: str) -> int | Fraction | float:
    if _ROUNDED.fullmatch(text):
        return float(text[1:])
    require(
        _RATIO.fullmatch(text),
        f"{name} has an entry that is neither a fraction nor a float as written: {text[:40]!r}",
    )
    try:
        value = Fraction(text)
    except ValueError:
        raise Rejected(f"{name} has an entry with too many digits") from None
    require(value >= 0, f"{name} has a negative entry")
    return value.numerator if value.denominator == 1 else value
