"""Groups of neighbouring columns, each as the simplest matrix whose factors serve it."""

from contextlib import suppress

import numpy as np

from conicnmf.matrix import Array
from conicnmf.problem.blocks import Indices
from conicnmf.problem.tolerances import ZERO

# In higher ranks a cone has more facets than the matrix has rows.
HIGHEST_RANK = 4


def neighbours(V: Array, count: int) -> list[Indices]:
    """`count` groups of about equal size, by cutting across the longest extent again and again."""
    points = V / V.sum(axis=0)

    def cut(columns: Indices, count: int) -> list[Indices]:
        if count == 1:
            return [np.sort(columns)]
        centred = points[:, columns] - points[:, columns].mean(axis=1, keepdims=True)
        order = columns[np.argsort(np.linalg.svd(centred, full_matrices=False)[2][0])]
        half = count // 2
        middle = len(columns) * half // count
        return cut(order[:middle], half) + cut(order[middle:], count - half)

    return cut(np.arange(V.shape[1]), count)


def own_facets(V: Array, rank: int) -> Array:
    """The slack matrix of the cone of V's columns, if that has fewer rows than V; else V.

    Its rows generate V's, so its H serves V. Seen from its own facets, a thin group is not thin.
    """
    from scipy.spatial import ConvexHull, QhullError

    sums = V.sum(axis=0)
    points = V / sums
    axes = np.linalg.svd(points - points.mean(axis=1, keepdims=True), full_matrices=False)[2]
    if 2 < rank <= HIGHEST_RANK:
        with suppress(QhullError):
            facets = ConvexHull(axes[: rank - 1].T).equations
            slack = -(facets[:, :-1] @ axes[: rank - 1] + facets[:, -1:])
            if len(slack) < len(V):
                return np.where(slack > ZERO * slack.max(), slack, 0) * sums
    return V
