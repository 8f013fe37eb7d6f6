"""The matrix that a command is given, from a file or from standard input."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from conicnmf.cli.flags import in_flags
from conicnmf.cli.terminal import say
from conicnmf.errors import InputError
from conicnmf.formats.reading.options import ReadOptions

if TYPE_CHECKING:
    from conicnmf.matrix import Matrix

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE",
        help="One or more. CSV or other text, JSON, .xlsx, .npy, .npz, .mat, .mtx, .h5ad, Parquet, "
        "10x's .h5 or folder, or a polytope as cdd, lrs, PORTA, PANDA, polymake or Normaliz write "
        "it, or as .off, .lp or .mps; - for standard input.",
    ),
]


def read(file: str, options: dict[str, Any]) -> "Matrix":
    """The only matrix of a command, with a word on how it was read."""
    from conicnmf.matrix.model import describe

    matrix = read_quietly(file, options)
    say(f"Read a {describe(matrix)}.")
    for note in matrix.notes:
        say(in_flags(note))
    return matrix


def read_quietly(file: str, options: dict[str, Any]) -> "Matrix":
    from conicnmf.formats.reading.files import read_local, read_matrix

    progress = sys.stderr.isatty()
    try:
        if file == "-":
            read_options = ReadOptions.parse(options)
            return read_local(standard_input(), None, read_options, progress)
        return read_matrix(file, progress=progress, **options)
    except InputError as error:
        if error.field == "select" and "; pick one" in str(error):
            error.args = (f"{error}. To take them all, set --each",)
        raise


def standard_input() -> bytes:
    if sys.stdin.isatty():
        say("Paste the matrix, then press Ctrl-D on a new line.")
    return sys.stdin.buffer.read()
