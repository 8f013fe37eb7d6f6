"""Redis, PostgreSQL and the server failing in the middle of a job, and races."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from conicnmf.jobs.running.broker import QUEUE, Broker
from tests.support import faulty
from tests.support.cluster import running_cluster
from tests.support.faults import SHORT_LEASE, Victim
from tests.support.jobs import (
    ENDLESS,
    assert_problem,
    assert_solves,
    finished,
    read,
    relative_error,
    request_for,
    submit,
)
from tests.support.processes import until


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), SHORT_LEASE) as made:
        yield made
        assert made.api.alive and made.worker.alive
        assert made.postgres.password not in made.logs


def test_redis_down_during_a_post_then_restarted_empty(cluster):
    http = cluster.api.http
    victim = Victim(cluster)
    cluster.redis.process.kill()
    accepted = submit(http, request_for("inf1"))
    assert_problem(http.get("/readyz"), 503, "broker")
    assert finished(http, accepted)["status"] == "succeeded"
    cluster.redis.start()
    victim.assert_ends_properly()


def test_redis_silent_during_a_post(cluster):
    http = cluster.api.http
    victim = Victim(cluster)
    cluster.redis.process.signal_group(signal.SIGSTOP)
    before = len(cluster.api.log)
    try:
        accepted = http.post("/factorize", json=request_for("inf2"), timeout=3).json()["id"]
        until(lambda: "cannot wake the workers" in cluster.api.log[before:])
    finally:
        cluster.redis.process.signal_group(signal.SIGCONT)
    assert finished(http, accepted)["status"] == "succeeded"
    victim.assert_ends_properly()


def test_postgres_restarted(cluster):
    http = cluster.api.http
    victim = Victim(cluster)
    children = cluster.worker.children()
    cluster.postgres.stop()
    try:
        for response in (
            http.get(f"/jobs/{victim.id}"),
            http.post("/factorize", json=ENDLESS),
            http.get("/readyz"),
        ):
            assert_problem(response, 503, "database")
            assert int(response.headers["retry-after"]) > 0
        assert http.get("/healthz").is_success
        until(lambda: f"job {victim.id}: the database is unavailable" in cluster.worker.log)
    finally:
        cluster.postgres.start()
    victim.assert_ends_properly()
    assert cluster.worker.children() == children
    listeners = "SELECT 1 FROM pg_stat_activity WHERE query LIKE 'LISTEN%%'"
    until(lambda: len(cluster.query(listeners)) == 3)


def test_a_second_server_shares_the_jobs_and_dies_between_commit_and_waking(cluster):
    second = cluster.start_api([*faulty.program("die_before_waking"), "serve", "--port", "0"])
    job = assert_solves(cluster.api.http, request_for("inf3"))
    assert read(second.http, job["id"]) == job
    victim = Victim(cluster)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(finished, cluster.api.http, victim.id)
        assert second.http.post(f"/jobs/{victim.id}/cancel").json() == waiting.result()

    post = {"json": request_for("inf4"), "headers": {"Idempotency-Key": "once"}}
    with pytest.raises(httpx.TransportError):
        second.http.post("/factorize", **post)
    (stored,) = cluster.api.http.get("/jobs?limit=1").json()["jobs"]
    assert cluster.api.http.post("/factorize", **post).json()["id"] == stored["id"]
    assert finished(cluster.api.http, stored["id"])["status"] == "succeeded"


def test_messages_hold_nothing_and_spare_ones_do_no_harm(cluster):
    http = cluster.api.http
    cluster.worker.signal_group(signal.SIGSTOP)
    try:
        job_id = submit(http, {**ENDLESS, "max_starts": 50, "workers": 2})
        with closing(Broker(cluster.redis.url, 9)) as broker:
            broker.wake(9)
            message = json.loads(until(lambda: cluster.redis.client.lindex(QUEUE, 0)))
    finally:
        cluster.worker.signal_group(signal.SIGCONT)
    assert message["content-type"] == "application/json"
    assert message["headers"]["argsrepr"] == "()"
    assert finished(http, job_id)["result"]["starts"] == 50


def test_cancels_and_deletes_race_wins(cluster):
    http, request = cluster.api.http, request_for("inf1")
    ended = []
    for step in range(30):
        job_id = http.post(f"/factorize?wait={step / 2000}", json=request).json()["id"]
        if step % 2:
            assert http.delete(f"/jobs/{job_id}").status_code == 204
            ended.append({"id": job_id})
        else:
            ended.append(http.post(f"/jobs/{job_id}/cancel").json())
    until(lambda: not cluster.query("SELECT 1 FROM lanes"))
    for job in ended:
        stored = cluster.query("SELECT 1 FROM results WHERE job_id = %s", job["id"])
        assert len(stored) == ("status" in job)
        if stored:
            assert read(http, job["id"]) == job
            assert job["status"] == job["result"]["status"]
            assert (
                job["status"] == "cancelled"
                or relative_error(request["matrix"], job["result"]) < 1e-6
            )
        else:
            assert_problem(http.get(f"/jobs/{job['id']}"), 404)
