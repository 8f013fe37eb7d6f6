"""Rows and columns to take as terms of their own, from the zeros alone."""

import numpy as np

from conicnmf.problem.blocks import Mask


def forced_lines(support: Mask) -> tuple[Mask, Mask]:
    """Those that cost nothing: the term for a column's only entry can be that entry's whole row."""
    rows, columns = (np.zeros(size, bool) for size in support.shape)
    while True:
        rest = support & ~rows[:, None] & ~columns
        if (lone := rest.sum(axis=0) == 1).any():
            rows |= rest[:, lone].any(axis=1)
        elif (lone := rest.sum(axis=1) == 1).any():
            columns |= rest[lone].any(axis=0)
        else:
            return rows, columns


def least_cover(support: Mask) -> tuple[Mask, Mask]:
    """The fewest that hold every positive entry, from a maximum matching (König)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    partners = maximum_bipartite_matching(csr_array(support))
    # Alternating paths from the rows without a partner reach the columns of the cover.
    reached, columns = np.ones(len(support), bool), np.zeros(len(partners), bool)
    reached[partners[partners >= 0]] = False
    while (new := support[reached].any(axis=0) & ~columns).any():
        columns |= new
        reached[partners[new]] = True
    return ~reached, columns
