"""Time to an exact factorization, beside three baselines. Takes twenty minutes, or two minutes."""

import argparse

from benchmarks.report import machine
from benchmarks.speed import extent, suites
from benchmarks.speed.contenders import CONTENDERS
from conicnmf import gallery
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.kernels.warming import make_ready
from conicnmf.sources.warm import ALL_KERNELS

PARTS = "suites", "disguises", "reach", "size", "dense", "cores", "start-up"
# Seconds that a run may take. The paper's suite gets more, for tighter bounds on the baselines.
LIMITS = {"paper": 30.0, "classic": 2.0, "hard": 2.0}
QUICK_LIMIT = 0.3


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 seeds, short limits, no plot")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--suites", nargs="+", choices=LIMITS, default=list(LIMITS))
    arguments = parser.parse_args()
    full, parts = not arguments.quick, arguments.only
    seeds = 21 if full else 3
    print(machine())
    for run in CONTENDERS.values():
        run(gallery.get("a2").matrix.values, 3, 0, 10.0)
    make_ready(*ALL_KERNELS)
    if "suites" in parts:
        table = {}
        with one_blas_thread():
            for suite in arguments.suites:
                table |= suites.compare(suite, seeds, LIMITS[suite] if full else QUICK_LIMIT)
        if full and len(arguments.suites) == len(LIMITS):
            suites.plot(table)
    if "disguises" in parts:
        extent.disguises(seeds)
    if "reach" in parts:
        extent.reach(10 if full else 1, full)
    if "size" in parts:
        extent.size(10 if full else 1, full)
    if "dense" in parts:
        extent.dense(10 if full else 1, full)
    if "cores" in parts:
        extent.cores(1.0 if full else 0.1)
    if "start-up" in parts:
        extent.start_up(full)


main()
