"""Brackets and times of `nonnegative_rank` on the gallery, as Markdown tables.

python -m benchmarks.rank [--time-limit SECONDS] [--disguise SEED] [--threads] [NAME ...]
"""

import argparse
import time

import numpy as np

from benchmarks.matrices.polytopes import SLOW
from benchmarks.report import duration, header, machine, ratio, row
from benchmarks.verified import long_refutation_matrix, verified_rank
from conicnmf import Matrix, gallery, nonnegative_rank, slack_matrix
from conicnmf.questions.steps import warm_up_all
from tests.support.factors import disguised

# Their bounds are not known to meet, so they would use up any limit; they get a quarter of it.
OPEN = {"ledm14-rescaled", "generic-polygon12", "generic-polygon14"}
OPEN_SHARE = 1 / 4
ROUNDS = 3


def measure(name: str, time_limit: float, disguise: int | None) -> None:
    matrix = gallery.get(name).matrix
    V = matrix if disguise is None else disguised(matrix, np.random.default_rng(disguise), 9)
    result, seconds, verify_seconds = verified_rank(V, time_limit)
    row(
        name,
        "{}×{}".format(*matrix.shape),
        result.lower,
        result.upper,
        ", ".join(sorted({block["bound"] for block in result.witness["blocks"]})),
        result.proof if matrix.is_exact else "floats",
        duration(seconds),
        duration(verify_seconds),
    )


def timed_refutation(seed: int, workers: int) -> tuple[float, float]:
    """The seconds from when the last K to refute was reached, and those of the whole call."""
    reached: dict[int, float] = {}

    def note(report: dict[str, int]) -> None:
        reached.setdefault(report["lower"], time.perf_counter())

    result = nonnegative_rank(long_refutation_matrix(), seed=seed, workers=workers, progress=note)
    return time.perf_counter() - reached[result.lower - 1], result.seconds


def timed_call(V: Matrix, seed: int, workers: int) -> float:
    began = time.perf_counter()
    if (result := nonnegative_rank(V, seed=seed, workers=workers)).status != "succeeded":
        raise SystemExit(f"the bounds did not meet, so the time is only the limit:\n{result}")
    return time.perf_counter() - began


def compare_workers() -> None:
    runs = [[timed_refutation(seed, workers) for workers in (1, 2)] for seed in range(ROUNDS)]
    last, whole = np.median(runs, 0).T
    times = {"18×38 of zeros and ones, the last K": last, "the same, the whole call": whole}
    for name, points in SLOW.items():
        V = slack_matrix(points)
        runs = [[timed_call(V, seed, workers) for workers in (1, 2)] for seed in range(ROUNDS)]
        times[name] = np.median(runs, 0)
    header("matrix", "one thread", "two threads", "gain")
    for name, (one, two) in times.items():
        row(name, duration(one), duration(two), ratio(one / two))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=20.0)
    parser.add_argument("--disguise", type=int, metavar="SEED", help="shuffle and rescale")
    parser.add_argument("--threads", action="store_true", help="only one thread against two")
    arguments = parser.parse_args()
    warm_up_all()
    print(machine())
    if arguments.threads:
        compare_workers()
        return
    header("matrix", "size", "lower", "upper", "lower bound from", "proof", "time", "to verify")
    for name in arguments.names or gallery.names():
        share = OPEN_SHARE if name in OPEN else 1
        measure(name, arguments.time_limit * share, arguments.disguise)
    if not arguments.names:
        compare_workers()


if __name__ == "__main__":
    main()
