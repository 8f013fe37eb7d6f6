"""What large jobs write and send. Each function yields rows: what, the target, and the cells."""

import tempfile
from pathlib import Path

import numpy as np
import psutil

from benchmarks.beside.version import COMMAND
from benchmarks.report import duration
from benchmarks.service.gauges import timed
from tests.support.jobs import STUBBORN, solve, submit
from tests.support.servers import Server

CERTIFICATE_SECONDS, SQLITE_SECONDS = 60, 15
SIDE = 1000


def _end_of(http, request):
    job_id = submit(http, {"seed": 0, **request}, "/rank")
    while not (job := http.get(f"/jobs/{job_id}", params={"wait": 60}).json())["finished_at"]:
        pass
    return job


def long_certificate(clusters):
    def measure(cluster):
        sizes = "SELECT pg_current_wal_lsn() - '0/0', pg_database_size(current_database())"
        (before,) = cluster.query(sizes)
        job = _end_of(cluster.api.http, {"matrix": STUBBORN, "time_limit": CERTIFICATE_SECONDS})
        log, growth = (b - a for a, b in zip(before, cluster.query(sizes)[0], strict=True))
        outcome = "{lower}..{upper} after {seconds:.0f} s".format(**job["result"])
        return f"{log / 10**6:.0f} MB of log, {growth / 10**6:.0f} MB larger; {outcome}"

    what = f"a 10×8 with a long certificate, for {CERTIFICATE_SECONDS} s"
    yield what, "< 100 MB of log", *map(measure, clusters)


def long_certificate_on_sqlite(clusters):
    def measure(cluster):
        with tempfile.TemporaryDirectory() as folder:
            env = {"PYTHONPATH": cluster.env.get("PYTHONPATH", "")}
            env["CONICNMF_DATABASE_URL"] = f"sqlite:///{folder}/jobs.sqlite"
            server = Server(Path(folder, "log"), env, [*COMMAND, "serve", "--port", "0"])
            try:
                http = server.wait_until_serving().http
                _end_of(http, {"matrix": STUBBORN, "time_limit": 0.5})
                before = psutil.Process(server.pid).io_counters().write_chars
                _end_of(http, {"matrix": STUBBORN, "time_limit": SQLITE_SECONDS})
                written = psutil.Process(server.pid).io_counters().write_chars - before
            finally:
                server.kill()
        return f"{written / 10**6:.0f} MB written"

    yield f"the same on SQLite, for {SQLITE_SECONDS} s", "", *map(measure, clusters)


def large_result(clusters):
    """At full rank the factors are V and the identity, so the result is large and comes at once."""
    V = np.random.default_rng(0).integers(0, 100, (SIDE, SIDE))

    def measure(cluster):
        http = cluster.api.http
        job_id = solve(http, {"matrix": V.tolist(), "time_limit": 1}, "/rank")["id"]
        paths = f"/jobs/{job_id}", f"/jobs/{job_id}/result", f"/ui/jobs/{job_id}/summary"
        answers = []
        times = [
            timed(lambda at=at: answers.append(http.get(at).raise_for_status())) for at in paths
        ]
        sent = f"{answers[1].num_bytes_downloaded / 10**6:.1f} MB"
        tag = {"If-None-Match": answers[1].headers.get("etag", "")}
        again = timed(http.get, paths[1], headers=tag) if "etag" in answers[1].headers else None
        return *map(duration, times), sent, duration(again) if again else "no ETag"

    rows = (
        (f"the result of a {SIDE}×{SIDE}: `GET /jobs/{{id}}`", ""),
        ("its download", "no slower"),
        ("the page's summary", "no slower"),
        ("the download's size", "gzip"),
        ("the download again, with its ETag", ""),
    )
    for (what, target), *cells in zip(rows, *map(measure, clusters), strict=True):
        yield what, target, *cells
