"""Every bound, with its share of the time. The scheduler knows them from this table alone."""

import math
from typing import Literal, NamedTuple

from conicnmf.bounds.antichain import Antichain
from conicnmf.bounds.caps.bound import Caps
from conicnmf.bounds.clique_cover import CliqueCover
from conicnmf.bounds.covering import Covering, RefinedCovering
from conicnmf.bounds.facets import Facets
from conicnmf.bounds.fooling_set import FoolingSet
from conicnmf.bounds.given import GivenWitness
from conicnmf.bounds.nested_polygons import NestedPolygons
from conicnmf.bounds.obstacles import Obstacles
from conicnmf.bounds.ordinary_rank import OrdinaryRank
from conicnmf.bracket.step import BlockStep
from conicnmf.kernels.warming import make_ready
from conicnmf.problem.blocks import Question
from conicnmf.runtime import clock
from conicnmf.sources.descent import Descent
from conicnmf.sources.extreme_columns import ExtremeColumns
from conicnmf.sources.given import GivenFactors
from conicnmf.sources.inspection import Inspection
from conicnmf.sources.restarts import Restarts
from conicnmf.sources.rounding import Rounding
from conicnmf.sources.splitting import Splitting
from conicnmf.sources.symmetric import SymmetricRestarts
from conicnmf.sources.warm import ALL_KERNELS, USUAL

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
    bound: type[BlockStep]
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
