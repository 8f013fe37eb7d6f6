"""One entry, of any library's type, as a Fraction where it is exact and else as a float.

An entry is exact only if the value that was given is the value that is held.
"""

import math
import numbers
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from conicnmf.errors import InputError
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

# A decimal of this many digits is the shortest form of its float.
FAITHFUL_DIGITS = 15
# Python refuses to print integers of over 4300 digits, and the exponent may add 324.
LONGEST_DECIMAL = 3900
# A symbolic number is evaluated to this many digits and to twice as many. Only a zero differs.
SYMBOLIC_DIGITS = 40

_FRACTION = re.compile(r"\s*([+-]?[0-9]{1,4000})\s*(?:/\s*([0-9]{1,4000})\s*)?")
_MARKED = re.compile(r"~([0-9]{1,16})")
_OUT_OF_RANGE = "is outside the range of floats; rescale the matrix"
# The types of unknown entries: of pandas, of NumPy's masked arrays and of SymPy.
_MARKERS = {"NAType", "MaskedConstant", "NaN"}


class Rounded(float):
    """A float that is known to be inexact, even if it is whole."""


class Radical(Rounded):
    """The float nearest to an irrational number."""


class UnknownEntry(InputError):
    """An empty entry or a NaN, where no unknown entries were allowed."""


class _Unusable(Exception):
    """Its text completes a sentence about the entry."""


def bad(message: str, row: int | None = None, column: int | None = None) -> InputError:
    return InputError(message, field="matrix", row=row, column=column)


def is_unknown(entry: Any) -> bool:
    if isinstance(entry, float | np.floating):
        return bool(entry != entry)
    if isinstance(entry, Decimal):
        return entry.is_nan()
    return entry is None or type(entry).__name__ in _MARKERS


def parse_float(text: str) -> float | Decimal:
    """A decimal as a float if that keeps all its digits, else as a Decimal. Fits `json.loads`."""
    value = float(text)
    short = len(text) <= FAITHFUL_DIGITS and sys.float_info.min < abs(value) < math.inf
    if short or repr(value) == text:
        return value
    try:
        return Decimal(text)
    except ArithmeticError:
        return Decimal("1e999")  # an exponent beyond Decimal, and so beyond floats


def convert(table: Any, exact_decimals: bool) -> list[list[Any]]:
    rows: list[list[Any]] = []
    for f, given in enumerate(table, 1):
        rows.append(row := [])
        try:
            for entry in given:
                row.append(_number(entry, exact_decimals))
        except _Unusable as reason:
            n = len(row) + 1
            kind = UnknownEntry if is_unknown(entry) else InputError
            raise kind(f"row {f}, column {n} {reason}", field="matrix", row=f, column=n) from None
    return rows


def _number(entry: Any, exact_decimals: bool) -> Fraction | float:
    if type(entry) in (int, Fraction):
        return _in_range(Fraction(entry))
    if isinstance(entry, Rounded):
        return entry
    if isinstance(entry, str):
        return _spelled(entry)
    if entry is None:
        raise _Unusable("is empty")
    if isinstance(entry, np.bool_):
        return Fraction(int(entry))
    try:
        if isinstance(entry, bool | np.timedelta64):
            raise TypeError
        if isinstance(entry, numbers.Rational) or type(entry).__name__ in ("fmpz", "fmpq"):
            parts = (int(_called(part)) for part in (entry.numerator, entry.denominator))
            return _in_range(Fraction(*parts))
        # Sage also counts algebraic numbers and intervals as Real.
        is_float = isinstance(entry, numbers.Real | Decimal) and hasattr(entry, "as_integer_ratio")
        if is_float or type(entry).__name__ in ("Float", "mpf"):
            return _floating(entry, exact_decimals)
        return _symbolic(entry, exact_decimals)
    except (TypeError, ValueError, ArithmeticError, AttributeError, NotImplementedError):
        raise _Unusable(f"is not a number: {_shown(entry)}") from None


def _spelled(text: str) -> Fraction | float:
    if match := _MARKED.fullmatch(text):
        return Rounded(match[1])
    if not (match := _FRACTION.fullmatch(text)):
        raise _Unusable(f"is not a number: {_shown(text)}")
    if int(match[2] or 1) == 0:
        raise _Unusable("divides by zero")
    return _in_range(Fraction(int(match[1]), int(match[2] or 1)))


