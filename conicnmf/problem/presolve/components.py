"""Independent blocks: rows and columns that share no nonzero entry with the rest.

No term can reach into two blocks, so their nonnegative ranks add up.
"""

import numpy as np
from numpy.typing import NDArray

from conicnmf.local.line_maps import Indices


def components(linked: NDArray[np.bool_]) -> list[tuple[Indices, Indices]]:
    """The rows and columns of each block, by first row. Empty lines belong to none.

    SciPy has this too, but importing it would double the command line's start.
    """
    free_rows, free_columns = np.asarray(linked.any(axis=1)), np.ones(linked.shape[1], bool)
    if linked[0].all():
        return [(np.flatnonzero(free_rows), np.arange(linked.shape[1]))]
    found = []
    while free_rows.any():
        rows, columns = [np.atleast_1d(free_rows.argmax())], []
        while len(rows[-1]):
            free_rows[rows[-1]] = False
            columns.append(np.flatnonzero(linked[rows[-1]].any(axis=0) & free_columns))
            free_columns[columns[-1]] = False
            rows.append(np.flatnonzero(linked[:, columns[-1]].any(axis=1) & free_rows))
        found.append((np.sort(np.concatenate(rows)), np.sort(np.concatenate(columns))))
    return found
