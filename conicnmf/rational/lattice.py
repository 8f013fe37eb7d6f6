"""Short whole vectors in a subspace and near a direction, by continued fractions and by LLL."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpz_mat

from conicnmf.matrix import Array

# Of Python's integers or FLINT's.
Vector = list[Any]

# How far a rounding may move the factors, in the norm of `Centred.metric`: the boldest first.
REACHES = (8.0, 5.0, 3.0, 2.0, 1.4, 0.8, 0.2)
# The multiples of a column that are rounded, in units of the shortest that may fit.
MULTIPLES = np.geomspace(0.25, 200, 150)
# No basis vector stays so many times shorter than another, which floats could not resolve.
LENGTH_RATIO = 4096
# Reduction works on whole numbers; this many steps in the shortest length lose nothing.
RESOLUTION = 2.0**20


def coprime(line: Sequence[Any]) -> Vector:
    """The multiple of integers, or of fractions, that has whole entries with no common divisor."""
    if not isinstance(line[0], int):
        multiple = math.lcm(*(x.denominator for x in line))
        line = [int(x.numerator * (multiple // x.denominator)) for x in line]
    divisor = math.gcd(*line)
    return [x // divisor for x in line] if divisor > 1 else list(line)


def recognize(direction: Array, distance: float, denominator: int) -> Vector | None:
    """The whole vector whose ratios to its largest entry are that close, with such denominators."""
    ratios, near = (direction / np.abs(direction).max()).round(15).tolist(), {}
    for ratio in set(ratios):
        near[ratio] = Fraction(ratio).limit_denominator(denominator)
        if abs(float(near[ratio]) - ratio) > distance:
            return None
    return coprime([near[ratio] for ratio in ratios])


def null_space(vectors: list[Vector]) -> list[Vector]:
    """Whole vectors that span all that is orthogonal to the given ones."""
    kernel, size = fmpz_mat(vectors).nullspace()
    return kernel.transpose().tolist()[:size]


def whole_basis(span: fmpz_mat) -> fmpz_mat:
    """As rows, a reduced basis of the whole vectors that the independent columns span."""
    # Dividing by the Hermite form leaves every whole vector of the space a whole combination.
    hermite = fmpq_mat(span.hnf().tolist()[: span.ncols()])
    return (fmpq_mat(span) * hermite.inv()).transpose().numer_denom()[0].lll()


def whole_solutions(equations: list[Vector], size: int) -> list[Vector]:
    """A reduced basis of the whole vectors z of that size with equations · z = 0."""
    if not equations:
        return np.eye(size, dtype=int).tolist()
    kernel = null_space(equations)
    return kernel and whole_basis(fmpz_mat(kernel).transpose()).tolist()


def roundings(basis: list[Vector], relative: Array, metric: Array) -> Iterator[Vector]:
    """Whole combinations of `basis` that are nonnegative and nearly a multiple of a column of W.

    Row i of `relative` is what `basis[i]` stands for, over the column's positive entries. The
    shortest come first, and they move the factors most, as `metric` measures it.
    """
    lengths = np.abs(relative).max(axis=1)
    stretch = np.diag(np.ceil(lengths.max() / lengths / LENGTH_RATIO))
    images, own = stretch @ relative @ metric, metric.sum(axis=0)
    # Each vector is a multiple of the column, plus a move.
    multiples = images @ own / (own @ own)
    form = np.column_stack([multiples, images - np.outer(multiples, own)])
    change = _whole(form * (RESOLUTION / np.linalg.svd(form, compute_uv=False)[-1])).lll(True)[1]
    floats = np.array(change.tolist(), float)
    form, relative = floats @ form, floats @ stretch @ relative
    along = np.linalg.solve(form @ form.T, form[:, 0])
    points = np.outer(MULTIPLES / np.abs(along).max(), along).round()
    images = points @ form
    fit = np.flatnonzero((images[:, 0] > 0) & ((points @ relative).min(axis=1) > -1e-9))
    fit = fit[np.argsort(images[fit, 0])]
    moves = np.linalg.norm(images[fit, 1:], axis=1) / images[fit, 0]
    for i in dict.fromkeys(i for reach in REACHES for i in fit[moves <= reach][:1]):
        yield (_whole(points[[i]]) * change * _whole(stretch) * fmpz_mat(basis)).entries()


def _whole(matrix: Array) -> fmpz_mat:
    return fmpz_mat([list(map(int, row)) for row in matrix.tolist()])
