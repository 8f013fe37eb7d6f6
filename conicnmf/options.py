"""The options of a search, defined once for the library, the command line and HTTP."""

import difflib
import numbers
import re
import secrets
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from conicnmf.errors import InputError

Method = Literal["auto", "soc", "exp", "rank_by_rank", "annealing", "multistart", "projection"]
Goal = Literal["exact", "under", "over", "nearest"]
Loss = Literal["frobenius", "kl"]
Init = Literal["auto", "random", "rank_one"]

# Seeds pass through JSON and JavaScript, which keep whole numbers only below this.
SEED_LIMIT = 2**53
# A drawn seed is short enough to type again.
_DRAWN_SEED_BITS = 32
# Threads beyond this only exhaust the machine.
WORKER_LIMIT = 1024
# Counts reach compiled code and databases as 64-bit integers.
COUNT_LIMIT = 10**15
# Each rank that `choose_rank` scores takes several fits.
MOST_RANKS = 1000
# The options that hold a table of numbers.
TABLES = ("weights", "fixed_W", "fixed_H")
# Those that may be as large as the matrix.
BULKY = ("start", *TABLES)


def _plain_number(value: Any) -> Any:
    if type(value) is int or type(value) is float:
        return value
    if isinstance(value, bool):
        raise ValueError("input should be a number, not true or false")
    return int(value) if isinstance(value, numbers.Integral) else value


def _named_factors(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 2:
        return dict(zip("WH", value, strict=True))
    # A job fetched from a server holds its result.
    if isinstance(value, dict) and isinstance(value.get("result"), dict):
        value = value["result"]
    if value is not None and not (isinstance(value, dict) and {"W", "H"} <= value.keys()):
        raise ValueError("input should be the factors W and H, or an earlier result")
    return value


def _table(value: Any, info: ValidationInfo) -> Any:
    if value is None:
        return None
    from conicnmf.matrix.companions import as_companion

    return as_companion(str(info.field_name), value)


def _table_document(table: Any) -> Any:
    from conicnmf.matrix.documents import to_packed_document

    return to_packed_document(table)


def _listed_ranks(value: Any) -> Any:
    """From any collection of numbers, or from a text like "2-8" or "2,4,6"."""
    if isinstance(value, str):
        parts = value.strip(" []").split(",")
        spans = [re.fullmatch(r" *([0-9]{1,9}) *(?:- *([0-9]{1,9}) *)?", part) for part in parts]
        ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) for span in spans if span]
        if len(ranges) < len(parts) or not all(ranges):
            raise ValueError("input should be like 2-8 or 2,4,6")
        value = chain.from_iterable(ranges)
    if isinstance(value, numbers.Integral):
        return [value]
    if not isinstance(value, Iterable) or isinstance(value, Mapping | bytes):
        return value
    return list(islice(value, MOST_RANKS + 1))


_Number = BeforeValidator(_plain_number)
Count = Annotated[int, Field(ge=1, le=COUNT_LIMIT), _Number]
Seed = Annotated[int, Field(ge=0, lt=SEED_LIMIT), _Number]
Workers = Annotated[int, Field(ge=1, le=WORKER_LIMIT), _Number]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _Number]
Tolerance = Annotated[Positive, Field(lt=1)]
Ranks = Annotated[
    list[Count],
    Field(min_length=1, max_length=MOST_RANKS),
    BeforeValidator(_listed_ranks),
    AfterValidator(lambda ranks: sorted(set(ranks))),
]
if TYPE_CHECKING:
    from conicnmf.matrix import Matrix

    Table = Matrix | None
else:
    # `model_dump` gives a table's JSON, and `given` the Matrix.
    Table = Annotated[
        Any,
        PlainValidator(_table),
        PlainSerializer(_table_document, when_used="unless-none"),
        WithJsonSchema({"type": ["array", "object", "null"]}),
    ]

_LOSS = (
    "What the goal nearest minimizes: frobenius, or for counts kl, the generalized "
    "Kullback-Leibler divergence."
)
_WEIGHTS = "A table of V's shape, such as 1/σ². Nearest factors then minimize Σ weight·(V − WH)²."
_FIXED = "Entries of {} that stay as given, with NaN for the free ones. They are the first terms."
MISSING = "Take NaN, and in a file an empty cell or NA, as an unknown entry."


def _clash(name: str, other: str) -> InputError:
    return InputError(f"{name} cannot be combined with {other}", field=name.split()[0])


