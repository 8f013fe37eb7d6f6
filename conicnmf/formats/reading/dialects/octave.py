"""Octave's text format, which its `save` writes by default, under any file name."""

import re
from dataclasses import dataclass, field
from functools import partial

from conicnmf.formats.reading.code.calls import as_type
from conicnmf.formats.reading.code.literal import Literal
from conicnmf.formats.reading.grid import Row, to_matrix
from conicnmf.formats.reading.places import Places, as_rows, places_of, scattered
from conicnmf.formats.reading.source import Found, Source, fault, opening, quote
from conicnmf.matrix import Matrix

_START = re.compile(r"^[#%] name: .*\n[#%] type: ", re.MULTILINE)
_KEYWORD = re.compile(r"[#%] (\w+): (.*)")
_MATRIX = re.compile(r"(?:(?:float|bool|u?int\d+|diagonal|permutation|sparse|complex) )*matrix")


@dataclass
class _Variable:
    line: int
    keywords: dict[str, str]
    rows: list[Row] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.keywords.get("type", "").removeprefix("global ")

    @property
    def shape(self) -> list[int]:
        if "ndims" in self.keywords:
            sizes = self.rows[0].cells if self.rows else []
        else:
            size = self.keywords.get("size", "")
            sizes = [self.keywords.get(side, size) for side in ("rows", "columns")]
        if not sizes or not all(re.fullmatch("[0-9]{1,9}", size) for size in sizes):
            raise fault(f"{quote(self.keywords['name'])} has no size", self.line)
        return [int(size) for size in sizes]


def recognizes(text: str) -> bool:
    return bool(_START.search(opening(text)))


def read(text: str, source: Source) -> Matrix:
    variables: list[_Variable] = []
    for n, line in enumerate(text.split("\n"), 1):
        if keyword := _KEYWORD.fullmatch(line.strip()):
            if keyword[1] == "name":
                variables.append(_Variable(n, {}))
            if variables:
                variables[-1].keywords[keyword[1]] = keyword[2]
        elif line.strip() and not line.startswith(("#", "%")):
            if not variables:
                raise fault(f"{quote(line.strip())} belongs to no variable", n)
            variables[-1].rows.append(Row(n, line.split()))
    matrices = [one for one in variables if _MATRIX.fullmatch(one.kind)]
    found = [
        Found(
            one.keywords["name"],
            "×".join(map(str, one.shape)),
            partial(_read, one, source),
            minor=len(one.shape) != 2 or min(one.shape) < 2,
        )
        for one in matrices
    ]
    if len(matrices) < len(variables):
        source.notes.append("Passed over the variables that are not matrices.")
    return source.pick(found)


def _read(variable: _Variable, source: Source) -> Matrix:
    kind, rows, line = variable.kind, variable.rows, variable.line
    if len(variable.shape) != 2 or "complex" in kind:
        raise fault("the matrix must be real, and have two dimensions", line)
    F, N = variable.shape
    if "sparse" in kind:
        return scattered(_placed(rows, variable.keywords.get("nnz"), variable), F, N, source)
    source.check_shape(F, N)
    source.declared = line, F, N
    values = [(row.line, cell) for row in rows for cell in row.cells]
    if "diagonal" in kind:
        triples = [Row(at, [str(k), str(k), cell]) for k, (at, cell) in enumerate(values, 1)]
        rows = as_rows(_placed(triples, str(min(F, N)), variable), F, N, source)
    elif "permutation" in kind:
        order = 1 if variable.keywords.get("orient") == "r" else -1
        triples = [
            Row(at, [*[str(k), cell][::order], "1"]) for k, (at, cell) in enumerate(values, 1)
        ]
        rows = as_rows(_placed(triples, str(F), variable), F, N, source)
    elif "ndims" in variable.keywords:
        rows = Literal(rows[1:]).reshaped(N, F).transposed().rows
    if "float" in kind:
        rows = as_type(Literal(rows), "single", line).rows
    return to_matrix(rows, source)


def _placed(triples: list[Row], count: str | None, of: _Variable) -> Places:
    if count != str(len(triples)):
        raise fault(f"the file promises {count} entries but holds {len(triples)}", of.line)
    return places_of(triples, *of.shape)
