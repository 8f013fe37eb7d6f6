"""The matrix that a command is given, from a file or from standard input."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from conicnmf.cli.flags import in_flags
from conicnmf.cli.terminal import say
from conicnmf.formats.reading.options import ReadOptions

if TYPE_CHECKING:
    from conicnmf.matrix import Matrix

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="CSV or other text, JSON, .xlsx, .npy, .npz, .mat or .mtx, or a polytope as cdd, "
        "lrs, PORTA, PANDA, polymake or Normaliz write it, or as .off, .lp or .mps; - for standard "
        "input.",
    ),
]


def read(file: str, options: dict[str, Any]) -> "Matrix":
    from conicnmf.formats.reading.files import read_local, read_matrix
    from conicnmf.matrix.model import describe

    progress = sys.stderr.isatty()
    if file == "-":
        read_options = ReadOptions.parse(options)
        if sys.stdin.isatty():
            say("Paste the matrix, then press Ctrl-D on a new line.")
        matrix = read_local(sys.stdin.buffer.read(), None, read_options, progress)
    else:
        matrix = read_matrix(file, progress=progress, **options)
    say(f"Read a {describe(matrix)}.")
    for note in matrix.notes:
        say(in_flags(note))
    return matrix
