"""How keys and jobs share the workers. Nothing here depends on how fast the machine is."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from conicnmf.jobs.records import StoredMatrix
from conicnmf.jobs.running.fairness import MOST_AT_ONCE, Turns
from conicnmf.jobs.running.searches import JobSearch, Searches
from conicnmf.matrix import as_matrix, to_bytes
from tests.support.jobs import ENDLESS, assert_solves, finished, read, request_for, submit
from tests.support.processes import until
from tests.support.stores import JOB

ONE_LONG_START = {"method": "soc", "polish": False, "max_iter": 10**12, "time_limit": 3600}


def test_keys_get_equal_time_and_one_that_was_idle_gets_no_more():
    lengths, turns, used = {"ann": 0.5, "bob": 0.01, "late": 0.2}, Turns(), Counter()

    def serve(owners, seconds):
        used.clear()
        while used.total() < seconds:
            order, (owner,) = turns.take(owners, lambda owner, order, count: [owner])
            turns.charge(owner, order, lengths[owner], were_small=False)
            used[owner] += lengths[owner]
        return [used[owner] for owner in owners]

    assert serve(["ann", "bob"], 100) == pytest.approx([50] * 2, abs=1)
    assert serve(["ann", "bob", "late"], 30) == pytest.approx([10] * 3, abs=1)


def test_small_jobs_are_taken_many_at_a_time_and_a_long_one_is_not_passed_over(bench):
    turns, queue, counts = Turns(), bench.queue(), []
    bench.started(replace(JOB, lane_count=2))
    bench.store.batches.submit([JOB] * 19)
    while leases := turns.take(queue.owners(), queue.claim)[1]:
        counts.append(len(leases))
    assert sum(counts) == 20 and len(counts) < 6 and max(counts) <= MOST_AT_ONCE


@pytest.fixture
def clutter(server):
    """Submits jobs that are erased after the test."""
    ids = []
    yield lambda request: ids.append(submit(server.http, request)) or ids[-1]
    for job_id in ids:
        server.http.delete(f"/jobs/{job_id}")


def test_a_job_that_waits_says_so_and_loses_none_of_its_time(server, clutter):
    http = server.http
    slots = http.get("/readyz").json()["workers"]
    others = [clutter(ENDLESS) for _ in range(3 * slots)]
    until(lambda: any("your other jobs" in (read(http, id)["notice"] or "") for id in others))
    assert_solves(http, request_for("inf1"))
    job = finished(http, submit(http, {**ENDLESS, "time_limit": 0.7}))
    assert job["status"] == "exhausted" and job["result"]["seconds"] >= 0.7
    assert all(read(http, id)["finished_at"] is None for id in others)


def test_an_easy_job_shares_a_core_with_starts_that_never_pause(server, clutter):
    http, request = server.http, request_for("polygon32", rank=9, **ONE_LONG_START)
    job_id = clutter(request)
    until(lambda: read(http, job_id)["progress"]["seconds"] > 0.5)
    assert_solves(http, request_for("inf1"))
    assert read(http, job_id)["progress"]["starts"] == 0


def test_a_worker_keeps_the_newest_searches_that_fit():
    def search(side):
        stored = StoredMatrix(to_bytes(as_matrix(np.ones((side, side)))), None)
        return JobSearch("factorization", stored, {"rank": 1})

    small, large = search(2), search(700)
    kept = Searches(2 * small.bytes)
    for name in "abac":
        kept.keep(name, small)
    assert [name for name in "abc" if kept.get(name)] == ["a", "c"]
    kept.keep("d", large)
    assert large.bytes > 2 * small.bytes
    assert [name for name in "abcd" if kept.get(name)] == ["d"]
