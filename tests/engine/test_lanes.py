"""Slices as the workers run them, and the ways in which a search ends early."""

import _thread
import threading

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from conicnmf.bracket.known import Factors
from conicnmf.engine.lane import Lane
from conicnmf.questions.question import Ending
from conicnmf.stop import Stop
from tests.support.slices import in_slices, posed


@pytest.mark.parametrize(("name", "rank"), [("cuboctahedron", 8), ("polygon9", 7), ("ledm8", 6)])
def test_lanes_rebuilt_for_every_slice_find_the_rank(name, rank):
    result = in_slices(posed("rank", gallery.get(name).matrix, seed=3), 2, 0.05)
    assert result.lower == result.upper == rank
    assert conicnmf.verify(result).ok


def test_lanes_rebuilt_for_every_slice_rule_a_k_out():
    question = posed("factorization", gallery.get("cuboctahedron").matrix, rank=7, seed=3)
    result = in_slices(question, 2, 0.05)
    assert (result.status, result.lower) == ("exhausted", 8)
    assert conicnmf.verify(result).ok


DATA = np.random.default_rng(0).random((30, 20))


@pytest.mark.parametrize(
    ("V", "options"),
    [
        (gallery.ledm(8), {"rank": 5, "method": "annealing", "max_starts": 60}),
        (DATA, {"rank": 4, "goal": "nearest"}),
        (DATA[:20] + DATA[:20].T, {"rank": 4, "symmetric": True, "goal": "nearest"}),
        (DATA, {"rank": 5, "goal": "nearest", "start": {"W": [[1]] * 30, "H": [[1] * 20]}}),
        (DATA[:4, :4], {"rank": 2, "goal": "over", "max_starts": 4}),
    ],
)
def test_slices_add_up_to_the_search_of_one_call(V, options):
    whole = conicnmf.factorize(V, seed=1, workers=1, **options)
    sliced = in_slices(posed("factorization", V, seed=1, **options), 1, 0)
    assert sliced.starts == whole.starts > 1
    assert sliced.relative_error == pytest.approx(whole.relative_error, rel=1e-12)


@pytest.mark.parametrize(
    "memory",
    [
        {"starts": 28, "failure": None, "records": [[2, 1e6, 0.25, 0]] * 14},
        {"starts": 28, "ledgers": {"0": {"states": {"starts": {"shares": {"due": {"99": 0}}}}}}},
        {"starts": 28, "ledgers": {"0": {"states": {"starts": {"tallies": 3}}}}},
    ],
)
def test_a_lane_keeps_its_count_where_another_release_stored_the_rest_differently(memory):
    question = posed("factorization", gallery.ledm(8), rank=5, seed=1, max_starts=30)
    assert in_slices(question, 1, 0, {0: memory}).starts == 30


def test_a_lower_bound_overrules_floats_that_are_only_close():
    question = posed("rank", gallery.get("ainf").matrix, seed=3)
    (start,) = question.initial()
    close = start.improved(numerical=Factors(np.ones((6, 4)), np.ones((4, 6))))
    (proved,) = Lane(question, 0, 1).run((start,), Stop())
    assert (close.upper, close.merge(proved).lower, close.merge(proved).upper) == (4, 5, 5)


@pytest.mark.parametrize("V", [[[1, 2, 0], [0, 1, 1]], [[0.5, 0], [0, 3]], [[0]], DATA])
@pytest.mark.parametrize(("kind", "options"), [("rank", {}), ("factorization", {"rank": 1})])
def test_a_job_cancelled_before_any_work_has_a_valid_result(V, kind, options):
    question = posed(kind, V, **options)
    assert conicnmf.verify(question.conclude(question.initial(), Ending(cancelled=True))).ok


def test_stop_ends_a_slice_inside_the_covering_search():
    question, stop = posed("rank", gallery.polygon(40), seed=3), Stop()
    lane = Lane(question, 0, 1)
    threading.Timer(1, stop.set).start()
    assert not question.is_answered(lane.run(question.initial(), stop))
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
