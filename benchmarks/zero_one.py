"""The extension complexity of every 0/1 polytope of dimension 4, proved and verified on one core.

python -m benchmarks.zero_one
"""

from collections import Counter

from benchmarks.matrices.polytopes import all_zero_one
from benchmarks.report import duration, header, machine, row
from benchmarks.verified import verified_rank
from benchmarks.workloads import processor_clock
from conicnmf import slack_matrix
from conicnmf.questions.steps import warm_up_all

DIMENSION, TIME_LIMIT = 4, 60


def main() -> None:
    warm_up_all()
    print(f"{machine()}, one core in use. Processor time, up to the cube's symmetries.")
    with processor_clock():
        runs = [
            verified_rank(slack_matrix(points), TIME_LIMIT, workers=1)
            for points in all_zero_one(DIMENSION)
        ]
    results, searches, checks = zip(*runs, strict=True)
    proved = Counter(
        result.upper
        for result in results
        if result.lower == result.upper and result.proof == "rational"
    )
    header("polytopes", "proved", "in all", "slowest", "to verify all")
    row(len(runs), proved.total(), *map(duration, (sum(searches), max(searches), sum(checks))))
    header("extension complexity", *map(str, sorted(proved)))
    row("polytopes", *(proved[K] for K in sorted(proved)))


if __name__ == "__main__":
    main()
