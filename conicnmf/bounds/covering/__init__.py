"""K terms cover the positive entries with K rectangles. A search shows that they cannot.

Rows and columns are both called lines here, and numbered together: first the F rows, then the
columns from F on. A symmetry is then one permutation, even if it transposes.
"""

from conicnmf.bounds.covering.bounds import Covering, RefinedCovering

__all__ = ["Covering", "RefinedCovering"]
