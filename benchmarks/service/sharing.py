"""Jobs under load. Each function yields rows: what, the target, and a cell for each cluster."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from benchmarks.service.gauges import drop_unfinished
from benchmarks.service.latency import LONG
from conicnmf import gallery
from tests.support.jobs import solve, submit

KEYS = ("the-first-benchmark-key", "the-second-benchmark-key")
HARD_JOBS, LONG_JOBS = 1000, 50
# How long a job may stay unfinished before that is all that is reported of it.
PATIENCE = 15


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def _cell24(**options):
    return {"matrix": gallery.get("cell24").matrix.to_json(), "seed": 0, **options}


def _waited(job, moment):
    created, then = (datetime.fromisoformat(job[name]) for name in ("created_at", moment))
    return (then - created).total_seconds()


def behind_another_key(clusters):
    def measure(cluster):
        http, request = cluster.api.http, _cell24()
        alone = min(_waited(solve(http, request, "/rank"), "finished_at") for _ in range(2))

        def post(_):
            http.post("/factorize", json=LONG, headers=bearer(KEYS[1])).raise_for_status()

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(post, range(HARD_JOBS)))
        job = http.post("/rank", json=request, params={"wait": PATIENCE}).json()
        drop_unfinished(cluster)
        if not job["finished_at"]:
            return f"still {job['status']} after {PATIENCE} s"
        start, whole = _waited(job, "started_at"), _waited(job, "finished_at")
        return f"starts after {start:.2f} s, takes {whole / alone:.1f}× its {alone:.1f} s alone"

    what = f"the 24-cell behind another key's {HARD_JOBS:,} hard jobs"
    yield what, "starts in 2 s, ≤ 3× its time", *map(measure, clusters)


def beside_long_jobs(clusters):
    def measure(cluster):
        http = cluster.api.http
        for _ in range(LONG_JOBS):
            submit(http, LONG)
        time.sleep(1)
        job = solve(http, _cell24(time_limit=10), "/rank")
        drop_unfinished(cluster)
        bounds = "{lower}..{upper}".format(**job["result"])
        return f"`{job['status']}` at {bounds} after {_waited(job, 'finished_at'):.1f} s"

    what = f"the 24-cell, given 10 s, beside {LONG_JOBS} long jobs of its own key"
    yield what, "12..12, as alone", *map(measure, clusters)
