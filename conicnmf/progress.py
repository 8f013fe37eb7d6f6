"""The `progress` argument of a search: a function of the caller's, or a line that tells of it."""

import math
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from conicnmf.errors import InputError

Progress = Callable[[dict[str, Any]], None]

CLEAR_LINE = "\r\x1b[K"


def reporting(progress: Progress | bool | None) -> AbstractContextManager[Progress | None]:
    """The function to report to, if any. True picks the line that suits where it is shown."""
    if progress is None or progress is False:
        return nullcontext()
    if progress is True:
        return _line()
    if callable(progress):
        return nullcontext(progress)
    shown = repr(progress)[:40]
    raise InputError(f"progress must be a function or True, got {shown}", field="progress")


def with_figures(progress: Progress | None, **figures: Any) -> Progress | None:
    """The same function, whose reports also hold these figures."""
    return progress and (lambda report: progress(figures | report))


class _Line:
    """In a pipe or a log file nothing can be taken back, so whole lines are written, and few."""

    seconds_between = 10.0

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._shown_at = -math.inf
        self._compiling = False

    def __enter__(self) -> Progress:
        return self.report

    def __exit__(self, *_: object) -> None:
        self.close()

    def report(self, report: Mapping[str, Any]) -> None:
        seconds, compiling = time.monotonic() - self._began, bool(report.get("compiling"))
        if seconds - self._shown_at >= self.seconds_between or compiling != self._compiling:
            self._shown_at, self._compiling = seconds, compiling
            keeps_best = not (report.get("converting") or "done" in report)
            effect = "stops and keeps the best" if keeps_best else "stops"
            self.show("   ".join([f"{seconds:.1f} s", *_describe(report)]), effect)

    def show(self, text: str, effect: str) -> None:
        """`effect` is what an interrupt would do."""
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class _TerminalLine(_Line):
    seconds_between = 0.0

    def show(self, text: str, effect: str) -> None:
        width = shutil.get_terminal_size().columns - 1
        advised = f"{text}   (Ctrl-C {effect})"
        self._write(advised if len(advised) <= width else text[:width])

    def close(self) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        print(CLEAR_LINE + text, end="", file=sys.stderr, flush=True)


class _NotebookLine(_Line):
    """One output of the cell, which is replaced in place."""

    seconds_between = 0.5
    _output: Any = None

    def show(self, text: str, effect: str) -> None:
        content = {"text/plain": f"{text}   (an interrupt {effect})"}
        if self._output:
            self._output.update(content, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self._output = display(content, raw=True, display_id=True)

    def close(self) -> None:
        if self._output:
            self._output.update({"text/plain": ""}, raw=True)


def _line() -> _Line:
    # A notebook has already imported IPython, and nothing else should have to.
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _NotebookLine()
    return _TerminalLine() if sys.stderr and sys.stderr.isatty() else _Line()


def _describe(report: Mapping[str, Any]) -> list[str]:
    parts = []
    if "done" in report:
        total = f" of {report['total']:,}" if report.get("total") else ""
        parts.append(f"{report['done']:,}{total} done")
    if report.keys() & {"starts", "compiling"}:
        parts += _describe_search(report)
    if report.get("notice"):
        parts.append(report["notice"])
    return parts


def _describe_search(report: Mapping[str, Any]) -> list[str]:
    if report.get("compiling"):
        return ["compiling for the first run; the time limit waits"]
    if report.get("converting"):
        reached = "{rows_done:,} of {rows:,} rows, {found:,} found".format_map(report)
        return ["converting the polytope", *[reached] * bool(report["rows"])]
    parts = [f"{report['starts']:,} starts"]
    if report.get("upper") is not None:
        parts.append(f"rank between {report['lower']} and {report['upper']}")
    elif report.get("best_rank") is not None:
        parts.append(f"K = {report['best_rank']} is best of {report['ranks_scored']} scored")
    elif report.get("divergence") is not None:
        parts.append(f"least divergence {report['divergence']:.6g}")
    elif report.get("best_error") is not None:
        parts.append(f"best error {report['best_error']:.2e}")
    elif report.get("lower") is not None:
        parts.append(f"rank at least {report['lower']}")
    if report.get("refuting") is not None:
        left = report["cases_left"]
        parts.append(f"refuting K = {report['refuting']}: {left:,} case{'s' * (left != 1)} left")
    return parts
