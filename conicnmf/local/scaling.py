"""Row and column scalings. They change no exact factorization, but decide which ones are found."""

import numpy as np

from conicnmf.kernels.compiling import inner, kernel
from conicnmf.kernels.dense import clear, dot
from conicnmf.kernels.random_numbers import State, uniform
from conicnmf.local.hals import residual
from conicnmf.matrix import Array


@kernel
def equilibrate(A: Array, rows: Array, columns: Array, sweeps: int) -> None:
    """Sinkhorn's iteration: set the scales so that each line's positive entries have mean 1.

    A row or column of zeros gets scale 1.
    """
    F, N = A.shape
    sums = np.empty((2, N))
    for n in range(N):
        columns[n] = 1.0
    for _ in range(sweeps):
        clear(sums)
        for f in range(F):
            total, count = 0.0, 0.0
            for n in range(N):
                total += A[f, n] * columns[n]
                count += 1.0 if A[f, n] > 0.0 else 0.0
            scale = rows[f] = count / total if total > 0.0 else 1.0
            for n in range(N):
                sums[0, n] += scale * A[f, n]
                sums[1, n] += 1.0 if A[f, n] > 0.0 else 0.0
        change = 0.0
        for n in range(N):
            scale = sums[1, n] / sums[0, n] if sums[0, n] > 0.0 else 1.0
            change += abs(scale / columns[n] - 1.0)
            columns[n] = scale
        if change < 1e-5 * N:
            break


@inner
def draw(
    V: Array, base: Array, spread: float, K: int, state: State
) -> tuple[Array, Array, Array, Array]:
    """A start's own problem: V rescaled to mean 1, the scales, and random factors (K×F and K×N).

    The scales of the rows, then the columns, are `base` times factors within exp(±spread).
    """
    F, N = V.shape
    scaled, scales = np.empty((F, N)), np.empty((1, F + N))
    W, H = np.empty((K, F)), np.empty((K, N))
    for i in range(F + N):
        scales[0, i] = base[i] * np.exp(spread * (2.0 * uniform(state) - 1.0))
    total = 0.0
    for f in range(F):
        for n in range(N):
            scaled[f, n] = scales[0, f] * V[f, n] * scales[0, F + n]
            total += scaled[f, n]
    for f in range(F):
        scales[0, f] *= F * N / total
        for n in range(N):
            scaled[f, n] *= F * N / total
    size = 2.0 / np.sqrt(K)
    for k in range(K):
        for f in range(F):
            W[k, f] = size * uniform(state)
        for n in range(N):
            H[k, n] = size * uniform(state)
    return scaled, scales, W, H


@inner
def restore(V: Array, W: Array, H: Array, scales: Array, given: Array) -> tuple[float, float]:
    """Take `scales` out of W and H in place. Returns their relative errors on V, and on V
    with its rows and columns scaled by `given`.
    """
    (F, N), K = V.shape, W.shape[0]
    for k in range(K):
        for f in range(F):
            W[k, f] /= scales[0, f]
        for n in range(N):
            H[k, n] /= scales[0, F + n]
    R, given_error, given_norm = np.empty((F, N)), 0.0, 0.0
    error = residual(V, W, H, R) / np.sqrt(dot(V, V))
    for f in range(F):
        for n in range(N):
            weight = given[f] * given[F + n]
            rest, entry = weight * R[f, n], weight * V[f, n]
            given_error += rest * rest
            given_norm += entry * entry
    return error, np.sqrt(given_error / given_norm)
