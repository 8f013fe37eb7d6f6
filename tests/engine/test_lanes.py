"""Slices as the workers run them, and the ways in which a search ends early."""

import _thread
import json
import threading

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.bracket.known import Bracket, Factors
from conicnmf.engine.lane import RankLane
from conicnmf.matrix import as_matrix
from conicnmf.options import RankOptions
from conicnmf.problem.blocks import split
from conicnmf.questions.rank import conclude_rank
from conicnmf.stop import Stop

OPTIONS = RankOptions(seed=3)


def stored(value):
    return json.loads(json.dumps(value, allow_nan=False))


@pytest.mark.parametrize(("name", "rank"), [("cuboctahedron", 8), ("polygon9", 7), ("ledm8", 6)])
def test_lanes_rebuilt_for_every_slice_finish_the_job(name, rank):
    matrix, memories, bracket = gallery.get(name).matrix, [None, None], None
    while bracket is None or not bracket.finished:
        found = []
        for index in (0, 1):
            lane = RankLane(matrix, OPTIONS, index, 2, memories[index])
            found.append(lane.run(bracket, Stop(), 0.05))
            memories[index] = stored(lane.memory)
        merged = found[0].merge(found[1]).to_dict()
        assert merged == found[1].merge(found[0]).to_dict()
        bracket = Bracket.from_dict(stored(merged))
    result = conclude_rank(matrix, OPTIONS, bracket, starts=0, seconds=0)
    assert result.lower == result.upper == rank
    assert conicnmf.verify(result).ok


def test_a_lower_bound_overrules_floats_that_are_only_close():
    matrix = gallery.get("ainf").matrix
    (start,) = Bracket.initial(split(matrix)).blocks
    close = Bracket((start.improved(numerical=Factors(np.ones((6, 4)), np.ones((4, 6)))),))
    proved = RankLane(matrix, OPTIONS, 0, 1).run(None, Stop())
    assert (close.upper, close.merge(proved).lower, close.merge(proved).upper) == (4, 5, 5)


@pytest.mark.parametrize("V", [[[1, 2, 0], [0, 1, 1]], [[0.5, 0], [0, 3]], [[0]]])
def test_a_job_cancelled_before_any_work_has_a_valid_result(V):
    result = conclude_rank(as_matrix(V), OPTIONS, None, starts=0, seconds=0, cancelled=True)
    assert conicnmf.verify(result).ok


def test_stop_ends_a_slice_inside_the_covering_search():
    lane, stop = RankLane(gallery.polygon(40), OPTIONS, 0, 1), Stop()
    threading.Timer(1, stop.set).start()
    assert not lane.run(None, stop).finished
    assert not lane.spent


def test_ctrl_c_returns_the_bracket_so_far():
    reports = []

    def interrupt(report):
        reports.append(report)
        if report["lower"] == 7 and report["upper"] < 14:
            _thread.interrupt_main()

    result = conicnmf.nonnegative_rank(gallery.ledm(14), progress=interrupt, time_limit=200)
    assert (result.status, result.lower) == ("cancelled", 7)
    assert result.upper < 14
    assert conicnmf.verify(result).ok
    assert [r["lower"] for r in reports] == sorted(r["lower"] for r in reports)


def test_a_seed_reproduces_the_result():
    V = gallery.get("polygon9").matrix
    first, second = (conicnmf.nonnegative_rank(V, seed=5, workers=1) for _ in range(2))
    assert np.array_equal(first.W, second.W)
    assert first.witness == second.witness


def test_a_large_matrix_with_no_time_still_gets_true_bounds():
    rng = np.random.default_rng(0)
    V = rng.integers(0, 5, (300, 6)) @ rng.integers(0, 5, (6, 200))
    result = conicnmf.nonnegative_rank(V, time_limit=1e-6)
    assert result.lower <= 6 <= result.upper
    assert conicnmf.verify(result).ok
