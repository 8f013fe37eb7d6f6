"""The cap bound: which trees rule out a number of terms, and the cones that they are about.

docs/proofs/caps.md has the argument and the format.
"""

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from conicnmf.checker.caps_tree import GRID, Cones, replay
from conicnmf.checker.document import Undecided, field, require
from conicnmf.checker.part import Part

# The characters of all pieces of one certificate.
SIZE_LIMIT = 32_000_000
# Sums of so many products stay within 64 bits, and so do sets of so many points.
RANK_LIMIT, POINT_LIMIT = 12, 60
# No balancing of numbers in the range of floats needs more.
EXPONENT_LIMIT = 10**4
# A matrix of floats gains this share of its rank-1 mean.
LIFT = fmpq(1, 10**6)
# It must then be of rank r up to this share of that mean, times σᵣ/σ₁. It is twice the search's.
BLUR = 2e-9
# Beside a mean of this size, what underflow takes from an entry is of no account.
LEAST_MEAN = fmpq(1, 10**250)

SIDES = ("columns", "rows")


def check_caps(part: Part) -> str:
    rank, terms = field(part.claim, "rank", int), part.value - 1
    trees = field(part.claim, "trees", list)
    require(2 <= rank <= min(RANK_LIMIT, terms), "the rank of the cap certificate is out of range")
    lift = None if part.is_exact else float(LIFT)
    require(part.claim.get("lift") == lift, "the cap certificate does not state its tolerance")
    names = [_name(tree) for tree in trees]
    require(len(set(names)) == len(names), "the cap certificate repeats a tree")
    _require_all_cases(set(names), rank, terms)
    if (size := sum(len(piece) for tree in trees for piece in tree["pieces"])) > SIZE_LIMIT:
        raise Undecided(f"the cap certificate has {size:,} characters; the limit is {SIZE_LIMIT:,}")
    matrix, leaves = _of_rank(part, rank), 0
    for tree, (side, down, across) in zip(trees, names, strict=True):
        cones = _cones(matrix if side == "columns" else matrix.transpose(), rank, tree["exponents"])
        leaves += replay(tree["pieces"], cones, down, across, part.scope.check_time)
    cases = f"{leaves:,} case{'s' * (leaves > 1)}"
    return (
        f"{part.name} has rank {rank}. A product WH with {terms} terms would give a few "
        "nonnegative vectors in its column space whose cone holds all its columns, or the same for "
        f"its rows. The result's certificate divides the positions of such vectors into {cases} "
        "by hyperplanes, and each ends in a contradiction (the cap bound)"
    )


def _name(tree: Any) -> tuple[str, int, int]:
    side, grid = field(tree, "side", str), field(tree, "grid", list)
    pieces, exponents = field(tree, "pieces", list), field(tree, "exponents", list)
    is_whole = all(type(n) is int and abs(n) < EXPONENT_LIMIT for n in grid + exponents)
    is_sound = is_whole and len(tree) == 4 and all(type(piece) is str for piece in pieces)
    require(is_sound and side in SIDES and len(grid) == 2, "a tree of caps is malformed")
    require(min(grid) > 0 and grid[0] * grid[1] <= POINT_LIMIT, "a tree of caps has no such grid")
    return side, *grid


def _require_all_cases(names: set[tuple[str, int, int]], rank: int, terms: int) -> None:
    """Sylvester: the ranks of W and H exceed r by at most K − r together.

    A side's trees show that its factor exceeds r by at least 1, or with the grids by at least 2.
    """
    excess = 0
    for side in SIDES:
        if (side, 1, terms) in names:
            excess += 1 + all((side, a, terms - a) in names for a in range(2, terms // 2 + 1))
    require(excess > terms - rank, f"the trees of caps leave a way to have {terms} terms")


def _of_rank(part: Part, rank: int) -> fmpq_mat:
    """The matrix of that rank which the claim is about."""
    matrix, (F, N) = part.exact, part.shape
    row_sums, column_sums = matrix * fmpq_mat([[1]] * N), fmpq_mat([[1] * F]) * matrix
    is_full = all(row_sums.entries()) and all(column_sums.entries())
    require(is_full, "the submatrix of the witness has a zero row or column")
    if not part.is_exact:
        require(part.floats.max() <= 1, "the exponents of the witness leave an entry above 1")
        mean = row_sums * column_sums / sum(row_sums.entries())
        require(min(mean.entries()) >= LEAST_MEAN, "the exponents of the witness scale a line away")
        matrix = matrix + LIFT * mean
    part.scope.check_time("the cap certificate")
    left = [row[:rank] for row in matrix.tolist()]
    basis = fmpq_mat(left[:rank])
    require(basis.det() != 0, f"the first {rank} rows and columns of the witness are dependent")
    skeleton = fmpq_mat(left) * basis.inv() * fmpq_mat(matrix.tolist()[:rank])
    if part.is_exact:
        require(skeleton == matrix, f"the submatrix of the witness is not of rank {rank}")
        return matrix
    means, errors = mean.entries(), (skeleton - matrix).entries()
    error = max(abs(entry) / size for entry, size in zip(errors, means, strict=True))
    relative = part.floats / np.array([float(size) for size in means]).reshape(F, N)
    singular = np.linalg.svd(relative, compute_uv=False)
    allowed = fmpq(*float(BLUR * singular[rank - 1] / singular[0]).as_integer_ratio())
    require(error <= allowed, f"the submatrix of the witness is not sharply of rank {rank}")
    return skeleton


def _cones(matrix: fmpq_mat, rank: int, exponents: list[int]) -> Cones:
    """A vector's coordinates are its entries in the first rows, times powers of two."""
    require(len(exponents) == rank, "a tree of caps is malformed")
    entries = matrix.tolist()
    top = [[fmpq(2) ** e * x for x in row] for e, row in zip(exponents, entries, strict=False)]
    left = [row[:rank] for row in entries]
    normals = fmpq_mat(left) * fmpq_mat([row[:rank] for row in top]).inv()
    rows = [[int((GRID * x / max(map(abs, a))).ceil()) for x in a] for a in normals.tolist()]
    columns = [[int((GRID * x / sum(p)).floor()) for x in p] for p in zip(*top, strict=True)]
    return Cones(np.array(rows, np.int64), np.array(columns, np.int64))
