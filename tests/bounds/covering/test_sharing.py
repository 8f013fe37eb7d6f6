import json

import pytest

from conicnmf import gallery
from conicnmf.bounds.covering import RefinedCovering, solver_cache
from conicnmf.bounds.covering.forecast import chance_to_finish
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
                monkeypatch.setattr(solver_cache, "_solvers", {})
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


def test_a_search_that_cannot_end_in_time_asks_for_less_of_it():
    quick, slow = with_one_leaf_refuted(3), with_one_leaf_refuted(20)
    assert 0 < chance_to_finish(3, slow, 30, 60) < chance_to_finish(3, quick, 30, 60)
    assert chance_to_finish(3, slow, 30, 60) < chance_to_finish(3, slow, 30, 10**6)
    assert chance_to_finish(12, Case(None), 0, 60) < chance_to_finish(3, Case(None), 0, 60)
