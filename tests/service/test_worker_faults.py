"""Workers that die, freeze or are told to stop in the middle of a job."""

import os
import signal

import pytest

from conicnmf.jobs.running.timing import SLICE_SECONDS
from conicnmf.jobs.settings import Settings
from tests.support import faulty
from tests.support.cluster import holder, running_cluster
from tests.support.faults import SHORT_LEASE, Victim
from tests.support.jobs import (
    ENDLESS,
    FOUR_CYCLE,
    assert_kept_best,
    assert_problem,
    assert_solves,
    finished,
    read,
    relative_error,
    request_for,
    submit,
)
from tests.support.processes import until

PROGRAM = faulty.program("die_on_fatal_seed")


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), SHORT_LEASE, program=PROGRAM) as made:
        yield made


@pytest.fixture
def cluster(shared_cluster):
    """With one live worker of two processes."""
    if not shared_cluster.worker.alive:
        shared_cluster.worker = new_worker(shared_cluster)
    return shared_cluster


def new_worker(cluster):
    return cluster.wait_for_worker(cluster.start_worker(program=PROGRAM))


def freeze_a_holder(cluster, victim):
    """Stop a child of the worker at a moment when it holds one of the job's lanes."""

    def attempt():
        for pid in cluster.worker.children():
            os.kill(pid, signal.SIGSTOP)
            if holder(pid) in victim.holders():
                return pid
            os.kill(pid, signal.SIGCONT)
        return None

    return until(attempt)


def test_a_killed_child(cluster):
    victim = Victim(cluster)
    os.kill(freeze_a_holder(cluster, victim), signal.SIGKILL)
    victim.assert_ends_properly()
    cluster.wait_for_worker(cluster.worker)


def test_a_frozen_child_cannot_overwrite_newer_state(cluster):
    victim = Victim(cluster)
    pid = freeze_a_holder(cluster, victim)
    try:
        until(lambda: holder(pid) not in victim.holders())
        job = victim.assert_ends_properly()
    finally:
        os.kill(pid, signal.SIGCONT)
    # Once it holds a new lane, it has finished whatever it had to say about the old one.
    following = Victim(cluster)
    until(lambda: holder(pid) in following.holders())
    cluster.api.http.delete(f"/jobs/{following.id}")
    assert read(cluster.api.http, victim.id) == job


def test_a_whole_worker_killed_while_another_that_joined_late_goes_on(cluster):
    victim = Victim(cluster)
    elastic = submit(cluster.api.http, ENDLESS)
    first, cluster.worker = cluster.worker, new_worker(cluster)
    until(lambda: len(cluster.lanes(elastic)) >= 4)
    cluster.api.http.delete(f"/jobs/{elastic}")
    # Only the parent: its children must not stay behind with live heartbeats.
    first.stop(signal.SIGKILL)
    victim.assert_ends_properly()
    until(lambda: cluster.api.http.get("/readyz").json()["workers"] == 2)


def test_all_workers_killed_and_a_new_one_started_later(cluster):
    http = cluster.api.http
    victim, abandoned = Victim(cluster), Victim(cluster)
    cluster.worker.kill()
    until(lambda: http.get("/readyz").status_code == 503)
    assert_problem(http.get("/readyz"), 503, "no worker")
    waiting = submit(http, request_for("inf1"))
    assert "no worker" in read(http, waiting)["notice"]

    # The server can end jobs by itself, also those that need a licence that it lacks.
    assert_kept_best(
        http.post(f"/jobs/{abandoned.id}/cancel").json(), "cancelled", abandoned.before
    )
    for route, options in (("/factorize", {"rank": 3, "solver": "mosek"}), ("/rank", {})):
        unstarted = submit(http, {"matrix": FOUR_CYCLE, **options}, route)
        assert http.post(f"/jobs/{unstarted}/cancel").json()["status"] == "cancelled"

    cluster.worker = new_worker(cluster)
    assert finished(http, waiting)["status"] == "succeeded"
    victim.assert_ends_properly()
    until(lambda: not cluster.query("SELECT 1 FROM lanes"))


def test_a_job_that_always_crashes_its_worker_fails_and_others_go_on(cluster):
    http = cluster.api.http
    fatal = submit(http, {**ENDLESS, "seed": faulty.FATAL_SEED, "workers": 1})
    until(lambda: f"job {fatal}: lane 0 lost its worker" in cluster.logs)
    assert_solves(http, request_for("inf3"))
    job = finished(http, fatal)
    assert job["status"] == "failed" and "died" in job["error"]
    assert relative_error(FOUR_CYCLE, job["result"]) < 1
    assert_solves(http, request_for("inf4"))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_worker_inside_a_long_start_and_keeps_its_factors(cluster, number):
    http = cluster.api.http
    one_long_start = {"method": "soc", "polish": False, "max_iter": 10**12, "workers": 1}
    job_id = submit(http, request_for("polygon32", rank=9, time_limit=3600, **one_long_start))
    http.get(f"/jobs/{job_id}?wait=1")
    until(lambda: cluster.lanes(job_id)[0].holder)
    worker = cluster.worker
    names = [holder(pid) for pid in worker.children()]
    assert worker.stop(number, seconds=15) == 0
    assert [(lane.holder, lane.losses) for lane in cluster.lanes(job_id)] == [(None, 0)]
    assert not cluster.query("SELECT 1 FROM workers WHERE name = ANY(%s)", names)
    assert read(http, job_id)["progress"]["best_error"] is not None
    http.delete(f"/jobs/{job_id}")


def test_by_default_a_lost_lane_runs_again_within_30_seconds():
    defaults = Settings.model_construct()
    assert defaults.lease_seconds + defaults.tick_seconds + SLICE_SECONDS < 30
