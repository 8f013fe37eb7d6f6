"""The extreme rays of {x : Ax ≥ 0}, one row at a time: Motzkin's double description method."""

import numpy as np
from numpy.typing import NDArray

from conicnmf.polytopes.arithmetic import Arithmetic, Table
from conicnmf.polytopes.limits import MOST_WORK, Budget, Steps, TooMuchWork

# Words of bits that one step compares, in a few milliseconds.
_BLOCK = 2**20
# Rows that cut nothing off are skipped this many at a time.
_ROWS = 16
# The work of a handful of NumPy calls, and of one word of bits.
_CALLS, _WORD = 30.0, 0.003
# After a cut of _LONG_CUT work, the work of the other cuts is estimated. Cones can shrink again, so
# only an estimate of _MARGIN times the limit ends the method.
_LONG_CUT, _MARGIN = MOST_WORK / 50, 2


def double_description(
    A: Table, arithmetic: Arithmetic, budget: Budget, most: int | None = None
) -> Steps[Table | None]:
    """A has independent columns. Rows in lexicographic order keep the partial cones small.

    None if one of those has more than `most` rays.
    """
    cone = Cone(A, arithmetic, budget.most_rays)
    for top in range(0, len(A), _ROWS):
        rows = A[top : top + _ROWS]
        yield _CALLS + len(rows) * cone.rays.size * arithmetic.cost(cone.rays, rows)
        for row in rows[(arithmetic.values(rows, cone.rays) < 0).any(axis=1)]:
            yield from cone.cut(row)
            if cone.comparisons > _LONG_CUT:
                yield from _check_outlook(cone, A[top:], arithmetic, budget)
            if most is None:
                budget.reached = {"rows_done": top, "rows": len(A), "found": len(cone.rays)}
        if most and len(cone.rays) > most:
            return None
    return cone.rays


def _check_outlook(
    cone: "Cone", rest: Table, arithmetic: Arithmetic, budget: Budget
) -> Steps[None]:
    """Give up if the rows that still cut, at the work of the last cut, are far past the limit."""
    sample = rest[:: 1 + len(rest) // _ROWS]
    yield _CALLS + len(sample) * cone.rays.size * arithmetic.cost(cone.rays, sample)
    share = (arithmetic.values(sample, cone.rays) < 0).any(axis=1).mean()
    if share * len(rest) * cone.comparisons > _MARGIN * budget.most_work:
        raise TooMuchWork(
            f"it would take more than the limit of {budget.most_work:,} units of work"
        )


class Cone:
    """A pointed cone by its rays, with a bit for each row that has cut it and is zero on a ray."""

    def __init__(self, A: Table, arithmetic: Arithmetic, most_rays: int) -> None:
        """The cone of some independent rows of A."""
        self.rays = arithmetic.simplex(A)
        self._arithmetic, self._most_rays, self._cuts = arithmetic, most_rays, 0
        # The work of comparing pairs of rays in the last cut.
        self.comparisons = 0.0
        self._zeros = np.zeros((len(self.rays), 0), np.uint64)
        for on_row in ~np.eye(len(self.rays), dtype=bool):
            self._record(on_row)

    def cut(self, row: Table) -> Steps[None]:
        """Keep the part where row·x ≥ 0. Each edge that crosses the row gives a new ray."""
        rays, zeros, arithmetic = self.rays, self._zeros, self._arithmetic
        yield _CALLS + 2 * rays.size * arithmetic.cost(rays, row)
        values = arithmetic.values(rays, row[None])[:, 0]
        kept = values >= 0
        self.comparisons = (~kept).sum() * (zeros.size + 4 * len(zeros)) * _WORD
        if kept.all():
            return
        inside, outside = yield from self._crossing_edges(values > 0, np.flatnonzero(~kept))
        yield 6 * _CALLS + 8 * len(inside) * len(row) * arithmetic.cost(values, values)
        new = arithmetic.combined(values[inside], rays[outside], -values[outside], rays[inside])
        self.rays = np.vstack([rays[kept], new])
        self._zeros = np.vstack([zeros[kept], zeros[inside] & zeros[outside]])
        self._record(np.append(values[kept] == 0, np.ones(len(new), bool)))

    def _crossing_edges(self, is_inside: Table, outside: Table) -> Steps[tuple[Table, Table]]:
        """Two rays span an edge if no third is zero wherever both are."""
        zeros, least = self._zeros, self.rays.shape[1] - 2
        is_simple = _counts(zeros) == least + 1
        edges, count = [], len(zeros) - len(outside)
        for block in np.array_split(
            outside, min(len(outside), 1 + len(outside) * zeros.size // _BLOCK)
        ):
            yield _CALLS + (len(block) + 2) * (zeros.size + 4 * len(zeros)) * _WORD
            near = _counts(zeros[block, None] & zeros) >= least
            candidates = near & is_inside
            # Where a ray lies on no more rows than it must, enough shared zeros make an edge.
            doubtful = candidates & ~is_simple & ~is_simple[block, None]
            for place in np.flatnonzero(doubtful.any(axis=1)):
                others, thirds = np.flatnonzero(doubtful[place]), zeros[near[place]]
                for part in np.array_split(others, 1 + len(others) * thirds.size // _BLOCK):
                    yield 2 * _CALLS + len(part) * (thirds.size + 4 * len(thirds)) * _WORD
                    shared = (zeros[part] & zeros[block[place]])[:, None]
                    holders = ((shared & thirds) == shared).all(axis=2).sum(axis=1)
                    candidates[place, part] = holders == 2
            places, partners = np.nonzero(candidates)
            edges.append((partners, block[places]))
            if (count := count + len(places)) > self._most_rays:
                raise TooMuchWork(
                    f"a part of it has more than {self._most_rays:,} facets or vertices"
                )
        inside, outside = map(np.concatenate, zip(*edges, strict=True))
        return inside, outside

    def _record(self, on_row: Table) -> None:
        word, bit = divmod(self._cuts, 64)
        if not bit:
            self._zeros = np.pad(self._zeros, ((0, 0), (0, 1)))
        self._zeros[on_row, word] |= np.uint64(1 << bit)
        self._cuts += 1


def _counts(bits: NDArray[np.uint64]) -> Table:
    return np.asarray(np.bitwise_count(bits).sum(axis=-1, dtype=np.int32))
