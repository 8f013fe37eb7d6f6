"""Large matrices: a second core, the time limit, and the memory of a whole process."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

import conicnmf
from benchmarks.report import duration, header, ratio, row

# The most sweeps of the descent that is timed on one core and on two.
_SWEEPS, _TIME_LIMIT = 100, 2.0


def _seconds(V: Any, K: int, loss: str, **options: Any) -> float:
    began = time.perf_counter()
    conicnmf.factorize(V, K, goal="nearest", loss=loss, seed=0, **options)
    return time.perf_counter() - began


def _measure(path: Path, K: int, loss: str) -> list[str]:
    V = sparse.load_npz(path) if path.suffix == ".npz" else np.load(path)
    _seconds(V[:9, :9], 2, loss)
    timed = partial(_seconds, V, K, loss, max_starts=1, max_iter=_SWEEPS, polish=False)
    one, two = timed(workers=1), timed(workers=2)
    limited = _seconds(V, K, loss, time_limit=_TIME_LIMIT)
    began, result = time.perf_counter(), conicnmf.factorize(V, K, goal="nearest", loss=loss, seed=0)
    whole = f"{duration(time.perf_counter() - began)}, {result.status}"
    return [duration(one), ratio(one / two), duration(limited), whole, f"{_peak() / 1e6:.0f} MB"]


def _peak() -> int:
    """In bytes. On Linux, the usual count would include the process that started this one."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # macOS


def main() -> None:
    from benchmarks.matrices import data

    titles = "one descent", "two cores", f"limit of {_TIME_LIMIT:g} s", "defaults", "memory"
    header("data", "stored entries", "K", "loss", *titles)
    drawn = partial(data.counts, K=10)
    for name, load, K, losses in [
        ("drawn counts", partial(drawn, 10_000, 30_000, words=1_010_000), 10, ["frobenius"]),
        (
            "drawn counts",
            partial(drawn, 100_000, 30_000, words=10_100_000),
            10,
            ["frobenius", "kl"],
        ),
        *[("Fashion-MNIST", data.fashion, 20, ["frobenius"])] * data.FASHION.exists(),
    ]:
        with TemporaryDirectory() as folder:
            if sparse.issparse(V := load()):
                sparse.save_npz(path := Path(folder, "V.npz"), V, compressed=False)
            else:
                np.save(path := Path(folder, "V.npy"), V)
            for loss in losses:
                with ProcessPoolExecutor(1, get_context("spawn")) as process:
                    cells = process.submit(_measure, path, K, loss).result()
                row("{}, {:,}×{:,}".format(name, *V.shape), f"{V.size:,}", K, loss, *cells)
