"""How many small random integer matrices `nonnegative_rank` closes, as a Markdown table.

python -m benchmarks.census [--seed SEED] [--count COUNT] [--time-limit SECONDS] [KIND ...]
"""

import argparse
import json
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from unittest import mock

from benchmarks.matrices.census import KINDS, Integers, draw
from benchmarks.report import duration, header, machine, ratio, row
from benchmarks.verified import verified_rank
from conicnmf import nonnegative_rank
from conicnmf.questions.confirming import Referee


@dataclass(frozen=True)
class Run:
    upper: int
    is_proved: bool
    seconds: float
    # The part of `seconds` in which the checker confirms the result.
    confirm_seconds: float
    verify_seconds: float
    # Of the witness as JSON, if it holds a cap certificate.
    certificate_bytes: int | None

    @property
    def search_seconds(self) -> float:
        return self.seconds - self.confirm_seconds


@contextmanager
def timing_referee() -> Iterator[list[float]]:
    """The seconds of each check that a search asks for."""
    spans: list[float] = []

    def timed(check: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            began = time.perf_counter()
            answer = check(*arguments)
            spans.append(time.perf_counter() - began)
            return answer

        return run

    checks = {name: timed(getattr(Referee, name)) for name in ("lower_bounds", "passes_factors")}
    with mock.patch.multiple(Referee, **checks):
        yield spans


def measure(V: Integers, time_limit: float) -> Run:
    with timing_referee() as confirming:
        result, seconds, verify_seconds = verified_rank(V, time_limit)
    has_caps = any(block["bound"] == "caps" for block in result.witness["blocks"])
    return Run(
        result.upper or 0,
        result.lower == result.upper and result.proof == "rational",
        seconds,
        sum(confirming),
        verify_seconds,
        len(json.dumps(result.witness)) if has_caps else None,
    )


def report(name: str, runs: list[Run]) -> None:
    certified = [run for run in runs if run.certificate_bytes]
    row(
        name,
        f"{sum(run.is_proved for run in runs)} of {len(runs)}",
        _median_and_most((run.seconds for run in runs), duration),
        _median_and_most((run.confirm_seconds / run.search_seconds for run in runs), ratio),
        len(certified),
        _median_and_most((run.verify_seconds / run.seconds for run in certified), ratio),
        _median_and_most((run.certificate_bytes or 0 for run in certified), _kilobytes),
    )


def _median_and_most(values: Iterable[float], show: Callable[[float], str]) -> str:
    known = list(values)
    return f"{show(statistics.median(known))}, {show(max(known))}" if known else ""


def _kilobytes(size: float) -> str:
    return f"{size / 1000:,.{int(size < 10_000)}f} kB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), metavar="KIND")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=10, help="matrices of each kind")
    parser.add_argument("--time-limit", type=float, default=5.0)
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(KINDS):
        parser.error(f"unknown kind {min(unknown)}; choose from {', '.join(KINDS)}")
    # Whatever is compiled or loaded on first use stays out of the times.
    for index in range(3):
        nonnegative_rank(draw("rank4positive", index), seed=0)
    print(f"{machine()}. Pairs of figures are the median and the largest.")
    header(
        "kind", "proved", "time", "confirm ÷ search", "by caps", "verify ÷ search", "certificate"
    )
    runs: dict[str, list[Run]] = {}
    for kind in arguments.kinds:
        matrices = (draw(kind, index, arguments.seed) for index in range(arguments.count))
        runs[kind] = [measure(V, arguments.time_limit) for V in matrices]
        report(kind, runs[kind])
    four, five = (
        [run for kind in runs if kind.startswith(rank) for run in runs[kind]]
        for rank in ("rank4", "rank5")
    )
    report("rank 4 and 5", four + five)
    report("rank 4, K ≤ 6", [run for run in four if run.upper <= 6])
    report("all", [run for kind in runs.values() for run in kind])


if __name__ == "__main__":
    main()
