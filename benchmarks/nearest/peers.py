"""scikit-learn, and RcppML where R has it. Each runs on one core."""

import shutil
import subprocess
import tempfile
import time
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import io, sparse
from sklearn.decomposition import non_negative_factorization
from sklearn.exceptions import ConvergenceWarning

from benchmarks.nearest.cases import Case

_SETTINGS = {
    "frobenius": {"tol": 1e-5, "max_iter": 400},
    "kl": {"solver": "mu", "beta_loss": "kullback-leibler"},
}
_RCPPML = """
suppressMessages({library(Matrix); library(RcppML)}); setRcppMLthreads(1)
a <- commandArgs(TRUE); size <- as.integer(a[1:3])
V <- if (file.exists("V.mtx")) as(readMM("V.mtx"), "CsparseMatrix") else
  matrix(readBin("V", "double", size[1] * size[2]), size[1])
times <- system.time(m <- nmf(V, size[3], tol=1e-5, maxit=400, verbose=FALSE, seed=1))
writeBin(c(times[["user.self"]] + times[["sys.self"]], m$w, m$d * m$h), "out")
"""


class Run(NamedTuple):
    loss: float
    seconds: float


@cache
def scikit_learn(case: Case, run: int = 0, iterations: int | None = None) -> Run:
    """Run 0 has its default start, from the SVD, and the others random ones."""
    options = _SETTINGS[case.loss] | ({"max_iter": iterations} if iterations else {})
    V, began = case.V, time.process_time()
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        W, H, _ = non_negative_factorization(
            V, n_components=case.K, init="random" if run else None, random_state=run, **options
        )
    seconds = time.process_time() - began
    return Run(case.loss_of(W, H), seconds)


def rcppml(case: Case) -> Run | None:
    """It has no divergence."""
    if case.loss != "frobenius" or not shutil.which("Rscript"):
        return None
    V, (F, N), K = case.V, case.V.shape, case.K
    with tempfile.TemporaryDirectory() as folder:
        if sparse.issparse(V):
            io.mmwrite(Path(folder, "V.mtx"), V)
        else:
            V.T.tofile(Path(folder, "V"))
        Path(folder, "run.R").write_text(_RCPPML)
        if subprocess.run(["Rscript", "run.R", *map(str, (F, N, K))], cwd=folder).returncode:
            return None
        seconds, W, H = np.split(np.fromfile(Path(folder, "out")), [1, 1 + F * K])
    return Run(case.loss_of(W.reshape(K, F).T, H.reshape(N, K).T), seconds[0])
