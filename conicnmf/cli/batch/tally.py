"""What became of each matrix: its line, its row of the table, and the sum of them all."""

import json
import sys
import traceback
from collections import Counter
from typing import Any

from conicnmf.cli.batch.inputs import Input
from conicnmf.cli.flags import in_flags
from conicnmf.cli.terminal import Exit, say, show
from conicnmf.errors import ConicNMFError, InputError
from conicnmf.formats.findings import facts
from conicnmf.formats.writing.wording import accuracy, headline
from conicnmf.matrix import Matrix
from conicnmf.matrix.tables import printable
from conicnmf.result import Outcome

# Those that no result of the batch has are left out.
_ANSWERS = ("lower", "upper", "proof", "rank", "has_minimum", "exact", "optimal")
_FIGURES = (*_ANSWERS, "relative_error", "weighted_error", "divergence", "seed")
_FIRST = ("name", "rows", "columns", "status", "answer")
_COLUMNS = (*_FIRST, *_FIGURES, "seconds", "result", "message", "notes")
_REFUSED, _NOT_REACHED = "refused", "not reached"
# Longer names do not push every line to the right.
_WIDEST_NAME = 40


class Tally:
    def __init__(self, inputs: list[Input], as_json: bool) -> None:
        self._inputs, self._as_json = inputs, as_json
        self._width = min(max(len(one.name) for one in inputs), _WIDEST_NAME)
        self._rows: dict[int, dict[str, Any]] = {}
        self._notes: set[str] = set()
        self._saved = 0

    @property
    def count(self) -> int:
        return len(self._rows)

    @property
    def is_complete(self) -> bool:
        return self.count == len(self._inputs)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """One for each input, and all with the same columns. None if no input was reached."""
        used = {name for row in self._rows.values() for name in row if row[name] is not None}
        columns = [name for name in _COLUMNS if name in used or name in _FIRST]
        rows = self._all_rows() if self._rows else []
        return [{name: row.get(name) for name in columns} for row in rows]

    @property
    def summary(self) -> str:
        counts = Counter(row["status"] for row in self._all_rows())
        parts = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
        saved = f" {self._saved:,} came from an earlier run." * bool(self._saved)
        total = len(self._inputs)
        return f"{total:,} {'matrix' if total == 1 else 'matrices'}: {parts}.{saved}"

    @property
    def exit(self) -> Exit:
        """The highest of those that the matrices would have had alone."""
        statuses = {row["status"] for row in self._all_rows()}
        return max(Exit.BAD_INPUT if one == _REFUSED else Exit.after(one) for one in statuses)

    def tell_notes(self, one: Input, matrix: Matrix) -> None:
        """Files from one source all have the same notes, so each is told once."""
        for note in matrix.notes:
            if note not in self._notes:
                self._notes.add(note)
                say(f"{printable(one.name)}: {in_flags(note)}")

    def add(self, one: Input, result: Outcome, file: str | None, *, is_saved: bool) -> None:
        F, N = result.matrix.shape
        row = facts(result) | {"name": one.name, "rows": F, "columns": N, "result": file}
        row |= {"answer": headline(result), "notes": " ".join(result.matrix.notes) or None}
        self._rows[one.place] = row | {"seconds": round(result.seconds, 4)}
        self._saved += is_saved
        if self._as_json:
            show(json.dumps({"name": one.name, "error": None, "result": result.to_dict()}))
            return
        detail = accuracy(result) if result.kind != "rank" else None
        parts = [
            f"{printable(one.name):<{self._width}}  {f'{F}×{N}':>7}",
            f"{row['answer']} [{result.status}]",
            in_flags(result.message) if result.status == "failed" else detail,
            "saved earlier" if is_saved else f"{result.seconds:.2f} s",
        ]
        show("  ".join(filter(None, parts)))

    def add_error(self, one: Input, error: Exception) -> None:
        message = str(error)
        if isinstance(error, MemoryError):
            message = "out of memory"
        elif not isinstance(error, ConicNMFError | OSError):
            traceback.print_exception(error, file=sys.stderr)  # a fault of ours
            message = f"internal error: {error!r}"
        status = _REFUSED if isinstance(error, InputError) else "failed"
        self._rows[one.place] = {"name": one.name, "status": status, "message": message}
        say(f"{printable(one.name)}: error: {in_flags(message)}")
        if self._as_json:
            show(json.dumps({"name": one.name, "error": message, "result": None}))

    def _all_rows(self) -> list[dict[str, Any]]:
        return [
            self._rows.get(one.place) or {"name": one.name, "status": _NOT_REACHED}
            for one in self._inputs
        ]
