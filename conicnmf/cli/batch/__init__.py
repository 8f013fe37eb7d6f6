"""Many matrices in one command: each is read, looked up among the saved results, or searched."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import Any

from conicnmf.cli.batch.inputs import Input, check_reading, list_inputs
from conicnmf.cli.batch.keeping import Keeper
from conicnmf.cli.batch.tally import Tally
from conicnmf.cli.report import Report
from conicnmf.cli.terminal import Exit, say
from conicnmf.errors import ConicNMFError, InputError, SolverError
from conicnmf.matrix import Matrix
from conicnmf.options import Options
from conicnmf.progress import Progress, reporting, with_figures
from conicnmf.questions.table import Entry
from conicnmf.result import Outcome


class Batch:
    def __init__(
        self,
        entry: Entry,
        options: Options,
        files: list[str],
        each: bool,
        reading: dict[str, Any],
        report: Report,
        table: str | None,
        results: str | None,
    ) -> None:
        self._entry, self._options = entry, options
        check_reading(each, reading)
        self._keeper = Keeper(entry, options, report, table, results)
        self._inputs = list_inputs(self._keeper.check(files), each, reading)
        self._tally = Tally(self._inputs, report.as_json)

    def run_here(self, load: Callable[[], Callable[..., Outcome]]) -> Exit:
        """One search after another, each with all cores, so each ends as it would alone.

        Side by side, small ones would only take turns at the GIL, and more slowly.
        """
        options = self._options.given()

        def work(progress: Progress | None) -> None:
            search = None
            for one, matrix in self._unsolved(progress):
                search, report = search or load(), with_figures(progress, done=one.place - 1)
                try:
                    result = search(matrix, progress=report, on_interrupt="raise", **options)
                except SolverError:
                    raise  # it would be the same for every matrix
                except Exception as error:
                    self._tally.add_error(one, error)
                else:
                    self._found(one, result)

        return self._run(work)

    def run_on(self, server: str, api_key: str | None) -> Exit:
        from conicnmf.client.connection import Connection
        from conicnmf.client.sweep import Member, Sweep

        def work(progress: Progress | None) -> None:
            members = (Member(one.place, one.name, V) for one, V in self._unsolved(progress))
            sweep = Sweep(connection, self._entry.result.kind, self._options, members)
            try:
                for place, outcome in sweep.run(progress):
                    if isinstance(outcome, ConicNMFError):
                        self._tally.add_error(self._inputs[place - 1], outcome)
                    else:
                        self._found(self._inputs[place - 1], outcome)
            finally:
                sweep.cancel()
                # Those that ended behind a longer one need not be searched again.
                with suppress(ConicNMFError):
                    for place, outcome in sweep.rest():
                        if isinstance(outcome, Outcome) and outcome.status != "cancelled":
                            self._found(self._inputs[place - 1], outcome)

        with closing(Connection(server, api_key)) as connection:
            return self._run(work)

    def _run(self, work: Callable[[Progress | None], None]) -> Exit:
        try:
            with reporting(True) as progress:
                work(with_figures(progress, total=len(self._inputs)))
        except KeyboardInterrupt:
            say(f"Cancelled. {self._keeper.advice}")
        finally:
            say(self._tally.summary)
            self._keeper.finish(self._tally.rows, self._tally.is_complete)
        return self._tally.exit

    def _unsolved(self, progress: Progress | None) -> Iterator[tuple[Input, Matrix]]:
        """Those that need a search. The others are settled on the way."""
        for one in self._inputs:
            if progress:
                progress({"done": self._tally.count})
            try:
                matrix = one.read()
                saved = self._keeper.look_up(one, matrix)
            except Exception as error:
                self._tally.add_error(one, error)
                continue
            self._tally.tell_notes(one, matrix)
            if saved:
                self._settle(one, saved, self._keeper.file_of(one), is_saved=True)
            else:
                yield one, matrix

    def _found(self, one: Input, result: Outcome) -> None:
        self._settle(one, result, self._keeper.keep(one, result), is_saved=False)

    def _settle(self, one: Input, result: Outcome, file: str | None, *, is_saved: bool) -> None:
        try:
            self._keeper.export(one, result)
        except InputError as error:  # a format that this result cannot have
            self._tally.add_error(one, error)
        else:
            self._tally.add(one, result, file, is_saved=is_saved)
