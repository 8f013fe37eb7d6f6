"""How finely inexact entries were given, and so how far they may be from the numbers meant."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from conicnmf.errors import InputError
from conicnmf.matrix.entries import FAITHFUL_DIGITS
from conicnmf.matrix.sizes import pieces
from conicnmf.polytopes.rows import EXACT_FLOAT_LIMIT

Floats = NDArray[np.float64]

# This many entries show how a matrix was rounded.
SAMPLE = 2000
# Every float32 has a decimal form of this many digits.
SINGLE_DIGITS = 9
# What sums and small linear solves in doubles leave of a zero, relative to the entries near it.
NOISE = 1e-12
# What arithmetic in float32 or float16 leaves of a zero, in units of that type's epsilon.
NARROW_NOISE = 8

_TYPES = {11: "float16", 24: "float32", 53: "float64"}
_COUNTS = {"decimals": range(-308, 324), "digits": range(1, 18), "bits": _TYPES}


@dataclass(frozen=True)
class Precision:
    """Entries are rounded to `count` decimals, significant digits, or significant bits."""

    count: int
    unit: Literal["decimals", "digits", "bits"]

    @property
    def absolute(self) -> float:
        """Each entry x is within `absolute + relative * x` of the number that was rounded."""
        return 0.5 * 10.0**-self.count if self.unit == "decimals" else 0.0

    @property
    def relative(self) -> float:
        if self.unit == "decimals":
            return 0.0
        return 2.0**-self.count if self.unit == "bits" else 5 * 10.0**-self.count

    def errors(self, values: Floats) -> Floats:
        """For each entry, half a unit in its last place."""
        if self.unit == "decimals":
            return np.full(values.shape, self.absolute)
        base = 2.0 if self.unit == "bits" else 10.0
        with np.errstate(divide="ignore", under="ignore"):
            logarithms = np.log2(values) if self.unit == "bits" else np.log10(values)
            return self.relative * base ** np.floor(logarithms)

    def tol(self, values: Floats) -> float:
        """The largest relative Frobenius error that this rounding can have caused."""
        scale = values.max()
        if not scale:
            return 0.0
        errors = math.hypot(*(np.linalg.norm(self.errors(part) / scale) for part in pieces(values)))
        return errors / math.hypot(*(np.linalg.norm(part / scale) for part in pieces(values)))

    def is_within(self, digits: int, values: Floats) -> bool:
        """Whether no entry has more than this many significant decimal digits."""
        if self.unit == "decimals":
            return self.count + math.floor(math.log10(values.max())) < digits
        return self.unit == "digits" and self.count <= digits

    def __str__(self) -> str:
        if self.unit == "bits":
            return _TYPES[self.count]
        if self.count < 1:
            return f"multiples of 1e{-self.count}"
        word = "decimal" if self.unit == "decimals" else "significant digit"
        return f"{self.count} {word}{'s' * (self.count > 1)}"

    def to_json(self) -> dict[str, int]:
        return {self.unit: self.count}

    @classmethod
    def from_json(cls, document: Any) -> Self:
        if isinstance(document, dict) and len(document) == 1:
            ((unit, count),) = document.items()
            if type(count) is int and count in _COUNTS.get(unit, ()):
                return cls(count, unit)
        raise InputError(
            'precision must be like {"decimals": 4}, {"digits": 8} or {"bits": 24}',
            field="precision",
        )


DOUBLE = Precision(53, "bits")


def infer_precision(values: Floats) -> Precision:
    """The rounding that the entries' shortest decimal forms show."""
    sample = _sample(values)
    if not sample.size or (sample[-1] < EXACT_FLOAT_LIMIT and (np.rint(sample) == sample).all()):
        return DOUBLE
    forms = [Decimal(repr(value)).normalize() for value in sample.tolist()]
    with np.errstate(over="ignore", under="ignore"):
        narrow = sample.astype(np.float32)
    if (narrow == sample).all() and max(len(x.as_tuple().digits) for x in forms) > SINGLE_DIGITS:
        single = Precision(24, "bits")
        typed = precision_of(Decimal(str(value)).normalize() for value in narrow)
        return max(single, typed, key=lambda precision: precision.tol(sample))
    return precision_of(forms)


def _sample(values: Floats) -> Floats:
    """The distinct values among `SAMPLE` positive entries, taken at even steps."""
    counts = [np.count_nonzero(piece > 0) for piece in pieces(values)]
    places = np.linspace(0, sum(counts) - 1, min(sum(counts), SAMPLE), dtype=int)
    taken = [np.empty(0)]
    for piece, count in zip(pieces(values), counts, strict=True):
        taken.append(piece[piece > 0][places[places < count]])
        places = places[places >= count] - count
    return np.unique(np.concatenate(taken))


def precision_of(forms: Iterable[Decimal]) -> Precision:
    """The rounding of these nonzero decimals: to a number of places, or of significant digits."""
    shapes = [form.as_tuple() for form in forms]
    digits = [len(shape.digits) for shape in shapes]
    places = [-int(shape.exponent) for shape in shapes]
    if max(digits) > FAITHFUL_DIGITS:
        return DOUBLE
    # Rounded to decimals or to significant digits: more entries use all places under the true rule.
    if places.count(max(places)) >= digits.count(max(digits)) and max(places) in range(1, 308):
        return Precision(max(places), "decimals")
    return Precision(max(digits), "digits")


def without_negative_noise(stored: Any, dtype: np.dtype[Any]) -> tuple[str, ...]:
    """Set the negative entries at rounding level to zero, in place. Returns a note if any were.

    `stored` is an array, or a CSR matrix.
    """
    is_dense = isinstance(stored, np.ndarray)
    values = stored if is_dense else stored.data
    if dtype.kind != "f" or not np.isfinite(values).all():
        return ()
    level = max(NOISE, NARROW_NOISE * float(np.finfo(dtype).eps))
    places = np.nonzero(values < 0)
    tops = [stored.max(axis=axis) for axis in (1, 0)]
    if is_dense:
        in_row, in_column = tops[0][places[0]], tops[1][places[1]]
    else:
        in_row = tops[0].toarray()[np.searchsorted(stored.indptr, places[0], "right") - 1]
        in_column = tops[1].toarray()[stored.indices[places]]
    # A whole row or column may be noise. Then the other one sets the scale, up to 1.
    scale = np.maximum(np.minimum(in_row, in_column), np.minimum(np.maximum(in_row, in_column), 1))
    given = values[places]
    noise = (-given <= level * scale) & (given != np.rint(given))
    if not (count := int(noise.sum())):
        return ()
    values[places] = np.where(noise, 0, given)
    which = "1 negative entry" if count == 1 else f"{count} negative entries"
    return (f"Took {which} at rounding level, down to {given[noise].min():.2g}, as zero.",)
