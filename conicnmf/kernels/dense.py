"""Small dense linear algebra in plain loops. BLAS costs more in calls and threads at this size."""

from conicnmf.kernels.compiling import leaf
from conicnmf.matrix import Array


@leaf
def copy(source: Array, target: Array) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@leaf
def dot(X: Array, Y: Array) -> float:
    """Σ X∘Y."""
    total = 0.0
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            total += X[i, j] * Y[i, j]
    return total


@leaf
def gram(X: Array, Y: Array, out: Array) -> None:
    """out = X Yᵀ, for X (p×n) and Y (q×n)."""
    for i in range(X.shape[0]):
        for j in range(Y.shape[0]):
            total = 0.0
            for n in range(X.shape[1]):
                total += X[i, n] * Y[j, n]
            out[i, j] = total


@leaf
def product(C: Array, X: Array, out: Array) -> None:
    """out = C X, for C (p×q) and X (q×n)."""
    clear(out)
    for i in range(C.shape[0]):
        for j in range(C.shape[1]):
            c = C[i, j]
            if c != 0.0:
                for n in range(X.shape[1]):
                    out[i, n] += c * X[j, n]


@leaf
def add_scaled(scale: float, X: Array, out: Array) -> None:
    """out += scale · X."""
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            out[i, j] += scale * X[i, j]


@leaf
def clear(X: Array) -> None:
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            X[i, j] = 0.0
