"""What a call from Python or the command line may hold that a request over HTTP may not."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from conicnmf.errors import InputError
from conicnmf.options import TABLES, Options

Model = TypeVar("Model", bound=Options)
OnInterrupt = Literal["return", "raise"]


def parse_call(model: type[Model], options: Mapping[str, Any]) -> Model:
    """Check the options. `start` may be a pair of any matrices, a result or a file's path.

    A table may be a file's path too.
    """
    if options.get("start") is not None:
        from conicnmf.start import start_document

        options = {**options, "start": start_document(options["start"])}
    for name in TABLES:
        if name in options and isinstance(options[name], str | os.PathLike):
            options = {**options, name: _read_table(name, options[name])}
    return model.parse(options)


def _read_table(name: str, path: str | os.PathLike[str]) -> Any:
    from conicnmf.formats.reading.files import read_companion, read_matrix

    return read_companion(name, lambda options: read_matrix(path, **options.model_dump()))


def raises_on_interrupt(on_interrupt: OnInterrupt) -> bool:
    if not (isinstance(on_interrupt, str) and on_interrupt in ("return", "raise")):
        raise InputError(
            f"on_interrupt must be 'return' or 'raise', got {repr(on_interrupt)[:40]}",
            field="on_interrupt",
        )
    return on_interrupt == "raise"