def _floating(entry: Any, exact_decimals: bool) -> Fraction | float:
    """A float of any width, or a Decimal."""
    value = math.nan if isinstance(entry, Decimal) and entry.is_nan() else float(entry)
    if value == 0 and not entry:
        return Fraction(0)
    if value == 0 or (math.isinf(value) and entry != value):
        raise _Unusable(_OUT_OF_RANGE)
    if not math.isfinite(value):
        return value
    whole = value.is_integer()
    if isinstance(entry, Decimal) and len(entry.as_tuple().digits) > LONGEST_DECIMAL:
        raise _Unusable("has too many digits")
    if whole and abs(value) < min(EXACT_FLOAT_LIMIT, 2 ** _bits(entry)):
        # As a float it would pass for an integer, so it keeps its own value.
        return _ratio(entry)
    if exact_decimals and isinstance(entry, Decimal):
        return Fraction(entry)
    if exact_decimals and not whole:
        return Fraction(str(entry) if isinstance(entry, np.floating) else repr(value))
    return Rounded(value) if whole else value


def _bits(entry: Any) -> int:
    if isinstance(entry, np.floating):
        return int(np.finfo(type(entry)).nmant) + 1
    # Sage and gmpy2 say `precision`, and SymPy `_prec`.
    return min(int(_called(getattr(entry, "precision", getattr(entry, "_prec", 53)))), 53)


def _ratio(entry: Any) -> Fraction:
    if hasattr(entry, "as_integer_ratio"):
        return Fraction(*map(int, entry.as_integer_ratio()))
    sign, mantissa, exponent, _ = entry._mpf_  # SymPy and mpmath
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def _symbolic(entry: Any, exact_decimals: bool) -> Fraction | float:
    """An expression of SymPy, an element of one of Sage's rings, or a ball of flint."""
    if hasattr(entry, "evalf"):
        return _evaluated(entry.evalf)
    if type(entry).__name__ == "arb":
        whole = entry.unique_fmpz() if entry.is_exact() else None
        return Rounded(0 if entry.contains(0) else entry) if whole is None else Fraction(int(whole))
    if type(entry).__name__ in ("nmod", "fmpz_mod"):
        raise _Unusable("is not a number but a residue; lift the matrix to the integers")
    ring = entry.parent()
    if ring.characteristic() != 0:
        raise _Unusable(f"lies in {str(ring)[:60]}, not in the reals; lift the matrix to ZZ")
    if hasattr(entry, "pyobject") and entry.is_numeric():
        return _number(entry.pyobject(), exact_decimals)
    if hasattr(entry, "endpoints"):
        low, high = entry.endpoints()
        return (
            _floating(low, exact_decimals)
            if low == high
            else Rounded(0 if low <= 0 <= high else low)
        )
    if ring.is_exact():
        with suppress(TypeError, ValueError, AttributeError):
            return _number(entry._rational_(), exact_decimals)
    return _evaluated(lambda digits: entry.numerical_approx(digits=digits))


def _evaluated(to_digits: Callable[[int], Any]) -> Radical:
    """Terms that cancel leave noise, which shrinks with more digits: that is a zero."""
    coarse, fine = to_digits(SYMBOLIC_DIGITS), to_digits(2 * SYMBOLIC_DIGITS)
    rough, value = complex(coarse), complex(fine)
    if abs(value) < abs(rough) / 2:
        return Radical(0)
    if abs(value.imag) > sys.float_info.epsilon * abs(value):
        raise TypeError
    if value == 0 and fine:
        raise _Unusable(_OUT_OF_RANGE)
    return Radical(value.real)


def _in_range(exact: Fraction) -> Fraction:
    with suppress(OverflowError):
        if float(exact) or not exact:
            return exact
    raise _Unusable(_OUT_OF_RANGE)


def _called(attribute: Any) -> Any:
    """Sage has methods where Python's numbers have attributes."""
    return attribute() if callable(attribute) else attribute


def _shown(entry: Any) -> str:
    return repr(entry.item() if isinstance(entry, np.generic) else entry)[:40]
