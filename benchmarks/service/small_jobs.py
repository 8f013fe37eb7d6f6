"""What a small job costs. Each function yields rows: what, the target, a cell for each cluster."""

import itertools
import re
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from benchmarks.matrices.census import draw
from benchmarks.service.gauges import cluster_seconds, timed, wait_until_idle
from benchmarks.service.sharing import KEYS
from conicnmf import Client, gallery, nonnegative_rank
from tests.support.jobs import assert_solves, read, relative_error, request_for, solve, submit

ROUNDS, BURST, MATRICES = 5, 1000, 1000
# A version without batches gets only so many of the matrices, one request after another.
WITHOUT_BATCHES = 200
# The library takes a millisecond or two for most of these.
TINY_KINDS = ("binary30", "binary50", "binary80", "entries0to3")
# A worker that has had nothing to do for this long has gone to sleep.
ASLEEP_SECONDS = 1.1


def _paper(count):
    names = itertools.cycle(gallery.names("paper"))
    return [request_for(name, seed=seed) for seed, name in zip(range(count), names, strict=False)]


def round_trip(clusters):
    """The versions take turns, so that a change in the machine's speed hits both."""
    requests, waits = _paper(40), {cluster: [] for cluster in clusters}
    first_waits = {cluster: [] for cluster in clusters}
    for round_ in range(ROUNDS + 1):
        time.sleep(ASLEEP_SECONDS)
        for cluster in clusters:
            first, *rest = (timed(solve, cluster.api.http, request) for request in requests)
            if round_:  # the first fills the caches
                first_waits[cluster].append(first)
                waits[cluster] += rest
    for what, target, by_cluster in (("", "half", waits), (", waking a worker", "", first_waits)):
        medians = (f"{1000 * statistics.median(one):.1f} ms" for one in by_cluster.values())
        yield f"a small job, from POST to result{what}", target, *medians
    yield "what it takes", "", *(_traffic(cluster, requests) for cluster in clusters)


def _traffic(cluster, requests):
    def counts():
        statements = re.findall(r"LOG:  (?:statement|execute)", cluster.postgres.process.log)
        ((writes,),) = cluster.query("SELECT pg_snapshot_xmax(pg_current_snapshot())::text::int")
        return len(statements), writes, cluster.redis.client.info()["total_commands_processed"]

    with _logging_statements(cluster):
        before = counts()
        for request in requests:
            assert_solves(cluster.api.http, request)
        each = [(end - start) / len(requests) for start, end in zip(before, counts(), strict=True)]
    return "{:.0f} SQL statements, {:.0f} commits, {:.0f} Redis commands".format(*each)


@contextmanager
def _logging_statements(cluster):
    def choose(statements):
        cluster.query(f"ALTER SYSTEM SET log_statement = '{statements}'")
        cluster.query("SELECT pg_reload_conf()")

    choose("all")
    yield
    choose("none")


def burst(clusters):
    yield f"{BURST:,} small jobs, one POST each", "twice the jobs a second", *map(_burst, clusters)


def _burst(cluster):
    api, requests = cluster.api.http, _paper(BURST)
    began, used = time.perf_counter(), cluster_seconds(cluster)
    with ThreadPoolExecutor(4) as pool:
        ids = list(pool.map(partial(submit, api), requests))
    wait_until_idle(cluster)
    rate, each = BURST / (time.perf_counter() - began), (cluster_seconds(cluster) - used) / BURST
    for job_id, request in zip(ids, requests, strict=True):
        assert relative_error(request["matrix"], read(api, job_id)["result"]) <= 1e-6
    return f"{rate:.0f} a second, {1000 * each:.1f} ms of processor time each"


def many_ranks(clusters):
    yield _ranks(clusters, "small", (*TINY_KINDS, "product", "rank3zeros", "rank3positive"))
    yield _ranks(clusters, "tiny", TINY_KINDS)


def _ranks(clusters, size, kinds):
    matrices = [draw(kinds[n % len(kinds)], n) for n in range(MATRICES)]
    options = {"seed": 0, "time_limit": 1}
    for V in matrices[:50]:
        nonnegative_rank(V, **options)
    local = [timed(nonnegative_rank, V, **options) for V in matrices]

    def served(cluster):
        http, few = cluster.api.http, matrices[:WITHOUT_BATCHES]
        requests = [{"matrix": V.tolist(), **options} for V in few]
        for request in requests[:50]:
            solve(http, request, "/rank")
        if http.get("/batches").is_success:
            with Client(cluster.api.url, KEYS[0]) as client:
                count, seconds = MATRICES, timed(lambda: list(client.map(matrices, **options)))
        else:
            count, seconds = len(few), sum(timed(solve, http, one, "/rank") for one in requests)
        return f"{seconds / sum(local[:count]):.2f}× ({seconds:.1f} s for {count:,})"

    what = f"the ranks of {MATRICES:,} {size} matrices, of the library's loop ({sum(local):.1f} s)"
    return what, "≤ 1.5×", *map(served, clusters)
