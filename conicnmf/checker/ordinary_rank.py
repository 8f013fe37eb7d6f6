"""The ordinary rank of a submatrix."""

import numpy as np
from flint import nmod_mat

from conicnmf.checker.document import EPSILON, Floats, require
from conicnmf.checker.part import TOLERANCES, Part

PRIME = 2**61 - 1
_RANK_OF_TERMS = "each term adds at most 1 to the rank"


def least_error(V: Floats, rank: int) -> tuple[float, float]:
    """The least relative error at that rank (Eckart and Young), and the rounding in it."""
    singular = np.linalg.svd(V, compute_uv=False)
    least = np.linalg.norm(singular[rank:]) / (np.linalg.norm(singular) or 1.0)
    return float(least), singular_noise(V.shape)


def singular_noise(shape: tuple[int, ...]) -> float:
    """How far rounding may move singular values, relative to the matrix's norm.

    It grows with each side: where the entries are alike, the errors of a long sum all add up.
    """
    return (8 + sum(shape)) * EPSILON


def check_ordinary_rank(part: Part) -> str:
    if part.scope.tol is not None and part.value == 1:
        # No terms at all leave an error of 1.
        require(part.floats.any(), "the submatrix of the witness is zero")
        return f"{part.name} is not zero"
    if part.scope.tol is not None:
        least, noise = least_error(part.floats, part.value - 1)
        clear = (least - noise) * np.linalg.norm(part.floats) > part.reach
        require(clear, f"{part.value - 1} terms may come within tol")
        return (
            f"by the singular values of {part.name}, no matrix of rank {part.value - 1} or less is "
            f"that near it, and {_RANK_OF_TERMS}"
        )
    if not part.is_exact:
        require(part.floats.any(), "the submatrix of the witness is zero")
        singular = np.linalg.svd(part.floats / part.floats.max(), compute_uv=False)
        # A hundredth of the tolerance is left for another BLAS to round differently.
        floor = max(0.99 * TOLERANCES["rank"], 2 * singular_noise(part.shape))
        clear = singular[part.value - 1] > floor * np.linalg.norm(singular)
        require(clear, f"the submatrix of the witness has rank below {part.value}")
        return f"{part.name} has {part.value} singular values above rounding, and {_RANK_OF_TERMS}"
    require(part.shape == (part.value, part.value), "the rank witness is not square of its value")
    integers = part.exact.numer_denom()[0]
    # Nonzero modulo a prime is nonzero, and is much quicker to see.
    regular = nmod_mat(integers, PRIME).det() != 0 or integers.det() != 0
    require(regular, "the submatrix of the witness has determinant 0")
    return f"{part.name} has a nonzero determinant, and {_RANK_OF_TERMS}"
