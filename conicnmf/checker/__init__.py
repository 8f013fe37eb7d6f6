"""Recheck a saved result from the document alone. No mathematics is shared with the search."""

import html
import math
import numbers
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from conicnmf.checker.choice import check_choice
from conicnmf.checker.claims import check_factorization, check_rank
from conicnmf.checker.dimacs import Export
from conicnmf.checker.document import Document, Rejected, Undecided, load
from conicnmf.checker.fields import check_fields, check_job
from conicnmf.checker.packed import matrix_in
from conicnmf.checker.part import Scope
from conicnmf.checker.polytope import check_polytope
from conicnmf.errors import InputError
from conicnmf.runtime.threads import on_lasting_thread

__all__ = ["Verdict", "verify"]

_CHECKS = {"factorization": check_factorization, "rank": check_rank, "choice": check_choice}


@dataclass(frozen=True, repr=False)
class Verdict:
    """`ok` means that every claim held. `lines` say what was checked and how, or what failed."""

    ok: bool
    lines: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join(self.lines)

    def __repr__(self) -> str:
        return f"{self._title}\n{self}"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(line)}</li>" for line in self.lines)
        return f'<div style="overflow-wrap: anywhere"><b>{self._title}</b><ul>{items}</ul></div>'

    @property
    def _title(self) -> str:
        return "Accepted: every claim holds." if self.ok else "Not accepted."


def verify(
    result: Any, *, time_limit: float = 3600.0, export: str | os.PathLike[str] | None = None
) -> Verdict:
    """Check a result of any kind, its `to_dict()` document, or the path of that as JSON.

    `time_limit` is in seconds, for a bound that has to be searched again. A claim that is not
    confirmed by then is not accepted. `export` is a folder, which gets the formulas of such
    searches as DIMACS files. Raises InputError if `result` is not a result at all.
    """
    if not (isinstance(time_limit, numbers.Real) and 0 < float(time_limit) < math.inf):
        raise InputError("time_limit must be a positive number of seconds", field="time_limit")
    document, job = load(result)
    files = None if export is None else Export(export)
    scope = Scope(time.monotonic() + float(time_limit), export=files)
    return on_lasting_thread(partial(_verdict, document, job, scope))


def _verdict(document: Document, job: Document | None, scope: Scope) -> Verdict:
    lines, failure, files = [], None, scope.export
    try:
        with np.errstate(all="ignore"):
            for line in _check(document, job, scope):
                lines.append(line)
    except Rejected as reason:
        failure = f"Rejected: {reason}."
    except Undecided as reason:
        failure = f"Could not check: {reason}."
    if files and (files.count or not failure):
        lines.append(files.summary)
    return Verdict(not failure, (*lines, failure or _not_checked(job)))


def _check(document: Document, job: Document | None, scope: Scope) -> Iterator[str]:
    V = matrix_in(document)
    yield f"Matrix: V is {V.description}."
    yield "Notation: the terms of WH are its summands of rank 1, a column of W times its row of H."
    check_fields(document, V)
    if job is not None:
        check_job(job, document, V)
    if V.hole_count:
        yield "Notation: every error and every sum is over the known entries of V."
    yield from _CHECKS[document["kind"]](document, V, scope)
    yield from check_polytope(document, V, scope)


def _not_checked(job: Document | None) -> str:
    around = ", nor the job's options and times" * (job is not None)
    return (
        "Not checked: the result's message, notes, labels and stated precision, and how its search "
        f"went (method, seed, starts, time, history){around}."
    )
