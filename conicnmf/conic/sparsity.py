"""Sparsity pattern integration (appendix B of the paper): fix small entries at zero."""

import numpy as np

from conicnmf.conic.formulations import masses
from conicnmf.matrix import Array

# The paper's threshold for a sparsity step, here relative: as an absolute test it makes most runs
# infeasible.
THRESHOLD = 1e-3


def schedule(iterations: int) -> tuple[int, ...]:
    """The paper's: at 80% and 95% of the iterations."""
    return round(0.8 * iterations), round(0.95 * iterations)


def sparsify(V: Array, X: Array, threshold: float) -> Array:
    """Zero each entry that carries less than `threshold` of its row, or column, of WH.

    The largest term of each positive entry of V stays, so that the entry can still be covered.
    """
    F = len(V)
    a = masses(X, F)
    keep = a >= threshold * a.sum(axis=0)
    W, H = X[:, :F] * keep[:, :F], X[:, F:] * keep[:, F:]
    f, n = np.nonzero((V > 0) & (W.T @ H == 0))
    k = (X[:, f] * X[:, F + n]).argmax(axis=0)
    keep[k, f] = keep[k, F + n] = True
    # A term that has lost its column of W or its row of H loses the other too.
    keep &= keep[:, :F].any(axis=1, keepdims=True) & keep[:, F:].any(axis=1, keepdims=True)
    return X * keep
