"""Scaling and ordering the terms of a factorization."""

import numpy as np

from conicnmf.kernels.compiling import kernel
from conicnmf.matrix import Array

# Entries are compared to this many parts, so that noise in the last digits does not decide.
_ORDER_GRID = 1e6
# Across more than this range a column cannot be scaled to 1 and keep its small entries.
_RANGE = 1e290


@kernel
def arrange(W: Array, H: Array, new_W: Array, new_H: Array) -> None:
    """The work of `readable`. W is K×F, and new_W is F×rank."""
    (K, F), N = W.shape, H.shape[1]
    order, scales, count = np.empty(K, np.intp), np.empty(K), 0
    for k in range(K):
        least, largest, height = np.inf, 0.0, 0.0
        for f in range(F):
            largest = max(largest, W[k, f])
            least = W[k, f] if 0.0 < W[k, f] < least else least
        for n in range(N):
            height = max(height, H[k, n])
        if largest == 0.0 or height == 0.0:
            continue
        scales[k] = largest if 1 / _RANGE < largest < _RANGE * min(least, 1e17) else 1.0
        low, high = 0, count
        while low < high:
            middle, lead, f = (low + high) // 2, 0.0, 0
            other = order[middle]
            while lead == 0.0 and f < F:
                lead = np.rint(W[k, f] / scales[k] * _ORDER_GRID)
                lead -= np.rint(W[other, f] / scales[other] * _ORDER_GRID)
                f += 1
            low, high = (low, middle) if lead > 0.0 else (middle + 1, high)
        for i in range(count, low, -1):
            order[i] = order[i - 1]
        order[low], count = k, count + 1
    for i in range(count):
        k = order[i]
        for f in range(F):
            new_W[f, i] = 1.0 if W[k, f] == scales[k] else W[k, f] / scales[k]
        for n in range(N):
            new_H[i, n] = H[k, n] * scales[k]
