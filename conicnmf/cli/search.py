"""The commands that search: factorize and rank."""

import gc
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import conicnmf
from conicnmf.calls import parse_call
from conicnmf.cli.flags import given, with_flags
from conicnmf.cli.reading import File, read
from conicnmf.cli.report import Report
from conicnmf.cli.terminal import Exit, say
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.options import Options
from conicnmf.progress import reporting
from conicnmf.questions.table import QUESTIONS, Entry

AsJson = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]
Output = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the result as .json, .csv, .npz, .mat or .tex, or a polytope's extended "
        "formulation as .ine or .lp. May be repeated.",
    ),
]
Plot = Annotated[
    str | None, typer.Option(metavar="FILE", help="Draw V = W·H into a .png, .pdf or .svg file.")
]
Server = Annotated[str | None, typer.Option(metavar="URL", help="Run on this conicnmf server.")]
ApiKey = Annotated[
    str | None, typer.Option(metavar="KEY", envvar="CONICNMF_API_KEY", help="The server's key.")
]

_EXITS = {"succeeded": Exit.SUCCEEDED, "exhausted": Exit.NOT_FOUND, "infeasible": Exit.NOT_FOUND}


def _command(entry: Entry) -> Callable[..., None]:
    name, model = entry.call, entry.options

    @with_flags(model, ReadOptions)
    def command(
        file: File,
        as_json: AsJson = False,
        output: Output = None,
        plot: Plot = None,
        server: Server = None,
        api_key: ApiKey = None,
        **flags: Any,
    ) -> None:
        checked = parse_call(model, given(model, flags))
        options = checked.model_dump(exclude_unset=True)
        report = Report(as_json, output or [], plot)
        report.check(file)
        try:
            matrix = read(file, given(ReadOptions, flags))
            report.check_formats(matrix)
            search = (
                getattr(conicnmf.Client(server, api_key), name) if server else _load(entry, checked)
            )
            with reporting(sys.stderr.isatty()) as progress:
                result = search(matrix, progress=progress, **options)
        except KeyboardInterrupt:
            say("Cancelled.")
            raise typer.Exit(Exit.OTHER) from None
        report.deliver(result)
        raise typer.Exit(_EXITS.get(result.status, Exit.OTHER))

    return command


factorize = _command(QUESTIONS["factorization"])
rank = _command(QUESTIONS["rank"])


def _load(entry: Entry, options: Options) -> Any:
    """A search of the library, with its kernels ready."""
    # Numba creates many objects that last. Collecting among them, now and at exit, is slow.
    gc.disable()
    try:
        from conicnmf.kernels.warming import announce_once, make_ready

        announce_once(say)
        make_ready(*entry.question.kernels(options))
        return getattr(conicnmf, entry.call)
    finally:
        gc.freeze()
        gc.enable()
