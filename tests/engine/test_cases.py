"""The tree of cases that lanes share, on a bound made for the purpose and on a real one."""

import random

import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.bounds.cases import CaseSearch, Refuted, Split, Survives
from conicnmf.bracket.known import Bracket
from conicnmf.bracket.witness import make_witness
from conicnmf.engine.lane import Lane
from conicnmf.engine.search import merge
from conicnmf.engine.step import Row
from conicnmf.options import RankOptions
from conicnmf.questions.rank import Rank
from conicnmf.questions.steps import LOWER
from conicnmf.stop import Stop
from tests.support.slices import stored

DEPTH = 6
V = gallery.get("four-cycle").matrix


def counting(worked, survivor=None):
    """Its cases are the bit strings, and its proof is the number of leaves."""

    class Counting(CaseSearch):
        name = "counting"

        def terms(self, known):
            return 1

        def pose(self, known, terms, budget):
            return ""

        def work(self, terms, root, path, budget):
            budget.deadline = 0
            worked.append((self.task.lane, bits := "".join(path)))
            if len(bits) < DEPTH:
                return Split(["0", "1"])
            return Survives() if bits == survivor else Refuted(1)

        def join(self, case):
            return sum(part.proof for part in case.parts)

        def witness(self, terms, root):
            return make_witness(self.block, "rank", 2, [0, 1], [0, 1], leaves=root.proof)

    class Counted(Rank):
        def agenda(self, part):
            return super().agenda(part)[0], [Row(Counting, LOWER)]

    return Counted(V, RankOptions())


def run_cluster(question, lanes, rng, loss=0.0):
    """Slices overlap and end in any order, as on workers. A lost one is never handed in."""
    known, running, reports, document = question.initial(), {}, [], question.to_document
    while True:
        index = rng.randrange(lanes)
        if index in running:
            found = running.pop(index)
            if rng.random() >= loss:
                assert document(merge(known, found)) == document(merge(found, known))
                known = question.from_document(stored(document(merge(known, found))))
                reports.append(question.progress(known))
            continue
        lane = Lane(question, index, lanes)
        running[index] = lane.run(known, Stop(), 0)
        if lane.spent and document(running[index]) == document(known):
            return Bracket(known), reports


@pytest.mark.parametrize("lanes", [1, 2, 5])
def test_every_lane_takes_cases_and_none_is_done_twice(lanes):
    worked = []
    bracket, reports = run_cluster(counting(worked), lanes, random.Random(lanes))
    assert bracket.blocks[0].witness["leaves"] == 2**DEPTH
    assert len(worked) == len({bits for _, bits in worked}) == 2 ** (DEPTH + 1) - 1
    assert {lane for lane, _ in worked} == set(range(lanes))
    assert {report["refuting"] for report in reports} == {1, None}
    assert max(report["cases_left"] or 0 for report in reports) > lanes


@pytest.mark.parametrize("seed", range(3))
def test_a_lost_slice_loses_only_its_own_case(seed):
    worked = []
    bracket, _ = run_cluster(counting(worked), 3, random.Random(seed), loss=0.2)
    assert bracket.blocks[0].witness["leaves"] == 2**DEPTH
    assert 2 ** (DEPTH + 1) < len(worked) < 2 ** (DEPTH + 2)


@pytest.mark.parametrize("survivor", ["000000", "010110", "111111"])
def test_one_case_that_survives_leaves_the_bound_open(survivor):
    bracket, _ = run_cluster(counting([], survivor), 3, random.Random(0))
    assert (bracket.lower, bracket.open_cases) == (1, {})


def test_progress_names_the_k_that_is_being_refuted():
    reports = []

    def watch(report):
        reports.append(report)
        if (report["cases_left"] or 0) > 1:
            raise KeyboardInterrupt

    result = conicnmf.nonnegative_rank(gallery.get("cell24"), progress=watch, time_limit=200)
    assert result.status == "cancelled"
    assert reports[-1]["lower"] <= reports[-1]["refuting"] < reports[-1]["upper"]
