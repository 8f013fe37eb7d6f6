"""The commands that search: factorize, rank and choose."""

import gc
import sys
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

import conicnmf
from conicnmf.calls import parse_call
from conicnmf.cli.flags import given, with_flags
from conicnmf.cli.reading import Files, read
from conicnmf.cli.report import Report
from conicnmf.cli.terminal import Exit, say
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.options import TABLES, Options
from conicnmf.progress import reporting
from conicnmf.questions.table import QUESTIONS, Entry

Each = Annotated[bool, typer.Option("--each", help="Take every matrix that a file holds.")]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print only the result, as JSON. Of many, one on each line.")
]
Output = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the result as .json, .csv, .npz, .mat or .tex, or a polytope's extended "
        "formulation as .ine or .lp. May be repeated. With many matrices, put {name} in it.",
    ),
]
Plot = Annotated[
    str | None, typer.Option(metavar="FILE", help="Draw the result into a .png, .pdf or .svg file.")
]
Table = Annotated[
    str | None, typer.Option(metavar="FILE", help="Save a row for each matrix, as .csv.")
]
Results = Annotated[
    str | None,
    typer.Option(
        metavar="FOLDER", help="Save each result here as JSON. A second run skips those it finds."
    ),
]
Server = Annotated[str | None, typer.Option(metavar="URL", help="Run on this conicnmf server.")]
ApiKey = Annotated[
    str | None, typer.Option(metavar="KEY", envvar="CONICNMF_API_KEY", help="The server's key.")
]


def _command(entry: Entry) -> Callable[..., None]:
    model = entry.options

    @with_flags(model, ReadOptions)
    def command(
        files: Files,
        each: Each = False,
        as_json: AsJson = False,
        output: Output = None,
        plot: Plot = None,
        table: Table = None,
        results: Results = None,
        server: Server = None,
        api_key: ApiKey = None,
        **flags: Any,
    ) -> None:
        options = parse_call(model, given(model, flags))
        reading, report = given(ReadOptions, flags), Report(as_json, output or [], plot)
        load = partial(_load, entry, options)
        try:
            if len(files) > 1 or each or table or results:
                from conicnmf.cli.batch import Batch

                batch = Batch(entry, options, files, each, reading, report, table, results)
                raise typer.Exit(batch.run_on(server, api_key) if server else batch.run_here(load))
            report.check([*files, *filter(None, map(flags.get, TABLES))])
            matrix = read(files[0], reading)
            report.check_formats(matrix)
            search = getattr(conicnmf.Client(server, api_key), entry.call) if server else load()
            with reporting(sys.stderr.isatty()) as progress:
                result = search(matrix, progress=progress, **options.given())
        except KeyboardInterrupt:
            say("Cancelled.")
            raise typer.Exit(Exit.OTHER) from None
        report.deliver(result)
        raise typer.Exit(Exit.after(result.status))

    return command


factorize = _command(QUESTIONS["factorization"])
rank = _command(QUESTIONS["rank"])
choose = _command(QUESTIONS["choice"])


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
