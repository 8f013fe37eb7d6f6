"""Printing, saving and drawing the result of a command."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from conicnmf.cli.flags import in_flags
from conicnmf.cli.terminal import say
from conicnmf.errors import InputError

if TYPE_CHECKING:
    from conicnmf.matrix import Matrix
    from conicnmf.result import Outcome


@dataclass(frozen=True)
class Report:
    """Where a result goes."""

    as_json: bool
    outputs: list[str]
    plot: str | None

    def check(self, sources: list[str]) -> None:
        """Fail now, and not after an hour's search."""
        self.check_formats()
        if self.plot:
            from conicnmf.formats.writing.plot import check_path

            check_path(self.plot)
        for path in self.paths:
            check_writable(Path(path), sources)

    @property
    def paths(self) -> list[str]:
        return [*self.outputs, *filter(None, [self.plot])]

    def check_formats(self, matrix: "Matrix | None" = None) -> None:
        for output in self.outputs:
            from conicnmf.formats.writing.files import format_of

            format_of(output, matrix)

    def deliver(self, result: "Outcome") -> None:
        from conicnmf.formats.writing.display import as_text

        try:
            for output in self.outputs:
                _save(result, output)
        finally:
            if self.as_json:
                from conicnmf.formats.writing.files import render

                print(render(result, "json").decode(), end="", flush=True)
            else:
                width = shutil.get_terminal_size((100, 24)).columns
                print(as_text(result, width, in_flags), flush=True)
        if self.plot and result.W is not None:
            result.plot(self.plot)
            say(f"Drew {self.plot}.")


def check_writable(path: Path, sources: list[str]) -> None:
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {str(path)!r}: check the folder and its permissions")
    if os.path.realpath(path) in map(os.path.realpath, sources):
        raise InputError(f"{str(path)!r} is the input file; save the result elsewhere")


def _save(result: "Outcome", output: str) -> None:
    from conicnmf.formats.writing.files import FORMATS, format_of

    if FORMATS[format_of(output)].is_formulation and not result.formulation:
        say(f"Did not save {output}: a formulation needs factors exact to rounding.")
    else:
        result.save(output)
        say(f"Saved {output}.")
