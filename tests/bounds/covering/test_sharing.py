import json

import pytest

from conicnmf import gallery
from conicnmf.bounds.covering import RefinedCovering, parking
from conicnmf.bounds.covering.hope import LEAST_HOPE, hope
from conicnmf.bracket.known import BlockBracket, Bracket
from conicnmf.engine.budget import Budget
from conicnmf.engine.refutation import Case
from conicnmf.engine.step import Task
from conicnmf.problem.blocks import split
from tests.bounds.covering.runs import split_early
from tests.support.evidence import recheck


@pytest.mark.parametrize(("keeps_solvers", "conflicts"), [(True, 25), (False, 150)])
def test_lanes_rebuilt_for_every_step_share_one_refutation(keeps_solvers, conflicts, monkeypatch):
    split_early(monkeypatch, conflicts)
    matrix, workers = gallery.polygon(9), set()
    states = [RefinedCovering.State() for _ in range(3)]
    (block,) = split(matrix)
    (known,) = Bracket.initial([block]).blocks
    while known.lower < 7:
        for lane in range(3):
            bound = RefinedCovering(Task(block, lane=lane, lanes=3), states[lane])
            bound.terms = lambda known: 6
            if not keeps_solvers:
                monkeypatch.setattr(parking, "_parked", {})
            if bound.applies(known) and bound.promise(known):
                stored = json.dumps(bound.step(known, Budget(seconds=0)).to_dict())
                known = known.merge(BlockBracket.from_dict(json.loads(stored)))
                workers.add(lane)
                states[lane] = bound.state
    assert len(workers) > 1
    assert known.witness["cases"]
    recheck(matrix, [known.witness])


def with_one_leaf_refuted(depth):
    case = Case({"literal": 1}, refuted=True)
    for _ in range(depth):
        case = Case({"literal": 1}, (case, Case({"literal": -1})))
    return case


def test_hope_fades_only_where_the_search_cannot_end_in_time():
    assert hope(3, Case(None), seconds=1, time_limit=60) == 1
    assert hope(3, Case(None), seconds=30, time_limit=60) < 0.1
    assert hope(12, Case(None), seconds=0, time_limit=60) == LEAST_HOPE
    assert hope(12, with_one_leaf_refuted(3), seconds=30, time_limit=60) == 1
    assert hope(3, with_one_leaf_refuted(20), seconds=30, time_limit=60) == LEAST_HOPE
    assert hope(3, with_one_leaf_refuted(20), seconds=30, time_limit=10**6) == 1
