"""The feasible region of a linear program in CPLEX's .lp format or in MPS, which HiGHS reads."""

import json
import math
import re
import subprocess
import sys
import tempfile
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

from conicnmf.formats.reading.polytopes import highs_process
from conicnmf.formats.reading.polytopes.parts import Parts
from conicnmf.formats.reading.source import Source, fault, listing, quote
from conicnmf.matrix import Matrix
from conicnmf.matrix.entries import Rounded
from conicnmf.matrix.polyhedra import Meaning
from conicnmf.polytopes.limits import check_coordinates

# HiGHS reads some ten megabytes a second, so only a parser that is stuck takes this long.
_MOST_SECONDS = 30
# HiGHS warns, and goes on, where it leaves out a part of the constraints.
_COMPLAINT = re.compile(r"^(?:ERROR: *+|WARNING: *+(?=.*ignored))(.*)(?:\n --> .*?:(\d+):)?", re.M)
_LONG_NUMBER = re.compile(r"(?<![\w.])[0-9.]{16,}+(?:[eE][-+]?[0-9]{1,3})?")


def read(text: str, source: Source, *, ending: str) -> Matrix:
    model = _model(text, ending)
    names = model["names"]
    if model["discrete"]:
        raise fault(
            f"the variables {listing(map(quote, model['discrete']))} are integer or "
            "semi-continuous, so the feasible set is no polytope. Make them continuous for the "
            "relaxation, or give the feasible points for their hull"
        )
    check_coordinates(len(names))
    source.check_shape(len(model["lower"]), len(names))
    parts = Parts(source)
    parts.name_variables(names)
    held = float if _are_faithful(text, source) else Rounded
    for row, lower, upper in zip(_rows(model), model["lower"], model["upper"], strict=True):
        sides = [(Meaning("inequalities"), lower), (Meaning("inequalities", sign=-1), upper)]
        for meaning, bound in [(Meaning("equations"), lower)] if lower == upper else sides:
            if math.isfinite(bound):
                parts.add(meaning, [(0, list(map(held, [-bound, *row])))])
    source.notes.append("Read the feasible region, and skipped the objective.")
    return parts.slack_matrix()


def refuse_lp_solve(text: str, source: Source) -> Matrix:
    """Its `x + y <= 4;` would otherwise pass for code that assigns a 1×1 matrix."""
    raise fault("this linear program is in lp_solve's format; save it as MPS or as CPLEX's .lp")


def _model(text: str, ending: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        given, output = Path(folder, f"model{ending}"), Path(folder, "model.json")
        given.write_text(text + "\n", encoding="utf-8")
        # -P keeps this folder's modules from hiding those of the standard library.
        command = [sys.executable, "-P", highs_process.__file__, str(given), str(output)]
        try:
            done = subprocess.run(command, capture_output=True, timeout=_MOST_SECONDS)
        except subprocess.TimeoutExpired:
            raise fault(f"HiGHS did not read this {ending} file in {_MOST_SECONDS} s") from None
        said = done.stdout.decode(errors="replace").replace(str(given), "it")
        if complaint := _COMPLAINT.search(said):
            reason, line = complaint.groups("0")
            raise fault(f"HiGHS cannot read all of this {ending} file: {reason[:200]}", int(line))
        if not output.exists():
            raise fault(f"HiGHS failed on this {ending} file, with exit status {done.returncode}")
        return dict(json.loads(output.read_bytes()))


def _rows(model: dict[str, Any]) -> list[list[float]]:
    """The coefficients of the constraints, and then of each variable's bounds."""
    starts, places, values = model["columns"]
    width = len(model["names"])
    rows = [[0.0] * width for _ in model["lower"]]
    for column, (start, end) in enumerate(pairwise(starts)):
        rows[column - width][column] = 1.0
        for at in range(start, end):
            rows[places[at]][column] = values[at]
    return rows


def _are_faithful(text: str, source: Source) -> bool:
    """Whether each number that would count as exact has kept its value in HiGHS's floats."""
    for word in _LONG_NUMBER.findall(text):
        if word.count(".") < 2:
            value = float(word)
            counts_as_exact = source.options.exact_decimals or value.is_integer()
            if counts_as_exact and Decimal(repr(value)) != Decimal(word):
                source.notes.append(f"HiGHS rounded {quote(word)}, so the polytope is not exact.")
                return False
    return True
