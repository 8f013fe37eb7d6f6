"""The command line. Commands import what they need when they run, so that --help is quick."""

import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from conicnmf import __version__
from conicnmf.cli import service
from conicnmf.cli.gallery import gallery
from conicnmf.cli.terminal import Exit, say
from conicnmf.cli.verify import verify
from conicnmf.errors import ConicNMFError, InputError

_SEARCHES = {
    "factorize": "Find W, H ≥ 0 of a given rank with WH = V.",
    "rank": "Bound the nonnegative rank, with proofs.",
    "choose": "Choose the rank for data, by the error on hidden entries.",
}
# Imports create this many objects that last, and looking for garbage among them only costs time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _app(arguments: list[str]) -> typer.Typer:
    # Typer's rich help takes 0.1 s to import.
    app = typer.Typer(
        callback=_root,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        add_completion=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, summary in _SEARCHES.items():
        # The option models behind the flags are slow to import, and a list of commands needs none.
        search = import_module("conicnmf.cli.search") if name in arguments else None
        app.command(name, help=summary)(getattr(search, name, lambda: None))
    for command in (verify, gallery, service.serve, service.worker, service.migrate):
        app.command()(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"conicnmf {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact nonnegative matrix factorization (V = WH with W, H ≥ 0) and nonnegative rank.

    Exit status: 0 succeeded, 1 nothing found, 2 bad input or usage, 3 anything else.
    """


def main() -> None:
    if _SEARCHES.keys() & sys.argv[1:2]:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        # To find its plugins, pydantic would read the metadata of every installed package.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        # A terminal that is not UTF-8 must not cost the user a result.
        sys.stdout.reconfigure(errors="replace")
    try:
        _app(sys.argv[1:])(prog_name="conicnmf")
    except ConicNMFError as error:
        from conicnmf.cli.flags import in_flags

        say(f"error: {in_flags(str(error))}")
        sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.OTHER)
    except (OSError, MemoryError) as error:
        say(f"error: {str(error) or 'out of memory'}")
        sys.exit(Exit.OTHER)
    except Exception:
        # A fault of ours: Python's own status for it, 1, would read as "nothing found".
        sys.excepthook(*sys.exc_info())
        sys.exit(Exit.OTHER)
