"""Relaxed reflect-reflect (Elser, arXiv 1601.01003): x ← x + P₂(2P₁x − x) − P₁x.

P₁ clips at zero, and P₂ leads to the nearest factors, of any sign, whose product is V. What x holds
below zero is a memory of past violations. It grows for as long as the two sets stay apart, and so
pushes the search out of the places where alternating projections come to rest.
"""

from collections.abc import Iterator

import numpy as np

from conicnmf.kernels.compiling import leaf
from conicnmf.local.run import LONG_START
from conicnmf.matrix import Array
from conicnmf.stop import Stop

# Work between two returns to Python: about 30 ms.
_ROUND_WORK = 1e8
# The chance that a start's length is doubled once more. Most succeed at the usual length or never.
_DOUBLING = 0.3


@leaf
def _clip(x: float, ceiling: float) -> float:
    x = x if x > 0.0 else 0.0
    return x if x < ceiling else ceiling


@leaf
def advance(X: Array, P: Array, memory: float, cap: float) -> float:
    """Take X one step on, given P = P₂(2P₁X − X), and leave the next 2P₁X − X in P.

    Each step keeps the part `memory` of what is below zero; less makes the search calmer. With
    cap > 0, P₁ also clips each row at `cap` times its mean. Returns ‖P − P₁X‖².
    """
    gap = 0.0
    for k in range(X.shape[0]):
        ceiling = np.inf
        if cap > 0.0:
            total = 0.0
            for i in range(X.shape[1]):
                total += P[k, i]
            ceiling = cap * abs(total) / X.shape[1]
        for i in range(X.shape[1]):
            apart = P[k, i] - _clip(X[k, i], ceiling)
            gap += apart * apart
            x = X[k, i] = P[k, i] + memory * (X[k, i] if X[k, i] < 0.0 else 0.0)
            P[k, i] = 2.0 * _clip(x, ceiling) - x
    return gap


def rounds(steps: int, step_work: float, stop: Stop) -> Iterator[int]:
    """Split `steps` into calls of a kernel that are soon over, and end early on `stop`."""
    most = 1 + int(_ROUND_WORK / step_work)
    while steps > 0 and not stop.is_set():
        yield min(steps, most)
        steps -= most


def drawn_length(usual: int, step_work: float, rng: np.random.Generator) -> int:
    """`usual` steps, doubled a random number of times: some matrices need long runs."""
    longer = usual * 2 ** (int(rng.geometric(1 - _DOUBLING)) - 1)
    return max(usual, min(longer, int(LONG_START / step_work)))


def orthonormal(A: Array) -> Array:
    """Gram–Schmidt on the columns, from left to right."""
    Q, R = np.linalg.qr(A)
    return np.ascontiguousarray(Q * np.where(R.diagonal() < 0, -1, 1))


def random_frame(K: int, leading: Array, r: int, rng: np.random.Generator) -> Array:
    """Orthonormal columns (K×r) that give each term an equal share of the leading singular vector.

    That vector has one sign, so most entries of the factors begin positive.
    """
    A = rng.standard_normal((K, r))
    A[:, 0] = 1.0 if leading.sum() >= 0 else -1.0
    return orthonormal(A)
