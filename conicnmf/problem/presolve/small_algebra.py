"""Linear algebra for matrices so small that a call into a library costs more than the work."""

import numpy as np

from conicnmf.kernels.compiling import kernel
from conicnmf.matrix import EXACT_FLOAT_LIMIT, Array

# Jacobi's method converges quadratically, within about six sweeps.
_MOST_SWEEPS = 30
# Vectors are orthogonal below this cosine, and one below this part of the norm is zero.
_ORTHOGONAL, _VANISHED = 1e-15, 1e-16
# Products of two residues fit in 63 bits.
_PRIME = 2**31 - 1


@kernel
def jacobi_svd(V: Array, negligible: float, left: Array, values: Array, right: Array) -> int:
    """V = leftᵀ·diag(values)·right, for F ≥ N, by rotating its columns until they are orthogonal.

    Returns how many values exceed `negligible` times the first. Only those are written.
    """
    F, N = V.shape
    # Row n is column n of V, then row n of the rotations so far, then its squared length.
    A, total = np.empty((N, F + N + 1)), 0.0
    for n in range(N):
        for i in range(F + N + 1):
            A[n, i] = V[i, n] if i < F else 1.0 if i == F + n else 0.0
            total += A[n, i] * A[n, i] if i < F else 0.0
    for _ in range(_MOST_SWEEPS):
        rotated = False
        for p in range(N):
            for q in range(p, N):
                a, b, c = 0.0, 0.0, 0.0
                for f in range(F):
                    a, b, c = a + A[p, f] * A[p, f], b + A[q, f] * A[q, f], c + A[p, f] * A[q, f]
                A[p, F + N] = a
                if q > p and c * c > _ORTHOGONAL**2 * a * b and min(a, b) > _VANISHED**2 * total:
                    root = np.sqrt((b - a) * (b - a) + 4 * c * c)
                    tangent = 2 * c / (b - a + (root if b >= a else -root))
                    cosine, rotated = 1 / np.sqrt(1 + tangent * tangent), True
                    for i in range(F + N):
                        x, y = A[p, i], A[q, i]
                        A[p, i], A[q, i] = cosine * (x - tangent * y), cosine * (y + tangent * x)
        if not rotated:
            break
    for rank in range(N):
        top = 0
        for n in range(N):
            top = n if A[n, F + N] > A[top, F + N] else top
        values[rank], A[top, F + N] = np.sqrt(A[top, F + N]), 0.0
        if not values[rank] > negligible * values[0]:
            return rank
        for f in range(F):
            left[rank, f] = A[top, f] / values[rank]
        for n in range(N):
            right[rank, n] = A[top, F + n]
    return N


@kernel
def whole_rank_exceeds(V: Array, K: int) -> bool:
    """Whether V holds whole numbers, and has a rank above K modulo a prime, and so in truth."""
    F, N = V.shape
    A, rank = np.empty((F, N), np.int64), 0
    for f in range(F):
        for n in range(N):
            if not (V[f, n] < EXACT_FLOAT_LIMIT and V[f, n] == np.rint(V[f, n])):
                return False
            A[f, n] = int(V[f, n]) % _PRIME
    for f in range(F):
        n = 0
        while n < N and A[f, n] == 0:
            n += 1
        rank += n < N
        if rank > K:
            return True
        for g in range(f + 1, F if n < N else 0):
            pivot, lead = A[f, n], _PRIME - A[g, n]
            for m in range(N):
                A[g, m] = (A[g, m] * pivot + lead * A[f, m]) % _PRIME
    return False
