"""The parts of the way from floats to fractions."""

import math

from flint import fmpq, fmpq_mat

from benchmarks.ablation.switch import SMALL_RANKS, Switch, replaced, returning
from conicnmf.rational.centre import LIFTS
from conicnmf.rational.rounding import LIKENESSES, SHORT_ENOUGH
from conicnmf.rational.symmetric import Terms

_ALL = "rational", "product-ranks", *SMALL_RANKS

_PATCHES = {
    "fractions that show at once": replaced("rational.rounding.LIKENESSES", ()),
    "integer factors nearby": replaced("rational.rounding.LIKENESSES", LIKENESSES[1:]),
    "term by term": returning("rational.rounding._term_by_term", ()),
    "change of basis": replaced("rational.rounding.LARGE", math.inf),
    "thin solutions": replaced("rational.rounding.LIFTS", LIFTS[::2]),
    "singular solutions": replaced("rational.rounding.LIFTS", LIFTS[:2]),
    "further tries": replaced("rational.rounding.SHORT_ENOUGH", SHORT_ENOUGH[:1]),
    "lower rank first": returning("rational.rounding._rank", 0),
    "known spans": returning("rational.term_by_term.TermByTerm._known_spans", ()),
    "refinement": returning("rational.term_by_term.refined", None),
    "bold roundings": replaced("rational.lattice.REACHES", (0.8, 0.2)),
}


def _nothing(V: fmpq_mat, *_: object) -> Terms:
    return [(fmpq(0), fmpq_mat(V.nrows(), 1))]


SWITCHES = [
    *(Switch(name, _ALL, [patch]) for name, patch in _PATCHES.items()),
    Switch("symmetric weights", ["cp-ranks"], [replaced("rational.symmetric._weighted", _nothing)]),
    Switch("symmetric peeling", ["cp-ranks"], [replaced("rational.symmetric._peeled", _nothing)]),
]
