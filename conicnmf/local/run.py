"""What one start of a method hands back."""

from typing import NamedTuple

from conicnmf.matrix import Array


class Run(NamedTuple):
    """Wᵀ and H, with the work that they took."""

    W: Array
    H: Array
    work: float
