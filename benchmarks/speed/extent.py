"""How far the search goes: disguised matrices, large polygons, size, cores and start-up."""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import conicnmf
from benchmarks.matrices.products import whole_product
from benchmarks.report import duration, header, ratio, row
from benchmarks.speed.contenders import Timing, measure, ours
from benchmarks.speed.suites import shown
from conicnmf import gallery
from conicnmf.matrix import Array, Matrix
from tests.support.factors import disguised

_COLUMNS = "median", "slowest", "solved"


def _cells(timing: Timing) -> tuple[str, str, str]:
    return shown(timing), duration(timing.worst), f"{timing.solved}/{timing.seeds}"


def _disguised(V: Array, seed: int) -> Array:
    return disguised(V, np.random.default_rng(seed))


def disguises(seeds: int) -> None:
    header("shuffled and rescaled", *_COLUMNS)
    for name in [*gallery.names("hard"), "ledm16", "ledm32"]:
        _, _, K, _, matrix = gallery.get(name)
        row(name, *_cells(measure(ours, partial(_disguised, matrix.values), K, seeds, 10)))


def reach(seeds: int, beyond: bool) -> None:
    header("on all cores, 60 s", "K", *_COLUMNS, "largest error")

    def timed(V: Array, K: int) -> Timing:
        return measure(partial(ours, workers=None), lambda _: V, K, seeds, 60)

    def show(name: str, K: int, timing: Timing) -> None:
        row(name, K, *_cells(timing), f"{timing.largest_error:.0e}")

    small = {n: timed(gallery.polygon(n).values, gallery.polygon_rank(n)) for n in range(3, 41)}
    n = max(small, key=lambda n: (small[n].seeds - small[n].solved, small[n].worst))
    show(f"polygon{n}, the slowest of 3 to 40", gallery.polygon_rank(n), small[n])
    for n in (48, 64, 96, 128, 192, 256, 384) if beyond else (64,):
        K = gallery.polygon_rank(n)
        show(f"polygon{n}", K, timed(gallery.polygon(n).values, K))
    for n, K in ((32, 10), (64, 12), (128, 14)) if beyond else ((32, 10),):
        show(f"ledm{n}", K, timed(gallery.ledm(n).values, K))


_MEMORY = """
import resource, conicnmf
conicnmf.factorize(conicnmf.gallery.random_product({}, {}, {}, seed=0), {}, seed=0)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def size(seeds: int, largest: bool) -> None:
    header("random product, one core", "K", *_COLUMNS, "peak memory, all cores")
    for F, N, K in [(100, 100, 15), (2000, 20, 8), (1000, 1000, 20)][: 3 if largest else 2]:
        timing = measure(ours, partial(_product, F, N, K), K, seeds, 60)
        # Through a shell, because a process inherits the peak of the one that it was forked from.
        command = ["sh", "-c", '"$@"; true', "-", sys.executable, "-c", _MEMORY.format(F, N, K, K)]
        peak = int(subprocess.check_output(command)) / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        row(f"{F}×{N}", K, *_cells(timing), f"{peak:.0f} MB")


def _product(F: int, N: int, K: int, seed: int) -> Array:
    return gallery.random_product(F, N, K, seed=seed).values


def dense(seeds: int, largest: bool) -> None:
    header("dense product, all cores, 30 s", "K", *_COLUMNS, "found by")
    for name, product, n, K in [
        ("uniform", _product, 300, 20),
        ("uniform", _product, 500, 25),
        ("entries 0 to 4", _whole_product, 100, 15),
    ][: 3 if largest else 1]:
        timing = measure(partial(ours, workers=None), partial(product, n, n, K), K, seeds, 30)
        row(f"{n}×{n}, {name}", K, *_cells(timing), ", ".join(timing.methods))


def _whole_product(F: int, N: int, K: int, seed: int) -> Array:
    return whole_product(F, N, K, seed).astype(float)


def cores(seconds: float) -> None:
    header("starts a second, K too small", "one worker", "two workers", "ratio")
    for name, K in ("four-cycle", 3), ("ledm8", 5), ("polygon16", 7):
        V, rates = gallery.get(name).matrix, {1: [], 2: []}
        for seed in range(9):
            for workers, found in rates.items():
                result = _search(V, K, workers, seconds, seed)
                found.append(result.starts / result.seconds)
        one, two = map(statistics.median, rates.values())
        row(f"{name}, K = {K}", f"{one:.0f}", f"{two:.0f}", ratio(two / one))


def _search(V: Matrix, K: int, workers: int, seconds: float, seed: int) -> conicnmf.Result:
    """Starts alone: `factorize` would rule these ranks out, and end early."""
    with mock.patch("conicnmf.questions.beside_bounds._BOUNDS_AFTER", math.inf):
        return conicnmf.factorize(V, K, workers=workers, time_limit=seconds, seed=seed)


def start_up(first_run: bool) -> None:
    header("command", "wall time")
    command = str(Path(sys.executable).with_name("conicnmf"))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "hexagon.csv"), gallery.hexagon().values, "%d", ",")
        factorize = ["factorize", str(path), "--rank", "5"]
        environment = {**os.environ, **({"NUMBA_CACHE_DIR": folder} if first_run else {})}

        def timed(arguments: list[str]) -> float:
            began = time.perf_counter()
            subprocess.run([command, *arguments], env=environment, check=True, capture_output=True)
            return time.perf_counter() - began

        if first_run:
            row("the first `conicnmf factorize` ever", duration(timed(factorize)))
        for label, arguments in ("factorize` on a 6×6", factorize), ("--help`", ["--help"]):
            row(
                f"`conicnmf {label}",
                duration(statistics.median(timed(arguments) for _ in range(5))),
            )
