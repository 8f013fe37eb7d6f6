"""How soon the loss is as low as the peers', and how low it ends, in processor time."""

import math
import statistics
import time

import conicnmf
from benchmarks.nearest.cases import Case
from benchmarks.nearest.peers import Run, rcppml, scikit_learn
from benchmarks.report import duration, geometric_mean, header, ratio, row

SEEDS, THEIR_RUNS = 5, 5
# A loss within this factor of a peer's counts as reaching it.
_NEAR = 1.001
# Time limits grow by this factor until one is enough.
_STEP = 1.2
# Losses this close are the same minimum.
_ROUNDING = 1e-9


def ours(case: Case, seed: int, **options: float) -> Run:
    """The whole call, and the loss of the factors that it returns."""
    V, began = case.V, time.process_time()
    result = conicnmf.factorize(
        V, case.K, goal="nearest", loss=case.loss, seed=seed, workers=1, **options
    )
    seconds = time.process_time() - began
    return Run(case.loss_of(result.W, result.H), seconds)


def seconds_to_reach(case: Case, peer: Run) -> float:
    """Over the seeds, the median time of the first call whose time limit was long enough."""

    def of_seed(seed: int) -> float:
        limit = peer.seconds / 100
        while limit < 3 * peer.seconds:
            if (run := ours(case, seed, time_limit=limit)).loss <= _NEAR * peer.loss:
                return run.seconds
            limit *= _STEP
        return math.inf

    return statistics.median(map(of_seed, range(SEEDS)))


def _cut_short(case: Case, target: float) -> float:
    """scikit-learn's time, had it known at which iteration to stop."""
    iterations = 1
    while (run := scikit_learn(case, 0, iterations)).loss > _NEAR * target:
        iterations = math.ceil(1.4 * iterations)
    return run.seconds


def speed(cases: list[Case]) -> None:
    titles = "ours", "scikit-learn", "ratio", "if cut short", "RcppML", "ratio"
    header("data", "K", "loss", *titles)
    ratios: dict[str, list[float]] = {}
    for case in cases:
        ours(case, 0, max_starts=1, max_iter=1)
        scikit_learn(case, 1, 1)
        theirs, other = scikit_learn(case), rcppml(case)
        gain = theirs.seconds / (seconds := seconds_to_reach(case, theirs))
        short = _cut_short(case, theirs.loss) / seconds
        cells = [duration(seconds), duration(theirs.seconds), ratio(gain), ratio(short), "", ""]
        ratios.setdefault(f"scikit-learn, {case.loss}", []).append(gain)
        ratios.setdefault(f"scikit-learn cut short, {case.loss}", []).append(short)
        if other:
            gain = other.seconds / seconds_to_reach(case, other)
            cells[-2:] = duration(other.seconds), ratio(gain)
            ratios.setdefault("RcppML", []).append(gain)
        row(case.title, case.K, case.loss, *cells)
    header("beside", "geometric mean", "least")
    for name, gains in ratios.items():
        row(name, ratio(geometric_mean(gains) if min(gains) else 0), ratio(min(gains)))


def quality(cases: list[Case]) -> None:
    header("data", "loss", "ours", "their best", "seeds no worse", "time", "their five runs")
    for case in cases:
        theirs = [scikit_learn(case, run) for run in range(THEIR_RUNS)]
        least, seconds = min(theirs).loss, sum(run.seconds for run in theirs)
        runs = [ours(case, seed) for seed in range(SEEDS if seconds < 5 else 1)]
        no_worse = sum(run.loss <= least * (1 + _ROUNDING) for run in runs)
        loss, taken = (statistics.median(column) for column in zip(*runs, strict=True))
        losses = f"{loss:.7g}", f"{least:.7g}", f"{no_worse} of {len(runs)}"
        row(case.name, case.loss, *losses, duration(taken), duration(seconds))
