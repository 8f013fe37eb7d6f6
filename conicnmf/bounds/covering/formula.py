"""The clauses that say that K rectangles cover the positive entries."""

import numpy as np

from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.bounds.sat import Clauses


class Formula(Clauses):
    """`uses[line, k]` and `covers[f, n, k]` are the variables of term k."""

    def __init__(self, part: Submatrix) -> None:
        super().__init__()
        self.part = part
        self.uses = self.fresh(sum(part.shape), part.terms)
        self.covers = self.fresh(*part.shape, part.terms)
        self._state_cover()
        # The first terms cover the fooling set on the diagonal.
        self.add(self.covers[(range(part.fixed),) * 3])
        self._sort_terms()

    def _state_cover(self) -> None:
        pattern, (rows, columns) = self.part.pattern, np.split(self.uses, self.part.shape[:1])
        f, n = np.nonzero(pattern.zero)
        self.add(-rows[f], -columns[n])
        f, n = np.nonzero(pattern.positive)
        covers = self.covers[f, n]
        self.add(*covers.T)
        self.add(-covers, rows[f])
        self.add(-covers, columns[n])
        self.add(covers, -rows[f], -columns[n])
        # Growing a rectangle never hurts, so each leaves out only what a zero forbids.
        for own, other, zeros in ((rows, columns, pattern.zero), (columns, rows, pattern.zero.T)):
            for line, mask in zip(own, zeros, strict=True):
                self.solver.append_formula(np.vstack([line, other[mask]]).T.tolist())

    def _sort_terms(self) -> None:
        """The terms beyond the fooling set are all alike, so they are sorted by their rows."""
        fixed, F = self.part.fixed, self.part.shape[0]
        before, after = self.uses[:F, fixed:-1], self.uses[:F, fixed + 1 :]
        equal = self.fresh(F + 1, before.shape[1])
        self.add(equal[0])
        self.add(-equal[:-1], before, -after)
        self.add(-equal[:-1], before, equal[1:])
        self.add(-equal[:-1], -after, equal[1:])
