"""Every step that narrows a bracket, with its share of the time and the variants it serves."""

from itertools import product
from operator import attrgetter

from conicnmf.bounds.antichain import Antichain
from conicnmf.bounds.caps.bound import Caps
from conicnmf.bounds.clique_cover import CliqueCover
from conicnmf.bounds.covering import Covering, RefinedCovering
from conicnmf.bounds.facets import Facets
from conicnmf.bounds.fooling_set import FoolingSet
from conicnmf.bounds.given import GivenWitness
from conicnmf.bounds.known_submatrices import KnownRank, KnownSubmatrices
from conicnmf.bounds.nested_polygons import NestedPolygons
from conicnmf.bounds.obstacles import Obstacles
from conicnmf.bounds.ordinary_rank import OrdinaryRank
from conicnmf.bracket.known import BlockBracket
from conicnmf.engine.sharing import Effort
from conicnmf.engine.step import FIRST, Row, Side, Task
from conicnmf.kernels.warming import make_ready
from conicnmf.problem.blocks import Block
from conicnmf.runtime import clock
from conicnmf.sources.descent import Descent
from conicnmf.sources.extreme_columns import ExtremeColumns
from conicnmf.sources.given import GivenFactors
from conicnmf.sources.inspection import Inspection
from conicnmf.sources.partial import PartialRestarts
from conicnmf.sources.restarts import Restarts
from conicnmf.sources.rounding import Rounding
from conicnmf.sources.splitting import Splitting
from conicnmf.sources.warm import ALL_KERNELS, USUAL

# Most searches for factors succeed within these seconds, which spares them the costlier bounds.
HEAD_START = 0.02
# A side that has long stopped moving is probably right, so its weight fades. Factors that exist are
# mostly found at once, while a refutation may take any time. Both are for `Effort.faded`.
_UPPER_FADING, _LOWER_FADING = (0.15, 0.04), (10.0, 0.5)
# No refutation closes a gap this wide, so from there on most time goes to the factors for good.
_WIDE_GAP = 6


def _lower_weight(known: BlockBracket, effort: Effort, task: Task[Block]) -> float:
    return effort.faded(*_LOWER_FADING, task.lanes)


def _upper_weight(known: BlockBracket, effort: Effort, task: Task[Block]) -> float:
    """In a wide bracket the upper bound is likelier to be wrong."""
    (half_life, least), gap, lanes = _UPPER_FADING, known.upper - known.lower, task.lanes
    # With no gap left, the search is for fractions and has no rival.
    weight = min(effort.faded(half_life, least, lanes) * gap, 1.0) or 1.0
    weight = _WIDE_GAP / 2 if gap >= _WIDE_GAP else weight
    if task.lane not in known.holders or effort.seconds < half_life / lanes:
        return weight
    # The weight is for all lanes together, and those that hold no case look only for factors.
    idle = lanes - len(known.holders)
    own = (lanes * weight / (1 + weight) - idle) / (lanes - idle)
    return max(own / (1 - own), least)


LOWER = Side("lower", attrgetter("lower"), _lower_weight)
UPPER = Side("upper", attrgetter("upper"), _upper_weight)

# Sets of variants, each a form and a goal. What bounds the nonnegative rank from below bounds the
# cp-rank too, but may not survive noise.
ALL = frozenset(product(("general", "symmetric"), ("exact", "within")))
EXACT = frozenset(variant for variant in ALL if "exact" in variant)
GENERAL = frozenset(variant for variant in ALL if "general" in variant)
SYMMETRIC = ALL - GENERAL
# With unknown entries, which belong to none of those sets. A bound must hold for all completions.
HOLES = frozenset([("general", "partial")])
ANY_HOLES = HOLES | {("general", "partial within")}


class _KnownSubmatrices(KnownSubmatrices):
    def rows(self, part: Block) -> list[Row]:
        """Its factors need no fractions, and no long search."""
        return [row for row in rows_for(part) if row.step not in (Rounding, Descent, Splitting)]


STEPS = (
    (ALL, Row(OrdinaryRank, LOWER, FIRST)),
    (ALL | ANY_HOLES, Row(GivenFactors, UPPER, FIRST)),
    (ALL | ANY_HOLES, Row(GivenWitness, LOWER, FIRST)),
    (GENERAL & EXACT, Row(ExtremeColumns, UPPER, FIRST)),
    (EXACT, Row(NestedPolygons, LOWER, FIRST)),
    (GENERAL | ANY_HOLES, Row(Inspection, UPPER, FIRST)),
    (EXACT | HOLES, Row(Rounding, UPPER, FIRST)),
    (EXACT, Row(Facets, LOWER, FIRST, after=HEAD_START)),
    (ALL | HOLES, Row(Antichain, LOWER, FIRST, after=HEAD_START)),
    (ALL | HOLES, Row(FoolingSet, LOWER, FIRST, after=HEAD_START)),
    (EXACT, Row(Caps, LOWER, 3.0, after=HEAD_START / 2)),
    (ANY_HOLES, Row(KnownRank, LOWER, 2.0)),
    (ANY_HOLES, Row(_KnownSubmatrices, LOWER, 2.0, after=HEAD_START / 2)),
    (ALL | HOLES, Row(Covering, LOWER, 1.0, after=HEAD_START)),
    (EXACT | HOLES, Row(RefinedCovering, LOWER, 1.0, after=HEAD_START)),
    (SYMMETRIC, Row(Obstacles, LOWER, 0.3)),
    (SYMMETRIC & EXACT, Row(CliqueCover, LOWER, 1.0)),
    (ALL, Row(Restarts, UPPER, 2.0)),
    (ANY_HOLES, Row(PartialRestarts, UPPER, 2.0)),
    (GENERAL, Row(Descent, UPPER, 2.0, after=5 * HEAD_START)),
    (GENERAL & EXACT, Row(Splitting, UPPER, 6.0, after=5 * HEAD_START)),
)

# What a message calls each kind of witness.
PHRASES = {
    name: phrase for _, row in STEPS for name, phrase in getattr(row.step, "phrases", {}).items()
}
# Every kernel, in groups that are compiled together, and in the order in which they are missed.
KERNELS = USUAL, *(row.step.kernels for _, row in STEPS if row.step.kernels), ALL_KERNELS


def rows_for(block: Block) -> list[Row]:
    return [row for variants, row in STEPS if (block.form.name, block.goal) in variants]


def warm_up_all() -> None:
    """For an image or a benchmark, in which no search should wait for the compiler."""
    with clock.Clock():
        for kernels in KERNELS:
            make_ready(*kernels)
