"""The formulas of a search as DIMACS files, so that a sceptic can use any SAT solver."""

import os
import textwrap
from pathlib import Path

from conicnmf.checker.sat import Clause, Stage
from conicnmf.errors import InputError

_WIDTH = 100


class Export:
    """A folder that takes the formulas of one result."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError("export must be the path of a folder", field="export")
        self._folder, self._series, self.count = Path(folder), 0, 0

    @property
    def summary(self) -> str:
        if not self.count:
            return "Exported: nothing, since no bound of this result rests on a SAT formula."
        files = "1 DIMACS file" if self.count == 1 else f"{self.count:,} DIMACS files"
        return f"Exported: {files} to {self._folder}. Each must be unsatisfiable."

    def write(self, name: str, header: list[str], stages: list[Stage]) -> None:
        """One file for each stage. `header` has the paragraphs that say what they mean."""
        self._series += 1
        so_far, clauses, variables, total = "", 0, 0, len(stages)
        for number, (own, assumed) in enumerate(stages, start=1):
            so_far, clauses = so_far + _lines(own), clauses + len(own)
            variables = max([variables, *(abs(literal) for clause in own for literal in clause)])
            opening = f"Formula {number} of {total} for one lower bound. It must be unsatisfiable."
            text = (
                f"{_comment([opening, *header])}p cnf {variables} {clauses + len(assumed)}\n"
                f"{so_far}{_lines([[literal] for literal in assumed])}"
            )
            place = f"{number:0{len(str(total))}}-of-{total}"
            self._save(f"{name}-bound{self._series}-{place}.cnf", text)

    def _save(self, name: str, text: str) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(text.replace("×", "x").encode("ascii"))
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            message = f"cannot write to the folder {str(self._folder)!r}: {reason}"
            raise InputError(message, field="export") from None
        self.count += 1


def _comment(paragraphs: list[str]) -> str:
    wrapper = textwrap.TextWrapper(_WIDTH, initial_indent="c ", subsequent_indent="c ")
    return "\nc\n".join(map(wrapper.fill, paragraphs)) + "\n"


def _lines(clauses: list[Clause]) -> str:
    return "".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
