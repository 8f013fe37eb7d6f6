"""What makes a leaf a proof: claims about whole vectors, each with room for every rounding error.

The checker finds multipliers in floating point too, and then tests them in integers. The room
asked for here covers its errors as well as ours, so what passes here passes there.
"""

from conicnmf.bounds.caps.regions import Vertices, Wholes
from conicnmf.kernels.compiling import leaf
from conicnmf.matrix import Array

# No entry of a cut is larger, and the checker rounds the matrix to this many parts.
GRID = 2**30
# A solve of this size in double precision leaves a smaller residual, relative to the solution.
ROUNDING = 1e-13
# Up to this norm, a computed inverse is right in its leading digits.
WORST_CONDITION = 1e11


@leaf
def holds_a_column(cuts: Wholes, number: int, columns: Array) -> bool:
    """Whether c·p ≥ 0 for a column p, even once p is rounded against c. Columns sum to 1."""
    for n in range(len(columns)):
        height = 0.0
        for j in range(columns.shape[1]):
            height += cuts[number, j] * columns[n, j] - abs(cuts[number, j]) * (2.5 / GRID)
        if height > 0:
            return True
    return False


@leaf
def separating_vertex(
    vertices: Vertices, start: int, count: int, cuts: Wholes, number: int, sign: int, system: Array
) -> int:
    """A vertex of the region whose cuts a alone imply t·x < 0, for t = sign · cut `number`; or −1.

    They do if t + Σ λᵢ aᵢ < 0 in every entry for some λ ≥ 0, since x ≥ 0. At the highest vertex,
    λ solves t + Σ λᵢ aᵢ = −τ·1. `system` is scratch of shape (2r, 2r + 1).
    """
    x, on = vertices.x, vertices.on
    r, top, highest = x.shape[1], start, -1e300
    for v in range(start, start + count):
        height = 0.0
        for j in range(r):
            height += sign * cuts[number, j] * x[v, j]
        if height > highest:
            top, highest = v, height

    # The upper half is [a₁ … a_d 1 | −t | I], each vector scaled to 1. The lower half is a copy.
    for i in range(r + 1):
        source, size = number if i >= r - 1 else on[top, i], 0.0
        for j in range(r):
            size = max(size, abs(float(cuts[source, j])))
        for j in range(r):
            entry = 1.0 if i == r - 1 else cuts[source, j] / size * (-sign if i == r else 1)
            system[j, i] = system[r + j, i] = entry
            if i < r:
                system[j, r + 1 + i] = i == j
    _eliminate(system, r)

    return top if _has_room(system, r) else -1


@leaf
def _has_room(system: Array, r: int) -> bool:
    """Whether the solution shows the claim, and so would any other that is as good."""
    # Any stable solve is exact for a right side that is off by at most this.
    residual = ROUNDING
    for i in range(r):
        residual += ROUNDING * abs(system[i, r])
    worst, loss = -system[r - 1, r], residual
    for j in range(r):
        entry, inverse = -system[r + j, r], 0.0
        for i in range(r):
            inverse += abs(system[j, r + 1 + i])
            if i < r - 1:
                entry += max(system[i, r], 0.0) * system[r + j, i]
        # A NaN fails this too.
        if not inverse < WORST_CONDITION:
            return False
        worst = max(worst, entry)
        # An error in τ is lost whole, one in a multiplier only as far as it makes that negative.
        loss += max(inverse * residual - (system[j, r] if j < r - 1 else 0.0), 0.0)
    return worst + loss < 0


@leaf
def _eliminate(system: Array, r: int) -> None:
    """Gauss-Jordan elimination on the first r rows, with partial pivoting."""
    for i in range(r):
        pivot = i
        for j in range(i + 1, r):
            if abs(system[j, i]) > abs(system[pivot, i]):
                pivot = j
        scale = 1 / system[pivot, i]
        for column in range(i, 2 * r + 1):
            entry = system[pivot, column] * scale
            system[pivot, column] = system[i, column]
            system[i, column] = entry
        for j in range(r):
            if j != i:
                factor = system[j, i]
                for column in range(i, 2 * r + 1):
                    system[j, column] -= factor * system[i, column]
