"""`python -m benchmarks.many_files`: the command on 1,000 small files, beside the library's loop.

Each runs in a process of its own, so both times hold a start-up.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.matrices.census import KINDS, draw
from benchmarks.report import row

MATRICES = 1000
RANK = [Path(sys.executable).with_name("conicnmf"), "rank", "--seed", "0", "--time-limit", "1"]
LOOP = """
import conicnmf, numpy
for V in numpy.load("all.npz").values():
    conicnmf.nonnegative_rank(V, seed=0, time_limit=1)
"""


def seconds(command, folder):
    began = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done.stderr
    return time.perf_counter() - began


def main():
    kinds = [kind for kind in KINDS if not kind.endswith("positive")]
    matrices = {f"{n}.csv": draw(kinds[n % len(kinds)], n) for n in range(MATRICES)}
    saving = [*RANK, *matrices, "--table", "table.csv", "--results", "results"]
    commands = {
        "a file for each": [*RANK, *matrices],
        "one file, with `--each`": [*RANK, "all.npz", "--each"],
        "a file for each, saving a table and the results": saving,
        "the same again, with all results saved": saving,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, V in matrices.items():
            np.savetxt(Path(folder, name), V, "%d", ",")
        np.savez(Path(folder, "all.npz"), *matrices.values())
        # The first run may have to compile.
        loop = min(seconds([sys.executable, "-c", LOOP], folder) for _ in range(2))
        print(f"| {MATRICES:,} ranks | seconds | of the library's loop |\n|---|---|---|")
        row("the library's loop", f"{loop:.1f}", "")
        for name, command in commands.items():
            taken = seconds(command, folder)
            row(name, f"{taken:.1f}", f"{taken / loop:.2f}×")


if __name__ == "__main__":
    main()
