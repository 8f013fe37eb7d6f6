"""Reading large files, beside the library that each format's users would call.

python -m benchmarks.files

Each reading runs in a fresh process. Its processor time includes imports and child processes.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.report import duration, header, machine, ratio, row

# Written in a process of its own, since a child's peak memory starts from its parent's.
_WRITE = """
import gzip, anndata, numpy as np, pandas as pd, scipy.io, scipy.sparse

rng, count, shape = np.random.default_rng(0), 10**7, (100_000, 30_000)
places = [rng.integers(0, side, count, np.int32) for side in shape]
V = scipy.sparse.coo_array((rng.integers(1, 20, count), places), shape=shape).tocsr()
with gzip.open("counts.mtx.gz", "wb", compresslevel=1) as file:
    scipy.io.mmwrite(file, V)
scipy.io.mmwrite("floats.mtx", V / 7)
scipy.sparse.save_npz("counts.npz", V)
obs, var = (pd.DataFrame(index=pd.Index(map(str, range(side)), dtype=object)) for side in shape)
anndata.AnnData(V.astype(np.float32), obs, var).write_h5ad("counts.h5ad")

pixels = pd.DataFrame(rng.integers(0, 256, (60_000, 784), np.uint8)).add_prefix("pixel ")
np.save("pixels.npy", pixels.to_numpy() / 255)
pixels.to_csv("pixels.csv", index=False)
pixels.to_parquet("pixels.parquet")
"""
_OURS = "import conicnmf; conicnmf.read_matrix(name)"
_MARKET = "import scipy.io; scipy.io.mmread(name).tocsr().astype(float)"
THEIRS = {
    "counts.mtx.gz": _MARKET,
    "floats.mtx": _MARKET,
    "counts.npz": "import scipy.sparse; scipy.sparse.load_npz(name).astype(float)",
    "counts.h5ad": "import anndata; anndata.read_h5ad(name).X.astype(float)",
    "pixels.npy": "import numpy; numpy.load(name)",
    "pixels.csv": "import pandas; pandas.read_csv(name).to_numpy(float)",
    "pixels.parquet": "import pandas; pandas.read_parquet(name).to_numpy(float)",
}


def measure(code: str, path: Path) -> tuple[float, int]:
    """Seconds of processor time, and the peak memory in megabytes."""
    process = subprocess.Popen([sys.executable, "-c", f"name = {str(path)!r}; {code}"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{code} failed on {path.name}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1000


def main() -> None:
    print(f"{machine()}. Sparse: 100,000×30,000 with 10 million nonzeros. Pixels: 60,000×784.")
    header("file", "ours", "the library's", "ratio", "our MB", "its MB")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", _WRITE], cwd=folder, check=True)
        for name, code in THEIRS.items():
            (ours, our_peak), (theirs, peak) = (
                measure(c, Path(folder, name)) for c in (_OURS, code)
            )
            row(name, duration(ours), duration(theirs), ratio(ours / theirs), our_peak, peak)


if __name__ == "__main__":
    main()
