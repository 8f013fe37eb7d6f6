"""How much gets done. Each function yields rows: what, the target, and the measured value."""

import itertools
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial

import psutil

from benchmarks.service.latency import LONG, timed
from benchmarks.verified import long_refutation_matrix
from conicnmf import factorize, gallery
from conicnmf.jobs.running.timing import SLICE_SECONDS
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.leases import Leases
from conicnmf.jobs.storage.store import Store
from tests.support.jobs import assert_solves, read, relative_error, request_for, solve, submit
from tests.support.processes import until

BURST = 2000
LONG_SECONDS, LONG_ROUNDS = 8, 3

_COPY_JOBS = """
    INSERT INTO jobs (id, owner, kind, options, row_count, column_count, lane_count, elastic,
                      status, created_at, started_at, finished_at, starts, best_error)
    SELECT md5(n::text), owner, kind, options, row_count, column_count, lane_count, elastic,
           status, created_at, started_at, finished_at, starts, best_error
    FROM jobs, generate_series(%s::int, %s::int) n WHERE id = %s
"""
_COPY_RESULTS = """
    INSERT INTO results SELECT md5(n::text), document
    FROM results, generate_series(%s::int, %s::int) n WHERE job_id = %s
"""


def burst(cluster):
    api = cluster.api.http
    paper = itertools.cycle([request_for(name) for name in gallery.names("paper")])
    requests = list(itertools.islice(paper, BURST))
    began = time.perf_counter()
    with ThreadPoolExecutor(4) as pool:
        ids = list(pool.map(partial(submit, api), requests))
    until(lambda: not cluster.query("SELECT 1 FROM lanes LIMIT 1"), 600, pause=0.25)
    rate = BURST / (time.perf_counter() - began)
    solved = sum(
        relative_error(request["matrix"], read(api, job_id)["result"]) <= 1e-6
        for job_id, request in zip(ids, requests, strict=True)
    )
    measured = f"{rate:.0f} a second; {solved:,} solved"
    yield f"{BURST:,} paper matrices in a burst", "≥ 50 a second, none lost", measured


def long_job(cluster):
    backends = (cluster.postgres.process.pid, cluster.redis.process.pid)
    served = local = postgres = redis = 0
    for seed in range(LONG_ROUNDS):
        request = {**LONG, "time_limit": LONG_SECONDS, "workers": 2, "seed": seed}
        postgres, redis = postgres - _cpu(backends[0]), redis - _cpu(backends[1])
        served += solve(cluster.api.http, request)["result"]["starts"]
        postgres, redis = postgres + _cpu(backends[0]), redis + _cpu(backends[1])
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


def _cpu(pid):
    """Seconds used by a process and its children, living or ended."""
    parent = psutil.Process(pid)
    seconds = sum(parent.cpu_times()[:4])
    for child in parent.children():
        with suppress(psutil.NoSuchProcess):
            seconds += sum(child.cpu_times()[:2])
    return seconds


def stored_jobs(cluster):
    api = cluster.api.http
    cluster.query("TRUNCATE jobs CASCADE")
    model = assert_solves(api, request_for("inf1"))["id"]
    settings = Settings(database_url=cluster.env["CONICNMF_DATABASE_URL"], retention_days=30)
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
