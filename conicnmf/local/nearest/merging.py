"""Fewer terms, by joining the two that are most nearly one, again and again.

A descent with spare terms has more ways down, and ends in a better minimum once they are gone.
"""

import math

import numpy as np

from conicnmf.kernels.compiling import kernel, leaf
from conicnmf.kernels.tiles import Floats
from conicnmf.matrix import Array


def merged(W: Floats, Ht: Floats, K: int, first: int = 0) -> tuple[Floats, Floats]:
    """K terms with nearly the same product. Those before `first` stay as they are."""
    grams = np.array([X.T @ X for X in (W, Ht)], float)
    mixes = np.array([np.eye(W.shape[1])] * 2)
    _merge(grams, mixes, K, first)
    return W @ mixes[0, :K].T.astype(W.dtype), Ht @ mixes[1, :K].T.astype(W.dtype)


@kernel
def _merge(grams: Array, mixes: Array, K: int, first: int) -> None:
    """By side, the terms' Gram matrix, and in each row what a term is of the original ones."""
    A, B = grams[0], grams[1]
    for count in range(len(A), K, -1):
        least, i, j, largest = math.inf, first, count - 1, 0.0
        for q in range(first, count):
            for p in range(first, q):
                # Of the squared singular values of the two terms' sum, the smaller is lost.
                half = (A[p, p] * B[p, p] + A[q, q] * B[q, q]) / 2 + A[p, q] * B[p, q]
                product = (A[p, p] * A[q, q] - A[p, q] ** 2) * (B[p, p] * B[q, q] - B[p, q] ** 2)
                gap = math.sqrt(max(half * half - product, 0.0))
                if half - gap < least:
                    least, i, j, largest = half - gap, p, q, half + gap
        # The leading eigenvector of the 2×2 BA, as a sum of its two nonnegative forms.
        u = B[i, i] * A[i, j] + B[i, j] * A[j, j] + largest - B[j, j] * A[j, j] - B[i, j] * A[i, j]
        v = B[i, j] * A[i, i] + B[j, j] * A[i, j] + largest - B[i, i] * A[i, i] - B[i, j] * A[i, j]
        u, v = (max(u, 0.0) / (u + v), max(v, 0.0) / (u + v)) if u + v > 0 else (1.0, 0.0)
        on_i, on_j = u * A[i, i] + v * A[i, j], u * A[i, j] + v * A[j, j]
        square = u * on_i + v * on_j + 1e-300
        _mix(A, mixes[0], i, u, j, v)
        _mix(B, mixes[1], i, on_i / square, j, on_j / square)
        _mix(A, mixes[0], j, 0.0, count - 1, 1.0 if j < count - 1 else 0.0)
        _mix(B, mixes[1], j, 0.0, count - 1, 1.0 if j < count - 1 else 0.0)


@leaf
def _mix(gram: Array, mix: Array, i: int, a: float, j: int, b: float) -> None:
    """Term i becomes a times itself and b times term j."""
    for k in range(len(gram)):
        mix[i, k] = a * mix[i, k] + b * mix[j, k]
        gram[i, k] = a * gram[i, k] + b * gram[j, k]
    for k in range(len(gram)):
        gram[k, i] = a * gram[k, i] + b * gram[k, j]


def warm_up() -> None:
    merged(np.ones((1, 2)), np.ones((1, 2)), 1)
