"""Jobs on a machine that has yet to compile one of their kernels."""

import logging
from contextlib import contextmanager

import pytest

import conicnmf
from tests.support.cluster import running_cluster
from tests.support.jobs import assert_solves, finished, read, request_for, solve, submit
from tests.support.kernels import PROJECTING, held_compiler
from tests.support.processes import until
from tests.support.servers import embedded_server


@contextmanager
def service(kind, folder, settings):
    """The server, and a function that gives the log of whatever runs the jobs."""
    if kind == "embedded":
        with embedded_server(folder, settings) as server:
            yield server, lambda: server.log
    else:
        with running_cluster(folder, settings) as cluster:
            yield cluster.api, lambda: cluster.worker.log


@pytest.mark.parametrize("kind", ["embedded", "cluster"])
def test_a_job_says_that_it_waits_and_keeps_its_time_while_others_run(kind, tmp_path, caplog):
    with (
        held_compiler(tmp_path) as (settings, release),
        service(kind, tmp_path, settings) as (server, log),
    ):
        http = server.http
        job_id = submit(http, {**PROJECTING, "time_limit": 2})
        until(lambda: read(http, job_id)["compiling"])
        assert http.get("/readyz").json()["status"] == "compiling"
        assert_solves(http, request_for("inf1"))
        assert (
            solve(http, {"matrix": request_for("inf2")["matrix"]}, "/rank")["result"]["upper"] == 4
        )

        def interrupt(report):
            if report.get("compiling") and caplog.records:
                raise KeyboardInterrupt

        request = dict(PROJECTING)
        with conicnmf.Client(server.url) as client, caplog.at_level(logging.WARNING):
            cancelled = client.factorize(request.pop("matrix"), progress=interrupt, **request)
        assert cancelled.status == "cancelled" and "being compiled" in caplog.text

        waiting = http.get(f"/jobs/{job_id}", params={"wait": 2.5}).json()
        assert waiting["status"] == "running" and "being compiled" in waiting["notice"]
        release()
        job = finished(http, job_id)
        assert (job["status"], job["compiling"], job["notice"]) == ("succeeded", False, None)
        assert job["result"]["seconds"] <= job["progress"]["seconds"] + 0.001
        until(lambda: http.get("/readyz").json()["status"] == "ready")
        assert 1 <= log().count("Compiling") <= (1 if kind == "embedded" else 2)
