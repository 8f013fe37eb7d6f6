"""Runs the calls that it is sent, one to a line, with whichever `conicnmf` is on its path."""

import json
import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import conicnmf
from benchmarks.workloads import WORKLOADS, processor_clock


@cache
def cases(workload: str) -> dict[str, Any]:
    return {case.name: case for case in WORKLOADS[workload]()}


def main(tree: str, clock: str) -> None:
    if not Path(conicnmf.__file__).is_relative_to(tree):
        raise SystemExit(f"{conicnmf.__file__} was imported in place of the version in {tree}")
    with processor_clock() if clock == "processor" else nullcontext():
        for line in sys.stdin:
            workload, name, seed, time_limit, workers = json.loads(line)
            case = cases(workload)[name]._replace(time_limit=time_limit)
            print(json.dumps(case.run(seed, workers)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
