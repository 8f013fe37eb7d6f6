"""How much of a long job gets done, and what stored jobs cost.

Each function yields rows: what, the target, and the measured value.
"""

import itertools
import statistics
from contextlib import closing

from benchmarks.service.gauges import processor_seconds, timed
from benchmarks.service.latency import LONG
from benchmarks.verified import long_refutation_matrix
from conicnmf import factorize
from conicnmf.jobs.running.timing import SLICE_SECONDS
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.leases import Leases
from conicnmf.jobs.storage.store import Store
from tests.support.jobs import assert_solves, read, request_for, solve

LONG_SECONDS, LONG_ROUNDS = 3, 3

_COPY_JOBS = """
    INSERT INTO jobs (id, owner, kind, options, row_count, column_count, lane_count, elastic,
                      status, created_at, started_at, finished_at, starts, best_error)
    SELECT md5(n::text), owner, kind, options, row_count, column_count, lane_count, elastic,
           status, created_at, started_at, finished_at, starts, best_error
    FROM jobs, generate_series(%s::int, %s::int) n WHERE id = %s
"""
_COPY_RESULTS = """
    INSERT INTO results (job_id, document) SELECT md5(n::text), document
    FROM results, generate_series(%s::int, %s::int) n WHERE job_id = %s
"""


def long_job(cluster):
    backends = (cluster.postgres.process.pid, cluster.redis.process.pid)
    served = local = postgres = redis = 0
    for seed in range(LONG_ROUNDS):
        request = {**LONG, "time_limit": LONG_SECONDS, "workers": 2, "seed": seed}
        postgres, redis = (
            postgres - processor_seconds(backends[0]),
            redis - processor_seconds(backends[1]),
        )
        served += solve(cluster.api.http, request)["result"]["starts"]
        postgres, redis = (
            postgres + processor_seconds(backends[0]),
            redis + processor_seconds(backends[1]),
        )
        local += factorize(request.pop("matrix"), **request).starts
    yield "starts on a long job, of the library's", "≥ 90%", f"{served / local:.0%}"
    slices = 2 * LONG_ROUNDS * LONG_SECONDS / SLICE_SECONDS
    cost = f"PostgreSQL {1000 * postgres / slices:.1f} ms, Redis {1000 * redis / slices:.1f} ms"
    yield "processor time for one slice, with heartbeats and sweeps", "", cost


def long_refutation(cluster):
    matrix, seconds = long_refutation_matrix(), {1: [], 2: []}
    for seed, workers in itertools.product(range(LONG_ROUNDS), seconds):
        request = {"matrix": matrix, "workers": workers, "seed": seed, "time_limit": 600}
        job = solve(cluster.api.http, request, "/rank")
        assert job["status"] == "succeeded"
        seconds[workers].append(job["result"]["seconds"])
    alone, shared = map(statistics.median, seconds.values())
    measured = f"{alone / shared:.2f}× as fast ({alone:.1f} s and {shared:.1f} s)"
    yield "a long refutation on two workers, against one", "≥ 1.7×", measured


def stored_jobs(cluster):
    api = cluster.api.http
    cluster.query("TRUNCATE jobs, batches CASCADE")
    model = assert_solves(api, request_for("inf1"))["id"]
    settings = cluster.settings.model_copy(update={"retention_days": 30})
    with closing(Database(settings)) as database:
        leases, store = Leases(database, settings), Store(database, settings)
        chores = {
            "listing": lambda: [api.get(f"/jobs{query}") for query in ("", "?status=failed")],
            "polling": lambda: read(api, model),
            "sweeping": lambda: (leases.sweep(), leases.widen(), store.purge()),
        }
        medians = []
        for first, last in ((2, 1000), (1001, 100_000)):
            for statement in (_COPY_JOBS, _COPY_RESULTS):
                cluster.query(statement, first, last, model)
            cluster.query("ANALYZE")
            medians.append(
                [statistics.median(timed(chore) for _ in range(300)) for chore in chores.values()]
            )
    ratios = (f"{name} {many / few:.1f}×" for name, few, many in zip(chores, *medians, strict=True))
    yield "100,000 stored jobs against 1,000", "≤ 2× the time", ", ".join(ratios)
