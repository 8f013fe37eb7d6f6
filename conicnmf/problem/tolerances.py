"""What counts as equal in floating point. All but ROUNDING apply to float input only.

They hold on the balanced matrix, whose entries are at most 1. Each lower bound leaves more room
than ROUNDING, so that it does not rule out a factorization that the upper bound would accept.
"""

import math

import numpy as np

from conicnmf.matrix import Array

# Some hundred roundings. A residual or a singular value below this share of its norm is no data.
ROUNDING = 1e-13
# A singular value counts if it exceeds this share of the Frobenius norm.
RANK = 1e-12
# An entry up to this is a zero, such as the noise that a subtraction leaves in a slack matrix.
ZERO = 1e-13
# An entry from this on is positive. The gap keeps covering bounds valid while (POSITIVE/K)² > ZERO.
POSITIVE = 1e-4
# The inner polygon shrinks by this share, so that rounding cannot tip a boundary case.
POLYGON = 1e-8

STATED = {"rank": RANK, "zero": ZERO, "positive": POSITIVE, "polygon": POLYGON}


def within(V: Array, tol: float, terms: int) -> tuple[float, float]:
    """Up to where an entry is a zero, and from where positive, if WH need only be within tol.

    No entry of WH is further than d = tol·‖V‖ from V's. A positive entry has a term that adds
    (positive − d)/terms to it. Were that term to do so in the row and in the column of a zero too,
    its 2×2 minor could not vanish.
    """
    reach = (tol + ROUNDING) * float(np.linalg.norm(V))
    largest_zero = V[reach >= V].max(initial=0.0)
    gap = terms * math.sqrt((largest_zero + reach) * (V.max() + reach))
    # A little more than the checker asks for, so that rounding cannot tip an entry.
    return largest_zero, (reach + gap) * (1 + 1e-6)
