"""Projections for V = WWᵀ, for any K from the ordinary rank r up.

With V = rootᵀ·root, every such factorization is Wᵀ = Q·root, for a K×r matrix Q with orthonormal
columns. The Q nearest to a point P is the polar factor of P·rootᵀ.
"""

import math

import numpy as np

from conicnmf.kernels.blas import BLAS_SPEED
from conicnmf.kernels.compiling import kernel
from conicnmf.kernels.dense import dot
from conicnmf.local.projections import newton
from conicnmf.local.projections.reflect import advance, drawn_length, random_frame, rounds
from conicnmf.local.run import Run
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# The polar factor comes from the eigenvalues of MᵀM, which are noise below this part of the first.
_LEAST_EIGENVALUE = 1e-15
# Inside the cone some twenty steps are enough, and a start that needs many more is trapped. On the
# boundary hundreds pay, so a start gets as many as this work buys, about 30 ms.
_FIRST_STEPS, _FEWEST_STEPS, _STEPS_PER_TERM, _USUAL_WORK = 16, 32, 30, 1e8
# A finish that ends below this has found a factorization.
_CONVERGED = 1e-13


@kernel
def iterate(root: Array, X: Array, P: Array, Q: Array, steps: int) -> tuple[int, float]:
    """Run reflect-reflect on X (K×n), whose reflection is P, until Q·root ≥ 0 or `steps` are done.

    Returns their number, and the last relative gap between the two sets.
    """
    (K, r), gap = Q.shape, 0.0
    M, G, norm = np.empty((K, r)), np.empty((r, r)), dot(root, root)
    for step in range(steps):
        np.dot(P, root.T, M)
        values, vectors = np.linalg.eigh(np.dot(M.T, M, G))
        for j in range(r):
            scale = 1.0 / np.sqrt(np.sqrt(max(values[j], _LEAST_EIGENVALUE * values[r - 1])))
            for i in range(r):
                vectors[i, j] *= scale
        np.dot(M, np.dot(vectors, vectors.T, G), Q)
        if np.dot(Q, root, P).min() >= 0.0:
            return step + 1, 0.0
        gap = advance(X, P, 1.0, 0.0)
    return steps, np.sqrt(gap / norm)


def start(root: Array, K: int, seed: int, steps: int | None, polish: bool, stop: Stop) -> Run:
    """One start of up to `steps`, with the Newton finish tried on a copy as their number doubles.

    The rows of `root` are orthogonal, the longest first. Beyond K of them, the rest are left out.
    """
    root, rng = np.ascontiguousarray(root[:K]), np.random.default_rng(seed)
    r, n = root.shape
    Q, step_work = random_frame(K, root[0], r, rng), _step_work(K, r, n)
    X = Q @ root
    P, best, least = abs(X), np.maximum(X, 0), math.inf
    usual = max(_FEWEST_STEPS, min(_STEPS_PER_TERM * K, int(_USUAL_WORK / step_work)))
    steps = steps or drawn_length(usual, step_work, rng)
    # A finish may cost as much as the steps since the last one.
    stretch = max(_FIRST_STEPS, int(newton.usual_work(K, r, n) / step_work))
    done, work = 0, 0.0
    while done < steps and least > _CONVERGED and not stop.is_set():
        gap = math.inf
        for count in rounds(min(stretch, steps - done), step_work, stop):
            count, gap = iterate(root, X, P, Q, count)
            done, work = done + count, work + count * step_work
            if gap == 0:
                break
        W, error, spent = newton.finish(root, Q, stop.flag, polish or gap == 0)
        if error < least:
            best, least = W, error
        work, stretch = work + spent, max(2 * stretch, int(spent / step_work))
    return Run(best, best, work)


def expected_work(K: int, r: int, n: int) -> float:
    return 2 * _FIRST_STEPS * _step_work(K, r, n) + newton.usual_work(K, r, n)


def warm_up() -> None:
    root, one = np.ones((1, 1)), np.ones(1)
    iterate(root, root.copy(), root.copy(), root.copy(), 1)
    newton.step(root, one, one, root, root.copy(), 1.0, Stop().flag)


def _step_work(K: int, r: int, n: int) -> float:
    eigenvectors = 1e4 + 400 * r * r + 1.5 * r**3
    return eigenvectors + r * (2 * K * (n + r) + r * r) / BLAS_SPEED
