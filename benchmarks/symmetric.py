"""V = WWᵀ beside alternating projections, in processor time on one core.

python -m benchmarks.symmetric
"""

import math
import statistics
import time
from collections.abc import Callable

import numpy as np
from scipy.linalg import circulant

import conicnmf
from benchmarks.matrices.products import arrow, half_normal
from benchmarks.report import duration, geometric_mean, header, machine, ratio, row
from conicnmf.kernels.blas import one_blas_thread
from conicnmf.matrix import Array

TOL, SEEDS = 1e-6, 11
# Alternating projections get fewer seeds, this many seconds for each, and so many steps in a start.
_FEW_SEEDS, _LIMIT, _STEPS = 3, 3.0, 5000


def matrices() -> list[tuple[str, Array, int]]:
    boundary = circulant([8.0, 5, 1, 1, 5])
    return [
        ("CCᵀ, n = 20", half_normal(20), 30),
        ("CCᵀ, n = 200", half_normal(200), 300),
        ("GᵀG, n = 50", arrow(50), 50),
        ("GᵀG, n = 150", arrow(150), 150),
        ("near the boundary", 0.9999 * boundary + 0.0001 * (np.eye(5) + 1), 12),
        ("on the boundary", boundary, 5),
    ]


def ours(V: Array, K: int, seed: int) -> Array:
    result = conicnmf.factorize(V, K, symmetric=True, seed=seed, workers=1, time_limit=600)
    return np.asarray(result.W)


def alternating_projections(V: Array, K: int, seed: int) -> Array:
    """Clip W = BQ at zero, and take the nearest Q with orthonormal rows; BBᵀ = V."""
    deadline, rng = time.process_time() + _LIMIT, np.random.default_rng(seed)
    scales = np.sqrt(V.diagonal())[:, None]
    values, vectors = np.linalg.eigh(V / scales / scales.T)
    B = vectors * np.sqrt(np.maximum(values, 0))
    while True:
        W = rng.standard_normal((len(V), K))
        for step in range(_STEPS):
            left, _, right = np.linalg.svd(B.T @ W, full_matrices=False)
            W = np.maximum(B @ (left @ right), 0)
            if step % 10 == 0 and (_error(V, W * scales) <= TOL or time.process_time() > deadline):
                return W * scales


def _error(V: Array, W: Array) -> float:
    return float(np.linalg.norm(V - W @ W.T) / np.linalg.norm(V))


def _runs(
    method: Callable[[Array, int, int], Array], V: Array, K: int, seeds: int
) -> tuple[list[float], list[float]]:
    """The seconds and the error of each seed."""
    seconds, errors = [], []
    for seed in range(seeds):
        began = time.process_time()
        W = method(V, K, seed)
        seconds.append(time.process_time() - began)
        errors.append(_error(V, W) if W.min() >= 0 else math.inf)
    return seconds, errors


def main() -> None:
    print(f"{machine()}. A run that is not done in {_LIMIT:g} s counts as that long.")
    for V, K in (circulant([8.0, 5, 1, 1, 5]), 5), (circulant([8.0, 5, 1, 1, 5]), 4):
        conicnmf.factorize(V, K, symmetric=True, goal="exact" if K == 5 else "nearest", seed=0)
    header("V", "K", "median", "slowest", "largest error", "alternating projections", "ratio")
    ratios = []
    for name, V, K in matrices():
        seconds, errors = _runs(ours, V, K, SEEDS)
        theirs, their_errors = _runs(alternating_projections, V, K, _FEW_SEEDS)
        median, other = statistics.median(seconds), statistics.median(theirs)
        sign = "> " if statistics.median(their_errors) > TOL else ""
        ratios.append(other / median)
        mine = duration(median), duration(max(seconds)), f"{max(errors):.0e}"
        row(name, K, *mine, sign + duration(other), sign + ratio(ratios[-1]))
    (alone,), (error,) = _runs(ours, half_normal(800), 1200, 1)
    row("CCᵀ, n = 800", 1200, duration(alone), "", f"{error:.0e}", "", "")
    print(f"\nGeometric mean of the six ratios: at least {ratio(geometric_mean(ratios))}")


if __name__ == "__main__":
    with one_blas_thread():
        main()
