"""The Newton finish for V = WWᵀ: turn Q until Q·root has no negative entry.

Wᵀ = Q·root multiplies out to V at every step, so convergence is quadratic for a singular or an
ill-conditioned V too, where a least-squares fit of WWᵀ has only multiple roots.

Here root = √D·basis with orthonormal rows in `basis`, and A = Q√D.
"""

import numpy as np

from conicnmf.kernels.blas import BLAS_SPEED
from conicnmf.kernels.compiling import inner, kernel
from conicnmf.kernels.dense import add_scaled, clear, dot
from conicnmf.local.conjugate import TOLERANCE
from conicnmf.local.hals import Flag
from conicnmf.local.polish import CG_LIMIT, DUST, MAX_SOLVES, next_multiple
from conicnmf.local.projections.reflect import orthonormal
from conicnmf.local.run import CALL_WORK
from conicnmf.matrix import Array

# Negative entries of this relative size are rounding.
_EXACT = 1e-15
# The first damping, over the error. With a tenth of it, sparse products take twice as long.
_FIRST_MULTIPLE = 1.0
# The finish gives up when this many steps gain less than this part of the error.
_STALL_STEPS, _STALL_GAIN = 4, 0.5


@inner
def _tangent(
    A: Array, values: Array, mobility: Array, basis: Array, force: Array, out: Array
) -> None:
    """out = the move of Wᵀ that keeps WWᵀ to first order and follows `force` most closely.

    That is (Z − AL)·diag(mobility)·basis, where Z = force·basisᵀ and L is symmetric. Since AᵀA = D
    is diagonal, each entry of L has an equation of its own.
    """
    K, r = A.shape
    Z, L = np.empty((K, r)), np.empty((r, r))
    np.dot(A.T, np.dot(force, basis.T, Z), L)
    for i in range(r):
        for j in range(i + 1):
            both = L[i, j] * mobility[j] + L[j, i] * mobility[i]
            L[i, j] = L[j, i] = both / (values[i] * mobility[j] + values[j] * mobility[i])
    normal = np.dot(A, L, np.empty((K, r)))
    for k in range(K):
        for j in range(r):
            Z[k, j] = (Z[k, j] - normal[k, j]) * mobility[j]
    np.dot(Z, basis, out)


@kernel
def step(
    A: Array,
    values: Array,
    mobility: Array,
    basis: Array,
    W: Array,
    damping: float,
    stop: Flag,
) -> int:
    """W += the tangent move Δ that minimizes ‖min(W + Δ, 0)‖² + damping · ‖Δ‖².

    Δ follows a force on the entries that end below zero. Conjugate gradients find the force for a
    guess of those entries, and the result is the next guess. Returns their iterations.
    """
    K, n = W.shape
    force, held, R = np.empty((K, n)), np.empty((K, n)), np.empty((K, n))
    direction, move, image = np.empty((K, n)), np.empty((K, n)), np.empty((K, n))
    clear(force)
    clear(held)
    iterations, enough = 0, 0.0
    for solve in range(MAX_SOLVES):
        for k in range(K):
            for i in range(n):
                held[k, i] = 1.0 if W[k, i] < 0.0 or force[k, i] > 0.0 else 0.0
                direction[k, i] = (held[k, i] - 1.0) * force[k, i]
        if solve > 0:
            _tangent(A, values, mobility, basis, direction, move)
            add_scaled(1.0, direction, force)
            add_scaled(1.0, move, W)
        for k in range(K):
            for i in range(n):
                R[k, i] = direction[k, i] = -held[k, i] * (W[k, i] + damping * force[k, i])
        left = dot(R, R)
        enough = enough if solve > 0 else TOLERANCE * TOLERANCE * left
        if not left > enough or stop[0] != 0:
            break
        for _ in range(CG_LIMIT):
            _tangent(A, values, mobility, basis, direction, move)
            for k in range(K):
                for i in range(n):
                    image[k, i] = held[k, i] * move[k, i] + damping * direction[k, i]
            length, last = left / dot(direction, image), left
            add_scaled(length, direction, force)
            add_scaled(length, move, W)
            add_scaled(-length, image, R)
            left, iterations = dot(R, R), iterations + 1
            if not left > enough or stop[0] != 0:
                break
            for k in range(K):
                for i in range(n):
                    direction[k, i] = R[k, i] + left / last * direction[k, i]
    return iterations


def finish(root: Array, Q: Array, stop: Flag, steps: bool = True) -> tuple[Array, float, float]:
    """Wᵀ near Q·root, cut off at zero; the relative size of what was cut; and the work done.

    Q is only made orthonormal if `steps` is false. V has a unit diagonal.
    """
    (K, r), n = Q.shape, root.shape[1]
    lengths = np.linalg.norm(root, axis=1)
    basis, values, norm = root / lengths[:, None], lengths**2, float(np.linalg.norm(lengths))
    per_iteration = _iteration_work(K, r, n)
    Q = orthonormal(Q)
    W = Q @ root
    errors, multiple, work = [_below_zero(W) / norm], _FIRST_MULTIPLE, CALL_WORK + 3 * per_iteration
    while steps and (error := errors[-1]) > _EXACT and not stop[0]:
        if len(errors) > _STALL_STEPS and error > (1 - _STALL_GAIN) * errors[-1 - _STALL_STEPS]:
            break
        # A direction of V that is short beside the error has no room for a long move.
        moved, mobility = W.copy(), lengths / (lengths + error * norm)
        count = step(Q * lengths, values, mobility, basis, moved, multiple * error, stop)
        work += CALL_WORK + (count + 5) * per_iteration
        next_Q = orthonormal(moved @ basis.T)
        next_W = next_Q @ root
        if (reached := _below_zero(next_W) / norm) < error:
            Q, W = next_Q, next_W
        multiple = next_multiple.py_func(multiple, reached < error)  # type: ignore[attr-defined]
        errors.append(min(error, reached))
    return np.where(W > DUST, W, 0.0), errors[-1], work


def usual_work(K: int, r: int, n: int) -> float:
    """Of a finish that has something to do: ten steps, of twenty iterations each."""
    return 10 * (CALL_WORK + 20 * _iteration_work(K, r, n))


def _iteration_work(K: int, r: int, n: int) -> float:
    return 3e3 + K * (2 * r * (n + r) / BLAS_SPEED + 8 * n)


def _below_zero(W: Array) -> float:
    return float(np.linalg.norm(np.minimum(W, 0)))