class Checked(BaseModel):
    """A set of options that explains what is wrong with a user's values."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate a user's options, or raise an InputError that names the first bad one."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise cls._explain(error.errors()[0]) from None

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> InputError:
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            return cause
        field = str(fault["loc"][0]) if fault["loc"] else "options"
        if fault["type"] == "missing":
            return InputError(f"{field} is required", field=field)
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(field, cls.model_fields, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(cls.model_fields)}"
            return InputError(f"unknown option {field[:40]!r}: {hint}", field=field)
        reason = fault["msg"].removeprefix("Value error, ")
        value = fault["input"]
        huge = isinstance(value, int) and abs(value) > 10**40
        shown = "a huge number" if huge else repr(value)[:40]
        return InputError(f"{field}: {reason[0].lower()}{reason[1:]}, got {shown}", field=field)


class Options(Checked):
    """What every search takes."""

    time_limit: Positive = Field(60.0, description="Seconds of search, without any waiting.")
    seed: Seed | None = Field(None, description="Seed of the search. Drawn if not given.")
    workers: Workers | None = Field(
        None, description="Starts that run side by side. All available if not given."
    )
    symmetric: bool = Field(False, description="Ask for V = WWᵀ; the rank is then the cp-rank.")
    start: Annotated[dict[str, Any] | None, BeforeValidator(_named_factors)] = Field(
        None, description="Factors W and H, or an earlier result, to go on from."
    )
    missing: bool = Field(False, description=MISSING)

    def given(self) -> dict[str, Any]:
        """The options that the user set, as a call takes them."""
        return {name: value for name, value in self if name in self.model_fields_set}

    def tables(self) -> "dict[str, Matrix]":
        """The weights and fixed entries that were given, by name."""
        return {name: value for name, value in self if name in TABLES and value is not None}

    def allow_holes(self) -> None:
        """Raise InputError unless these options serve a matrix with unknown entries."""
        self._require_free_form("missing")

    def _require_free_form(self, name: str) -> None:
        """Holes, weights and fixed entries are served only by plain descents on two factors."""
        if self.symmetric:
            raise _clash(name, "symmetric")

    @model_validator(mode="after")
    def _serves_holes(self) -> Self:
        if self.missing:
            self.allow_holes()
        return self

    def seeded(self) -> Self:
        """These options, with a seed drawn if they have none. All lanes must share one."""
        if self.seed is not None:
            return self
        return self.model_copy(update={"seed": secrets.randbits(_DRAWN_SEED_BITS)})


class RankOptions(Options):
    """Options of a search for the nonnegative rank."""

    tol: Tolerance | None = Field(
        None, description="For rounded data: count the fewest terms within this relative error."
    )


class FactorizeOptions(Options):
    """Options of a search for a factorization of a given rank."""

    rank: Count = Field(description="K, the number of columns of W and rows of H.")
    method: Method = Field(
        "auto", description="auto is presolve, then a portfolio of the other methods."
    )
    solver: str = Field(
        "auto",
        pattern=r"^[A-Za-z0-9_]{1,32}$",
        description="For conic subproblems: auto, native, mosek, clarabel or another cvxpy solver.",
    )
    polish: bool = Field(
        True, description="Finish each start by Newton steps. Off runs the method as published."
    )
    goal: Goal = Field(
        "exact", description="exact, under (WH ≤ V), over (WH ≥ V) or nearest (least error)."
    )
    loss: Loss = Field("frobenius", description=_LOSS)
    weights: Table = Field(None, description=_WEIGHTS)
    fixed_W: Table = Field(None, description=_FIXED.format("W"))
    fixed_H: Table = Field(None, description=_FIXED.format("H"))
    init: Init = Field(
        "auto",
        description="Where Algorithm 1 starts: random, or near the rank-one over-approximation.",
    )
    tol: Tolerance = Field(
        1e-6, description="Largest relative Frobenius error that counts as exact."
    )
    max_starts: Count | None = Field(None, description="Starts in all.")
    max_iter: Count | None = Field(None, description="Iterations in one start.")
    rational: bool = Field(False, description="Also look for rational factors with WH = V exactly.")

    def _require_free_form(self, name: str) -> None:
        super()._require_free_form(name)
        if self.goal in ("under", "over"):
            raise _clash(name, f"goal {self.goal!r}")
        if self.method not in ("auto", "multistart"):
            raise _clash(name, f"method {self.method!r}; it needs method 'auto' or 'multistart'")

    def _serve_tables(self) -> None:
        for name in self.tables():
            self._require_free_form(name)
            if name != "weights" and self.rational:
                raise _clash(name, "rational")
        if self.weights is not None and self.goal != "nearest":
            raise _clash("weights", f"goal {self.goal!r}; it needs goal 'nearest'")
        if self.weights is not None and self.loss != "frobenius":
            raise _clash("weights", f"loss {self.loss!r}")

    @model_validator(mode="after")
    def _method_serves_goal(self) -> Self:
        if self.weights or self.fixed_W or self.fixed_H:
            self._serve_tables()
        asked = f"goal {self.goal!r}"
        needed = {"under": ["exp"], "over": ["soc"], "nearest": ["multistart"]}.get(self.goal)
        if self.loss != "frobenius" and (self.symmetric or self.goal != "nearest"):
            clash = "symmetric" if self.symmetric else f"{asked}; it needs goal 'nearest'"
            raise InputError(f"loss {self.loss!r} cannot be combined with {clash}", field="loss")
        if self.symmetric and self.goal in ("under", "over"):
            raise InputError(f"symmetric cannot be combined with {asked}", field="goal")
        if self.symmetric and self.goal == "exact":
            asked, needed = "symmetric", ["projection", "multistart", "soc"]
        elif self.method == "projection" and not self.polish:
            raise InputError("method 'projection' needs the polish", field="polish")
        if needed and self.method not in ("auto", *needed):
            raise InputError(
                f"{asked} needs method {', '.join(map(repr, needed))} or 'auto', "
                f"got {self.method!r}",
                field="method",
            )
        return self


class ChooseOptions(Options):
    """Options of a search for the rank that best predicts hidden entries."""

    # These are only there to be refused by name.
    symmetric: SkipJsonSchema[bool] = False
    start: SkipJsonSchema[Any] = None
    ranks: Ranks | None = Field(
        None,
        description="The ranks to score, like 2-8 or 2,4,6. If not given, from 1 up until the "
        "score has clearly turned.",
    )
    loss: Loss = Field("frobenius", description=_LOSS.replace("the goal nearest", "each fit"))
    weights: Table = Field(None, description=_WEIGHTS)

    @model_validator(mode="after")
    def _is_served(self) -> Self:
        for name in ("symmetric", "start"):
            if getattr(self, name) not in (None, False):
                raise _clash(name, "choose_rank")
        if self.weights is not None and self.loss != "frobenius":
            raise _clash("weights", f"loss {self.loss!r}")
        return self
