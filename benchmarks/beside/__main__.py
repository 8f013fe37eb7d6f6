"""This tree beside an earlier commit: the same calls and seeds, in two processes by turns.

Each row says what this tree won and lost. "time" and "fractions" are geometric means of the seconds
and of the length of the rational factors, this tree ÷ the earlier one.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from operator import methodcaller
from pathlib import Path

import numpy as np

from benchmarks.beside.version import HERE, Version, checked_out, running
from benchmarks.comparison import COLUMNS, Pair, cells
from benchmarks.report import duration, header, machine, row
from benchmarks.workloads import WORKLOADS, Outcome, chosen_cases
from conicnmf import gallery

# A first call of this length reaches the kernels that a case needs, and compiles or loads them.
_WARMING_SECONDS = 0.3
_COMMAND_RUNS = 7

Versions = tuple[Version, Version]


def by_turns(versions: Versions, run: Callable[[Version], Outcome], turn: int) -> list[Outcome]:
    """The outcomes in the order of the versions, which go first alternately."""
    order = -1 if turn % 2 else 1
    return [run(version) for version in versions[::order]][::order]


def calls(versions: Versions, workload: str, asked: argparse.Namespace) -> Iterator[Pair]:
    workers = asked.workers
    for number, case in enumerate(chosen_cases(workload, asked.cases)):
        for version in versions:
            version.run(workload, case.name, 0, _WARMING_SECONDS, workers)
        for seed in range(asked.rounds * case.seeds):
            run = methodcaller("run", workload, case.name, seed, case.time_limit, workers)
            yield case.name, *by_turns(versions, run, number + seed)


def commands(versions: Versions) -> None:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := f"{folder}/hexagon.csv", gallery.hexagon().values, "%d", ",")
        for arguments in ["--help"], ["factorize", path, "--rank", "5"], ["rank", path]:
            run, name = methodcaller("command", arguments), f"`conicnmf {arguments[0]}`"
            pairs = [(name, *by_turns(versions, run, turn)) for turn in range(1 + _COMMAND_RUNS)]
            report(name, pairs[1:])


def report(name: str, pairs: list[Pair]) -> None:
    earlier, now = (sum(pair[side].seconds for pair in pairs) for side in (1, 2))
    row(name, len(pairs), duration(earlier), duration(now), *cells(pairs))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.beside", description=__doc__)
    earlier = parser.add_mutually_exclusive_group(required=True)
    earlier.add_argument("commit", nargs="?", help="its kernels take a minute or two to compile")
    earlier.add_argument("--tree", type=Path, help="a folder that already holds that version")
    parts = [*WORKLOADS, "commands"]
    parser.add_argument("--on", nargs="+", choices=parts, default=parts, metavar="WORKLOAD")
    parser.add_argument("--cases", nargs="+", default=["*"], help="patterns, such as 'ledm*'")
    parser.add_argument("--rounds", type=int, default=1, help="so many times the usual seeds")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument(
        "--clock", choices=["wall", "processor"], default="wall", help="the latter if under load"
    )
    arguments = parser.parse_args()
    if arguments.tree and not (arguments.tree / "conicnmf").is_dir():
        parser.error(f"{arguments.tree} holds no conicnmf")
    print(machine())
    header("workload", "runs", "earlier, in all", "now", *COLUMNS)
    with (
        nullcontext(arguments.tree) if arguments.tree else checked_out(arguments.commit) as tree,
        running(tree.resolve(), arguments.clock) as old,
        running(HERE, arguments.clock) as new,
    ):
        for name in arguments.on:
            if name == "commands":
                commands((old, new))
            elif pairs := list(calls((old, new), name, arguments)):
                report(name, pairs)


main()
