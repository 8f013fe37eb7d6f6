"""A result as plain data, which is all that the writers know of it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from conicnmf.formats.versions import require_readable, version_needed
from conicnmf.matrix import Array, Fractions, Matrix, from_document, to_document
from conicnmf.matrix.sizes import DENSE_LIMIT, PIECE
from conicnmf.options import TABLES
from conicnmf.polytopes.formulation import Formulation, formulate
from conicnmf.runtime.threads import on_lasting_thread

Status = Literal["succeeded", "exhausted", "infeasible", "cancelled", "failed"]

# What a polished product of floats leaves, relative to the largest entry of each row and column.
ROUNDING = 1e-12


@dataclass(frozen=True)
class RationalFactors:
    """Nonnegative fractions with WH = V exactly."""

    W: Fractions
    H: Fractions

    def to_dict(self) -> dict[str, list[list[str]]]:
        return {name: [list(map(str, row)) for row in getattr(self, name)] for name in "WH"}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        parse = cache(Fraction)  # large factors have few distinct entries
        return cls(*([list(map(parse, row)) for row in document[name]] for name in "WH"))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """The fields that all kinds of result share.

    `W` and `H` are None if a search `failed`, and for a cp-rank with no upper bound.
    """

    kind: ClassVar[str]

    status: Status
    message: str
    relative_error: float | None
    seed: int
    starts: int
    seconds: float
    symmetric: bool = False
    W: Array | None
    H: Array | None
    rational: RationalFactors | None = None
    matrix: Matrix

    @property
    def row_labels(self) -> tuple[str, ...] | None:
        """The labels of W's rows."""
        return self.matrix.row_labels

    @property
    def column_labels(self) -> tuple[str, ...] | None:
        """The labels of H's columns."""
        return self.matrix.column_labels

    @property
    def term_labels(self) -> tuple[str, ...] | None:
        """The names of the terms, if a table of fixed entries gave some of them one."""
        fixed_W, fixed_H = (getattr(self, f"fixed_{name}", None) for name in "WH")
        named = [*((fixed_W and fixed_W.column_labels) or ())]
        named += ((fixed_H and fixed_H.row_labels) or ())[len(named) :]
        if not named or self.H is None:
            return None
        return (*named, *(f"term {k + 1}" for k in range(len(named), len(self.H))))

    @cached_property
    def formulation(self) -> Formulation | None:
        """The extended formulation, if V is a polytope's slack matrix and WH = V to rounding."""
        if self.matrix.polytope is None or self.W is None or not is_exact_to_rounding(self):
            return None
        W = self.rational.W if self.rational else self.W.tolist()
        return on_lasting_thread(partial(formulate, self.matrix.polytope, W))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON values, with its matrix, so that it can be verified alone."""
        return self._document(raw=False)

    def _document(self, *, raw: bool) -> dict[str, Any]:
        """With `raw`, a large matrix is not copied: views of its bytes stand for its base64."""
        document = _stated(self)
        bulky = {
            "W": None if self.W is None else self.W.tolist(),
            "H": None if self.H is None else self.H.tolist(),
            "rational": self.rational and self.rational.to_dict(),
            "formulation": self.formulation and self.formulation.to_json(),
            "polytope": None,
            **to_document(self.matrix, raw=raw),
            **{name: to_document(document[name], raw=raw) for name in TABLES if name in document},
        }
        if document.get("loss") == "frobenius" and document.get("history", []) is None:
            # These say nothing here, and the checker of an earlier release would refuse them.
            del document["loss"], document["divergence"], document["history"]
        brief = {name: value for name, value in document.items() if name not in bulky}
        document = {"kind": self.kind, **brief, **bulky}
        has_holes = self.matrix.holes is not None
        return {"format_version": version_needed(document, has_holes), **document}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """The reverse of `to_dict`. It trusts the document: `verify` checks one."""
        require_readable(document)
        values = {
            field.name: document[field.name] for field in fields(cls) if field.name in document
        }
        matrix = values["matrix"] = from_document(document, missing=True)
        for name in TABLES:
            if values.get(name) is not None:
                values[name] = from_document(values[name], missing=True)
        if document["W"] is not None:
            values["W"] = np.array(document["W"], dtype=float)
            values["H"] = np.array(document["H"], dtype=float).reshape(-1, matrix.shape[1])
        if document["rational"] is not None:
            values["rational"] = RationalFactors.from_dict(document["rational"])
        return cls(**values)


def _stated(result: Findings) -> dict[str, Any]:
    """Its fields. Those about weights and fixed entries are left out where they say nothing."""
    values = {field.name: getattr(result, field.name) for field in fields(result)}
    for name in (*TABLES, "weighted_error", "optimal"):
        if name in values and (values[name] is None or values[name] is False):
            del values[name]
    return values


def facts(result: Findings) -> dict[str, Any]:
    """The fields that are one number or one text, with those of the result's own kind."""
    values = {"kind": result.kind} | _stated(result)
    return {name: value for name, value in values.items() if isinstance(value, str | int | float)}


def is_ruled_out(result: Findings) -> bool:
    """Whether a bound shows that no exact factorization has as few terms as were asked for."""
    known = facts(result)
    return "rank" in known and known.get("lower", 0) > known["rank"]


def is_exact_to_rounding(result: Findings) -> bool:
    if result.rational:
        return True
    if result.W is None or result.H is None or is_ruled_out(result):
        return False
    matrix, W, H = result.matrix, result.W, result.H
    in_rows, in_columns = (matrix.stored.max(axis=axis) for axis in (1, 0))
    if matrix.sparse is not None:
        in_rows, in_columns = in_rows.toarray(), in_columns.toarray()
        if len(in_rows) * len(in_columns) > DENSE_LIMIT:
            return matrix.holes is None and _sparse_is_exact(
                matrix.sparse, W, H, in_rows, in_columns
            )
    step = max(PIECE // matrix.shape[1], 1)
    for rows in (slice(top, top + step) for top in range(0, len(W), step)):
        sizes = np.minimum(in_rows[rows, None], in_columns)
        with np.errstate(over="ignore", invalid="ignore"):
            values = matrix.dense_rows(rows)
            if not ((np.abs(W[rows] @ H - values) <= ROUNDING * sizes) | np.isnan(values)).all():
                return False
    return True


def _sparse_is_exact(V: Any, W: Array, H: Array, in_rows: Array, in_columns: Array) -> bool:
    """Factors whose terms are not as sparse as V count as inexact, however small the rest is."""
    from scipy.sparse import csr_array

    if (np.count_nonzero(W, axis=0) * np.count_nonzero(H, axis=1)).max(initial=0) > V.nnz:
        return False
    right, step = csr_array(H), max(len(W) * PIECE // max(V.nnz, 1), 1)
    for rows in (slice(top, top + step) for top in range(0, len(W), step)):
        residual = (csr_array(W[rows]) @ right - V[rows]).tocoo()
        sizes = np.minimum(in_rows[rows][residual.row], in_columns[residual.col])
        if not (np.abs(residual.data) <= ROUNDING * sizes).all():
            return False
    return True
