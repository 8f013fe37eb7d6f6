"""The verify command."""

import shutil
import sys
import textwrap
from typing import Annotated, Any

import typer

import conicnmf
from conicnmf.cli.terminal import Exit
from conicnmf.errors import InputError


def verify(
    result: Annotated[
        str,
        typer.Argument(metavar="RESULT", help="A result saved as JSON; - for standard input."),
    ],
    export: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER",
            help="Also write each formula that has to be unsatisfiable as DIMACS, for a SAT "
            "solver of your own.",
        ),
    ] = None,
) -> None:
    """Recheck a saved result, independently of the search. Exit status 1 rejects it."""
    verdict = conicnmf.verify(_from_standard_input() if result == "-" else result, export=export)
    print("\n".join(map(_fitted, verdict.lines)))
    raise typer.Exit(Exit.SUCCEEDED if verdict.ok else Exit.NOT_FOUND)


def _fitted(line: str) -> str:
    if not sys.stdout.isatty():
        return line
    width = shutil.get_terminal_size().columns - 1
    return textwrap.fill(line, width, subsequent_indent="    ", break_long_words=False)


def _from_standard_input() -> dict[str, Any]:
    from conicnmf.checker.document import parse

    try:
        document = parse(sys.stdin.buffer.read())
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"standard input is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("standard input is not a conicnmf result")
    return document
