"""Every bound, with its share of the time. The scheduler knows them from this table alone."""

import math
from typing import Literal, NamedTuple

from conicnmf.kernels.warming import make_ready
from conicnmf.rank.blocks import Question
from conicnmf.rank.bound import Bound
from conicnmf.rank.lower.antichain import Antichain
from conicnmf.rank.lower.caps.bound import Caps
from conicnmf.rank.lower.clique_cover import CliqueCover
from conicnmf.rank.lower.covering import Covering, RefinedCovering
from conicnmf.rank.lower.facets import Facets
from conicnmf.rank.lower.fooling_set import FoolingSet
from conicnmf.rank.lower.given import GivenWitness
from conicnmf.rank.lower.nested_polygons import NestedPolygons
from conicnmf.rank.lower.obstacles import Obstacles
from conicnmf.rank.lower.ordinary_rank import OrdinaryRank
from conicnmf.rank.upper.descent import Descent
from conicnmf.rank.upper.extreme_columns import ExtremeColumns
from conicnmf.rank.upper.given import GivenFactors
from conicnmf.rank.upper.inspection import Inspection
from conicnmf.rank.upper.restarts import Restarts
from conicnmf.rank.upper.rounding import Rounding
from conicnmf.rank.upper.splitting import Splitting
from conicnmf.rank.upper.symmetric import SymmetricRestarts
from conicnmf.runtime import clock
from conicnmf.search.warm import ALL_KERNELS, USUAL

Side = Literal["lower", "upper"]

# Such a bound goes before all that have a finite share, in the order of the table.
FIRST = math.inf
# Most searches for factors succeed within this time, which spares them the costlier bounds.
HEAD_START = 0.02

NO_TOLERANCE: frozenset[Question] = frozenset(["exact", "symmetric"])
UNSYMMETRIC: frozenset[Question] = frozenset(["exact", "within"])
SYMMETRIC: frozenset[Question] = frozenset(["symmetric", "symmetric within"])
# What bounds the nonnegative rank from below bounds the cp-rank too, but may not survive noise.
ALL, EXACT = UNSYMMETRIC | SYMMETRIC, UNSYMMETRIC & NO_TOLERANCE


class Row(NamedTuple):
    bound: type[Bound]
    side: Side
    # Of its side's time, beside the other bounds that apply.
    share: float
    questions: frozenset[Question]
    # Seconds that the others get on a block before this one joins, unless they run out of work.
    after: float = 0.0


BOUNDS = (
    Row(OrdinaryRank, "lower", FIRST, ALL),
    Row(GivenFactors, "upper", FIRST, ALL),
    Row(GivenWitness, "lower", FIRST, ALL),
    Row(ExtremeColumns, "upper", FIRST, EXACT),
    Row(NestedPolygons, "lower", FIRST, NO_TOLERANCE),
    Row(Inspection, "upper", FIRST, UNSYMMETRIC),
    Row(Rounding, "upper", FIRST, EXACT),
    Row(Facets, "lower", FIRST, NO_TOLERANCE, after=HEAD_START),
    Row(Antichain, "lower", FIRST, ALL, after=HEAD_START),
    Row(FoolingSet, "lower", FIRST, ALL, after=HEAD_START),
    Row(Caps, "lower", 3.0, NO_TOLERANCE, after=HEAD_START / 2),
    Row(Covering, "lower", 1.0, ALL, after=HEAD_START),
    Row(RefinedCovering, "lower", 1.0, NO_TOLERANCE, after=HEAD_START),
    Row(Restarts, "upper", 2.0, UNSYMMETRIC),
    Row(Descent, "upper", 2.0, UNSYMMETRIC, after=5 * HEAD_START),
    Row(Splitting, "upper", 4.0, EXACT, after=5 * HEAD_START),
    Row(Obstacles, "lower", 0.3, SYMMETRIC),
    Row(CliqueCover, "lower", 1.0, SYMMETRIC & NO_TOLERANCE),
    Row(SymmetricRestarts, "upper", 1.0, SYMMETRIC),
)

# Every kernel, in groups that are compiled together, and in the order in which they are missed.
KERNELS = USUAL, *(row.bound.kernels for row in BOUNDS if row.bound.kernels), ALL_KERNELS


def warm_up_all() -> None:
    """For an image or a benchmark, in which no search should wait for the compiler."""
    with clock.Clock():
        for kernels in KERNELS:
            make_ready(*kernels)
