"""The options that settle an ambiguous file, for the library, the command line and HTTP."""

import numbers
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field
from pydantic.json_schema import SkipJsonSchema

from conicnmf.options import MISSING, Checked, Positive


def _as_name(value: Any) -> Any:
    return str(value) if isinstance(value, numbers.Integral) else value


class ReadOptions(Checked):
    """How to read a file. Whatever is not given is detected."""

    select: Annotated[str, Field(max_length=200), BeforeValidator(_as_name)] | None = Field(
        None, description="The name or number of the matrix to read, where the file holds several."
    )
    encoding: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,32}$")] | None = Field(
        None, description="The text's encoding, such as cp1251 or shift_jis."
    )
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None = Field(
        None, description="What separates the cells of a table."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark.")
    header: bool | None = Field(None, description="Whether the first row holds column labels.")
    label_column: bool | None = Field(
        None, description="Whether the first column holds row labels."
    )
    skip_lines: int = Field(0, ge=0, le=10**9, description="Lines to skip at the top of the file.")
    skip_columns: Annotated[int, Field(ge=0, le=10**9)] | None = Field(
        None, description="Columns at the left of a table that hold labels and annotations."
    )
    polytope: Literal["points", "inequalities", "no"] | None = Field(
        None,
        description="The rows describe a polytope, and its slack matrix is read. "
        "An inequality is a row b, a for b + a·x ≥ 0. With no, they are a plain matrix.",
    )
    # A server keeps its limit of work, so its schema leaves this out.
    hull_time_limit: SkipJsonSchema[Positive | None] = Field(
        None,
        description="Seconds to wait for a large polytope's facets or vertices, in place of the "
        "usual limit of work.",
    )
    exact_decimals: bool = Field(
        False, description="Take decimals as fractions: 0.1 is 1/10. A proof needs exact entries."
    )
    missing: bool = Field(False, description=MISSING)

    @property
    def side(self) -> str | None:
        """What the rows of a polytope are, if the user has said so."""
        return None if self.polytope == "no" else self.polytope
