"""The files that a batch leaves: its table, and a result for each matrix."""

import hashlib
import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from conicnmf.cli.batch.inputs import Input
from conicnmf.cli.report import Report, check_writable
from conicnmf.cli.terminal import say
from conicnmf.errors import InputError
from conicnmf.formats.writing.files import FORMATS, as_cell, as_csv, format_of, render
from conicnmf.matrix import Matrix, to_document
from conicnmf.options import Options
from conicnmf.questions.table import Entry
from conicnmf.result import Outcome

NAME = "{name}"
# How a table of ours begins.
_HEADER = b"name,rows,columns,status,answer,"
# Of a name's own characters. File systems allow 255 bytes, and a character may take four.
_LONGEST_NAME = 50
# Of the digest. Two questions under one name meet once in 10¹⁴ times.
_DIGITS = 12


class Keeper:
    """A result's file is named after its input and a digest of the matrix and the options.

    So a file that is found answers the same question, and no run overwrites another's results.
    """

    def __init__(
        self, entry: Entry, options: Options, report: Report, table: str | None, folder: str | None
    ) -> None:
        self._result_type, self._report = entry.result, report
        self._question = json.dumps([entry.call, options.model_dump(exclude_defaults=True)])
        self._table = Path(table) if table else None
        # A table alone is not enough to go on from, so its results are kept until it is whole.
        self._is_temporary = not folder
        folder = folder or (table and f"{table}.unfinished")
        self._folder = Path(folder) if folder else None
        self._stems: dict[int, str] = {}

    def check(self, files: list[str]) -> list[str]:
        """Fail before any search. Returns the files, less what an earlier run left among them."""
        for path in self._report.paths:
            if NAME not in Path(path).name:
                raise InputError(
                    f"{path!r} would hold only one result; put {NAME} in the file's name, or save "
                    "all of them with --table FILE or --results FOLDER"
                )
        self._report.check([])
        if self._table:
            if self._table.suffix.lower() != ".csv":
                raise InputError("the table's name must end in .csv")
            files = _without(self._table, files) if _is_table(self._table) else files
            check_writable(self._table, files)
        if self._folder:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot write {str(self._folder)!r}: {error.strerror}") from None
            check_writable(self._folder / "*.json", [])
        return _without(self._folder, files) if self._folder else files

    @property
    def advice(self) -> str:
        if self._folder:
            return "The same command goes on from here."
        return "With --results FOLDER or --table FILE, a second run goes on where the first ended."

    def look_up(self, one: Input, matrix: Matrix) -> Outcome | None:
        """The result that an earlier run saved. A damaged file counts as none."""
        self._report.check_formats(matrix)
        if not (self._folder or self._report.paths):
            return None
        digest = self._digest(matrix)
        words = "-".join([Path(one.file).stem, *filter(None, [one.part])])
        name = re.sub(r"[^\w.+-]+", "_", words).lstrip(".-")[-_LONGEST_NAME:] or "matrix"
        self._stems[one.place] = f"{name}-{digest}"
        if self._folder:
            with suppress(Exception):
                saved = self._result_type.from_dict(json.loads(self._path(one).read_bytes()))
                return saved if self._digest(saved.matrix) == digest else None
        return None

    def keep(self, one: Input, result: Outcome) -> str | None:
        """Save a result for good, unless a second try may do better. Returns its file."""
        if not self._folder or result.status in ("cancelled", "failed"):
            return None
        _write(self._path(one), render(result, "json"))
        return self.file_of(one)

    def file_of(self, one: Input) -> str | None:
        return None if self._is_temporary else str(self._path(one))

    def export(self, one: Input, result: Outcome) -> None:
        """Write what --output and --plot ask for."""
        for output in self._report.outputs:
            format = format_of(output)
            if result.formulation or not FORMATS[format].is_formulation:
                _write(self._named(output, one), render(result, format))
        if self._report.plot and result.W is not None:
            result.plot(self._named(self._report.plot, one))

    def finish(self, rows: list[dict[str, Any]], is_complete: bool) -> None:
        if not self._table:
            return
        if rows:
            cells = [list(rows[0]), *([as_cell(cell) for cell in row.values()] for row in rows)]
            _write(self._table, as_csv(cells))
            say(f"Saved {self._table}.")
        if self._folder and self._is_temporary:
            for stem in self._stems.values() if is_complete else ():
                (self._folder / f"{stem}.json").unlink(missing_ok=True)
            with suppress(OSError):  # it may hold what another command has begun
                self._folder.rmdir()

    def _digest(self, matrix: Matrix) -> str:
        # How a matrix was read is no part of the question.
        content = self._question + json.dumps(to_document(replace(matrix, notes=())))
        return hashlib.sha256(content.encode()).hexdigest()[:_DIGITS]

    def _path(self, one: Input) -> Path:
        assert self._folder
        return self._folder / f"{self._stems[one.place]}.json"

    def _named(self, pattern: str, one: Input) -> Path:
        path = Path(pattern)
        return path.with_name(path.name.replace(NAME, self._stems[one.place]))


def _without(own: Path, files: list[str]) -> list[str]:
    """A pattern such as * takes in what the run before has left."""
    own = own.resolve()
    return [f for f in files if Path(f).name != own.name or Path(f).resolve() != own] or files


def _is_table(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _HEADER in file.read(100)


def _write(path: Path, data: bytes) -> None:
    """Whole or not at all, however the process ends."""
    draft = path.with_name(f".{os.getpid()}.conicnmf-draft")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise
