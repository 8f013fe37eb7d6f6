"""A primal–dual interior-point method for both subproblems of Algorithm 1.

The cones' auxiliary variables are eliminated and steps are taken in W and H themselves. With X₀
the point of linearization and a the sum of the entries of WH that each variable takes part in:

    second-order cones (sign = +1)   minimize  Σ a (X/X₀)²/2   subject to  WH ≥ V
    exponential cones  (sign = −1)   minimize −Σ a log(X/X₀)   subject to  WH ≤ V

The first is convex in X², the second in log X, so a point that meets the optimality conditions is
the global optimum. These are: gradient = sign · Jᵀλ, sign · (WH − V) = s, λ∘s = 0 and λ, s ≥ 0.
"""

import numpy as np

from conicnmf.kernels.compiling import kernel, leaf
from conicnmf.kernels.dense import add_scaled, clear, copy, dot
from conicnmf.local import schur
from conicnmf.local.hals import Flag
from conicnmf.matrix import Array

# For the duality gap and both residuals, relative to Σ WH. The general solvers use the same.
TOLERANCE = 1e-8
# Warm starts need about 4 iterations and cold ones 10 to 25; a run that needs this many is cycling.
_MAX_ITERATIONS = 80
# A step goes this part of the way to the boundary.
_TO_BOUNDARY = 0.99
# The share of its diagonal that is added to the Newton matrix. That matrix is singular in the
# exponential form, where scaling a term's halves against each other changes nothing.
_REGULARIZATION = 1e-7
# The first multipliers are at least this part of those on the central path.
_FIRST_CENTRING = 0.3
# The gap may not be aimed below this part of the infeasibility, or the steps jam at the boundary.
_LAG = 0.1


@leaf
def _add_product(X: Array, Y: Array, scale: float, out: Array) -> None:
    """out += scale · (the W of X)(the H of Y)."""
    F, N = out.shape
    middle = np.uint64(F)
    for f in range(F):
        for k in range(X.shape[0]):
            w = scale * X[k, f]
            for n in range(N):
                out[f, n] += w * Y[k, middle + np.uint64(n)]


@leaf
def _add_pull(X: Array, multipliers: Array, scale: float, out: Array) -> None:
    """out += scale · Jᵀ multipliers, where J is the derivative of WH at X."""
    F, N = multipliers.shape
    middle = np.uint64(F)
    for f in range(F):
        for k in range(X.shape[0]):
            w, pull = scale * X[k, f], 0.0
            for n in range(N):
                pull += multipliers[f, n] * X[k, middle + np.uint64(n)]
                out[k, middle + np.uint64(n)] += multipliers[f, n] * w
            out[k, f] += scale * pull


@leaf
def _fall(values: Array, steps: Array) -> float:
    """The largest part of a positive value that its step takes away."""
    worst = 0.0
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            if -steps[i, j] > worst * values[i, j] and values[i, j] > 0.0:
                worst = -steps[i, j] / values[i, j]
    return worst


@leaf
def _begin(
    V: Array, WH: Array, sign: float, margin: float, mass: Array, s: Array, dual: Array
) -> float:
    """Choose slacks and multipliers inside their bounds. Returns the sum of the masses.

    The central path is λ∘s = μ · mass, so that small and large entries converge together.
    A constraint that no variable can violate gets no mass and no multiplier.
    """
    all_mass = 0.0
    for f in range(V.shape[0]):
        for n in range(V.shape[1]):
            if V[f, n] > 0.0 and WH[f, n] > 0.0:
                larger = max(V[f, n], WH[f, n])
                mass[f, n] = V[f, n] if sign > 0 else larger
                s[f, n] = max(sign * (WH[f, n] - V[f, n]), 0.0) + margin * larger
                dual[f, n] = max(dual[f, n], _FIRST_CENTRING * margin * mass[f, n] / s[f, n])
            else:
                mass[f, n], s[f, n], dual[f, n] = 0.0, 1.0, 0.0
            all_mass += mass[f, n]
    return all_mass


@leaf
def _stationarity(
    X: Array, start: Array, a: Array, sign: float, pull: Array, gradient: Array, diagonal: Array
) -> tuple[float, float]:
    """Fill in the objective's gradient and curvature. Returns the dual residual and its scale.

    A curvature of at least pull/X keeps the Newton matrix semidefinite away from the optimum.
    """
    residual, scale = 0.0, 0.0
    for k in range(X.shape[0]):
        for i in range(X.shape[1]):
            gradient[k, i] = 0.0
            if a[k, i] > 0.0:
                x, ratio = X[k, i], X[k, i] / start[k, i]
                own = a[k, i] * ratio * ratio if sign > 0 else a[k, i]
                gradient[k, i] = sign * own / x
                bend = max(own / x, pull[k, i]) if sign > 0 else pull[k, i]
                diagonal[k, i] = bend / x * (1.0 + _REGULARIZATION)
                residual += abs(own - pull[k, i] * x)
                scale += own / 2
    return residual, scale


@kernel
def solve(
    V: Array, start: Array, a: Array, sign: float, X: Array, dual: Array, margin: float, stop: Flag
) -> int:
    """Write the optimum into X and its multipliers into `dual`, which also gives the first guess.

    X and `start` are packed as in `schur`; a variable with a = 0 stays as it is. `margin` is the
    relative distance from the boundary at which to begin: small if the guess is good.
    Returns the number of Mehrotra iterations, or −1 if the optimum was not reached.
    """
    (F, N), (K, size) = V.shape, X.shape
    g, s, mass, aim = np.empty((F, N)), np.empty((F, N)), np.empty((F, N)), np.empty((F, N))
    ds, dd, weight, coupling = (
        np.empty((F, N)),
        np.empty((F, N)),
        np.empty((F, N)),
        np.empty((F, N)),
    )
    step, gradient, diagonal = np.empty((K, size)), np.empty((K, size)), np.empty((K, size))
    copy(start, X)
    all_mass = 0.0
    for iteration in range(_MAX_ITERATIONS):
        clear(g)
        _add_product(X, X, 1.0, g)
        if iteration == 0:
            all_mass = _begin(V, g, sign, margin, mass, s, dual)
        gap, violation, infeasibility = 0.0, 0.0, 0.0
        for f in range(F):
            for n in range(N):
                slack = sign * (g[f, n] - V[f, n])
                g[f, n], ds[f, n], dd[f, n] = slack - s[f, n], 0.0, 0.0
                gap += dual[f, n] * abs(slack)
                infeasibility += dual[f, n] * abs(g[f, n])
                if slack < 0.0:
                    violation = max(violation, -slack / V[f, n])
                weight[f, n], coupling[f, n] = dual[f, n] / s[f, n], -sign * dual[f, n]
        clear(step)
        _add_pull(X, dual, 1.0, step)
        residual, scale = _stationarity(X, start, a, sign, step, gradient, diagonal)
        if gap + residual <= TOLERANCE * scale and violation <= TOLERANCE:
            return iteration
        if stop[0] != 0 or not gap + residual < np.inf:
            break
        factors = schur.factor(X, F, weight, coupling, diagonal, a)
        target, length = 0.0, 0.0
        for corrector in range(2):
            if corrector:
                now = dot(s, dual)
                kept = 1.0 + length * (dot(s, dd) + dot(ds, dual) + length * dot(ds, dd)) / now
                least = max(0.1 * TOLERANCE * scale, min(_LAG * infeasibility, now))
                target = max(kept * kept * kept * now, least) / all_mass
                # The products of the predictor's steps, which Newton leaves out, go back in.
                _add_product(step, step, sign * length, g)
            for f in range(F):
                for n in range(N):
                    aim[f, n] = (target * mass[f, n] - length * ds[f, n] * dd[f, n]) / s[f, n]
                    ds[f, n], dd[f, n] = g[f, n], aim[f, n] - weight[f, n] * g[f, n]
            clear(step)
            _add_pull(X, dd, sign, step)
            add_scaled(-1.0, gradient, step)
            schur.solve(factors, step)
            _add_product(X, step, sign, ds)
            _add_product(step, X, sign, ds)
            for f in range(F):
                for n in range(N):
                    ds[f, n] = ds[f, n] if mass[f, n] > 0.0 else 0.0
                    dd[f, n] = aim[f, n] - dual[f, n] - weight[f, n] * ds[f, n]
            fall = max(max(_fall(s, ds), _fall(dual, dd)), _fall(X, step))
            length = _TO_BOUNDARY / max(fall, _TO_BOUNDARY)
        add_scaled(length, ds, s)
        add_scaled(length, dd, dual)
        add_scaled(length, step, X)
    return -1
