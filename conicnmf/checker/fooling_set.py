"""A fooling set on the diagonal of a submatrix."""

import numpy as np

from conicnmf.checker.document import require
from conicnmf.checker.part import Part


def check_fooling_set(part: Part) -> str:
    require(part.shape == (part.value, part.value), "the fooling set has another size")
    require_fooling_diagonal(part, part.value)
    return (
        f"{part.name} has {part.value} positive entries such that for any two, (i, j) and (k, l), "
        "the entry (i, l) or (k, j) is zero (a fooling set). A term that was positive on both "
        "would be positive on that zero"
    )


def require_fooling_diagonal(part: Part, size: int) -> None:
    zero, positive = (mask[:size, :size] for mask in part.pattern)
    require(positive.diagonal().all(), "an entry of the fooling set is not positive")
    apart = zero | zero.T | np.eye(size, dtype=bool)
    require(apart.all(), "two entries of the fooling set fit in one rectangle")
