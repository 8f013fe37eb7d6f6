"""What one start of a method hands back, and the measures of its work."""

from typing import NamedTuple

from conicnmf.matrix import Array

# Work is counted in multiply-adds. This is the interpreter's part of a step around a kernel.
CALL_WORK = 2e5
# A start that could go on ends at this work, about 3 s, so that other starts get a turn.
LONG_START = 1e10


class Run(NamedTuple):
    """Wᵀ and H, with the work that they took."""

    W: Array
    H: Array
    work: float
