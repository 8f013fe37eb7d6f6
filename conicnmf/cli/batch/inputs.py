"""The matrices that a command was given. A file of one is read only when its turn comes."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from conicnmf._slack_matrix import own_limits
from conicnmf.cli.reading import read_quietly, standard_input
from conicnmf.formats.reading.each import Part, check_each, read_each
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.matrix import STORED_LIMIT, Matrix


class Input(NamedTuple):
    """`place` counts from 1. `part` names one of a file's several matrices."""

    place: int
    file: str
    part: str | None
    read: Callable[[], Matrix]

    @property
    def name(self) -> str:
        return self.file if self.part is None else f"{self.file}:{self.part}"


def check_reading(each: bool, options: dict[str, Any]) -> None:
    """Once, and not as a fault of every file."""
    checked = ReadOptions.parse(options)
    if each:
        check_each(checked)


def list_inputs(files: list[str], each: bool, options: dict[str, Any]) -> list[Input]:
    found: list[Input] = []
    for file in dict.fromkeys(files):
        parts = _parts(file, ReadOptions.parse(options)) if each else []
        for part, read in parts or [(None, partial(read_quietly, file, options))]:
            found.append(Input(len(found) + 1, _valid(file), part and _valid(part), read))
    return found


def _parts(file: str, options: ReadOptions) -> list[Part]:
    """None of a folder or a file that cannot be opened, which the usual reader deals with."""
    try:
        data = standard_input() if file == "-" else Path(file).read_bytes()
    except (OSError, ValueError):
        return []
    with own_limits(options.hull_time_limit, sys.stderr.isatty()) as limits:
        bounds = {"max_entries": STORED_LIMIT, "limits": limits}
        return list(read_each(data, filename=file, options=options, **bounds))


def _valid(name: str) -> str:
    """A name that is not UTF-8 could be neither printed nor sent."""
    return name.encode(errors="replace").decode()
