"""How many small random integer matrices `nonnegative_rank` closes, as a Markdown table.

python -m benchmarks.census [--seed SEED] [--count COUNT] [--time-limit SECONDS] [KIND ...]
"""

import argparse
import itertools
import json
import statistics
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from flint import fmpz_mat
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.report import duration, header, machine, ratio, row
from benchmarks.verified import verified_rank
from conicnmf import nonnegative_rank
from conicnmf.questions.confirming import Referee

Integers = NDArray[np.int64]

# No matrix has more rows or columns.
LARGEST = 10


def _shape(random: Generator, least: int) -> tuple[int, int]:
    F, N = random.integers(least, LARGEST + 1, 2)
    return int(F), int(N)


def binary(share: float, random: Generator) -> Integers:
    return (random.random(_shape(random, 4)) < share).astype(np.int64)


def small_entries(random: Generator) -> Integers:
    return random.integers(0, 4, _shape(random, 4))


def product(random: Generator) -> Integers:
    """WH, for factors with entries up to 3 of which about half are zero."""
    F, N = _shape(random, 5)
    K = int(random.integers(3, min(F, N)))
    W, H = (random.integers(0, 4, size) * (random.random(size) < 0.75) for size in ((F, K), (K, N)))
    return W @ H


def low_rank(rank: int, least: int, random: Generator) -> Integers:
    """Linear functions at lattice points, each shifted so that its smallest value is `least`."""
    while True:
        F, N = _shape(random, rank + 2)
        V = random.integers(-3, 4, (F, rank - 1)) @ random.integers(-3, 4, (rank - 1, N))
        V += least - V.min(axis=1, keepdims=True)
        if np.linalg.matrix_rank(V) == rank:
            return V


def slack(dimension: int, side: int, random: Generator) -> Integers:
    """The slack matrix of the hull of a few lattice points in a cube."""
    while True:
        count = random.integers(dimension + 2, LARGEST)
        points = np.unique(random.integers(0, side + 1, (count, dimension)), axis=0)
        points = np.column_stack([np.ones(len(points), np.int64), points])
        if np.linalg.matrix_rank(points) <= dimension:
            continue
        V = np.array(sorted(set(_facets(points))))
        on = (V == 0).astype(int)
        # A point is a vertex unless another lies on all of its facets.
        is_vertex = (on.T @ (1 - on) == 0).sum(axis=1) == 1
        if len(V) <= LARGEST:
            return V[:, is_vertex]


def _facets(points: Integers) -> Iterator[tuple[int, ...]]:
    for chosen in itertools.combinations(points.tolist(), points.shape[1] - 1):
        normals, nullity = fmpz_mat(list(chosen)).nullspace()
        values = points @ np.array(normals.tolist(), np.int64)[:, 0]
        if nullity == 1 and values.min() * values.max() == 0:
            yield tuple((abs(values) // np.gcd.reduce(values)).tolist())


KINDS: dict[str, Callable[[Generator], Integers]] = {
    **{f"binary{percent}": partial(binary, percent / 100) for percent in (30, 50, 80)},
    "entries0to3": small_entries,
    "slack3": partial(slack, 3, 3),
    "slack4": partial(slack, 4, 2),
    "product": product,
    **{f"rank{rank}zeros": partial(low_rank, rank, 0) for rank in (3, 4, 5)},
    **{f"rank{rank}positive": partial(low_rank, rank, 1) for rank in (3, 4, 5)},
}


def draw(kind: str, index: int, seed: int = 0) -> Integers:
    """One matrix, with no zero row or column. It does not depend on what else is drawn."""
    random = np.random.default_rng([seed, zlib.crc32(kind.encode()), index])
    while True:
        V = KINDS[kind](random)
        if V.any(axis=0).all() and V.any(axis=1).all():
            return V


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
