"""How long a user waits. Each function yields rows: what, the target, and the measured value."""

import http.client
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import psycopg

from benchmarks.service.gauges import timed
from conicnmf.jobs.storage.changes import CHANNEL
from tests.support.jobs import assert_solves, finished, request_for, submit, under_way
from tests.support.processes import until

# One below the least known rank, and with no bounds, so the search runs until it is stopped.
LONG = request_for("polygon16", rank=7, method="multistart", time_limit=600)
WAITERS = 200
HULLS = 3


def behind_long_jobs(cluster):
    api, waits = cluster.api.http, []
    for round_ in range(5):
        long_ones = [submit(api, LONG) for _ in range(4)]
        time.sleep(0.6 * round_)
        waits.append(timed(assert_solves, api, request_for("inf1")))
        for job_id in long_ones:
            api.delete(f"/jobs/{job_id}")
    yield "an easy job behind four long ones", "≤ 3 s", f"worst of 5: {max(waits):.2f} s"


def leaving(cluster):
    """A lane's row is dropped only when its worker has left the search."""
    api, cancels, wins = cluster.api.http, [], []
    with psycopg.connect(cluster.env["CONICNMF_DATABASE_URL"], autocommit=True) as database:

        def all_have_left():
            until(lambda: not database.execute("SELECT 1 FROM lanes").fetchone(), pause=0.002)

        for _ in range(10):
            job_id = under_way(api, submit(api, LONG))["id"]
            cancels.append(timed(api.post, f"/jobs/{job_id}/cancel") + timed(all_have_left))
        for seed in range(10):
            database.execute(f"LISTEN {CHANNEL}")
            job_id = submit(api, request_for("polygon32", seed=seed))
            # The first word of this job is its winner handing in.
            until(lambda job_id=job_id: _hears(database, job_id), pause=0)
            wins.append(timed(all_have_left))
            assert finished(api, job_id)["status"] == "succeeded"
    measured = f"worst of 10: win {1000 * max(wins):.0f} ms, cancel {1000 * max(cancels):.0f} ms"
    yield "a win or a cancel, until every worker has left", "≤ 250 ms", measured


def _hears(database, job_id):
    return job_id in [notice.payload for notice in database.notifies(timeout=1, stop_after=1)]


def health_under_waiters(cluster):
    api = cluster.api.http
    job_id, key = submit(api, LONG), api.headers["Authorization"]
    waiters = [http.client.HTTPConnection(api.base_url.netloc.decode()) for _ in range(WAITERS)]
    for waiter in waiters:
        waiter.request("GET", f"/jobs/{job_id}?wait=60", headers={"Authorization": key})
    time.sleep(1)
    answers = []
    for _ in range(700):
        answers.append(timed(lambda: api.get("/healthz").raise_for_status()))
        time.sleep(0.01)
    api.post(f"/jobs/{job_id}/cancel")
    for waiter in waiters:
        with closing(waiter):
            assert b'"status":"cancelled"' in waiter.getresponse().read()
    p99 = 1000 * statistics.quantiles(answers, n=100)[-1]
    yield f"`/healthz` with {WAITERS} clients waiting", "p99 ≤ 100 ms", f"p99 {p99:.0f} ms"


def behind_huge_hulls(cluster):
    """60 points in 20 dimensions are refused only when the limit of work is spent."""
    api, waits = cluster.api.http, []
    huge = {"polytope": {"points": np.random.default_rng(0).integers(0, 100, (60, 20)).tolist()}}
    with ThreadPoolExecutor(HULLS) as pool:
        posts = [pool.submit(api.post, "/rank", json=huge) for _ in range(HULLS)]
        while not all(post.done() for post in posts):
            waits.append(timed(assert_solves, api, request_for("inf1")))
            time.sleep(0.05)
    assert {post.result().status_code for post in posts} == {422}
    measured = f"median {1000 * statistics.median(waits):.0f} ms, worst {1000 * max(waits):.0f} ms"
    yield f"an easy job while {HULLS} huge hulls are converted", "", measured
