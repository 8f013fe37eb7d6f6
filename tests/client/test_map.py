"""Client.map, and many files with --server."""

import csv
import itertools
import re
import signal
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

import conicnmf
from conicnmf import Client, InputError
from tests.client.conftest import KEY
from tests.support.jobs import FOUR_CYCLE
from tests.support.processes import CONICNMF, HUNT_SECONDS, environment, free_port, run, until
from tests.support.servers import embedded_server

ENDLESS = {"rank": 3, "method": "multistart", "workers": 1}


def newest_batch(server):
    return server.http.get("/batches?limit=1").json()["batches"][0]


def test_the_results_are_those_of_local_calls_in_order(server, client):
    matrices = np.random.default_rng(0).integers(0, 3, (30, 4, 4))
    reports = []
    results = list(client.map(matrices, progress=reports.append))
    assert [r.upper for r in results] == [conicnmf.nonnegative_rank(V).upper for V in matrices]
    assert all((r.matrix.values == V).all() for r, V in zip(results, matrices, strict=True))
    assert (newest_batch(server)["size"], reports[0]["total"]) == (30, 30)
    assert [r.exact for r in client.map(iter([FOUR_CYCLE, np.eye(5)]), 4)] == [True, False]
    assert list(client.map([])) == []


def test_a_bad_matrix_is_named_before_anything_runs(server, client):
    before = server.http.get("/jobs?limit=1").json()
    with pytest.raises(InputError, match="matrix 2: row 1, column 2 is negative") as local:
        client.map([FOUR_CYCLE, [[1, -2]]])
    with pytest.raises(InputError, match=r"^matrix 3: symmetric") as remote:
        client.map([[[1]], [[2]], [[1, 2]]], symmetric=True)
    assert (local.value.place, local.value.column, remote.value.place) == (2, 2, 3)
    with pytest.raises(InputError, match=r"^time_limit is"):
        client.map([FOUR_CYCLE], time_limit=1e9)
    for one in (np.eye(2), {"a": FOUR_CYCLE}, 5):
        with pytest.raises(InputError, match="iterable"):
            client.map(one)
    assert server.http.get("/jobs?limit=1").json() == before


def test_whoever_leaves_cancels_the_rest(server, client):
    def interrupt(_):
        raise KeyboardInterrupt

    matrices = [[[1]], FOUR_CYCLE, FOUR_CYCLE]
    assert next(client.map(matrices, **ENDLESS)).exact
    assert newest_batch(server)["status"] == "cancelled"
    with pytest.raises(KeyboardInterrupt):
        list(client.map(matrices, progress=interrupt, **ENDLESS))
    assert newest_batch(server)["status"] == "cancelled"
    with Client(server.url, KEY) as brief:
        results = brief.map(matrices, **ENDLESS)
        assert newest_batch(server)["finished_at"] is None
    assert newest_batch(server)["status"] == "cancelled"
    del results


def test_an_endless_iterable_goes_on_through_a_restart(tmp_path):
    settings = {"CONICNMF_MAX_BATCH_SIZE": 4, "CONICNMF_LEASE_SECONDS": 1}
    command = [*CONICNMF, "serve", "--port", free_port()]
    with embedded_server(tmp_path, settings, command=command) as first:
        client = Client(first.url)
        results = client.map([[n]] for n in itertools.count(1))
        found = [next(results)]
    with embedded_server(tmp_path, settings, command=command), client:
        found += itertools.islice(results, 9)
    assert [result.matrix.values.item() for result in found] == list(range(1, 11))


@contextmanager
def without_batches(server):
    """A gateway through which the server looks like one of release 0.2.0."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            path = self.path.replace("/batches", "/unknown")
            answer = server.http.request(
                self.command, path, content=body, headers=dict(self.headers)
            )
            self.send_response(answer.status_code)
            self.end_headers()
            self.wfile.write(answer.content)

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as gateway:
        threading.Thread(target=gateway.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{gateway.server_port}"
        finally:
            gateway.shutdown()


def test_a_server_without_batches_gets_one_job_after_another(server):
    with without_batches(server) as url, Client(url, KEY) as client:
        assert [result.upper for result in client.map([FOUR_CYCLE, [[1]]])] == [4, 1]
        with pytest.raises(InputError, match=r"^matrix 2: symmetric"):
            list(client.map([[[1]], [[1, 2]]], symmetric=True))
        client.map([FOUR_CYCLE], **ENDLESS)
    assert server.http.get("/jobs").json()["jobs"][0]["status"] == "cancelled"


def statuses(table):
    with table.open(newline="", encoding="utf-8-sig") as file:
        return [row["status"] for row in csv.DictReader(file)]


def test_the_command_leaves_out_what_the_server_refuses(server, tmp_path):
    text = "2 1\n1 2\n\n1 2 3\n\n-1\n\n4"
    flags = ["--each", "--symmetric", "--server", server.url, "--table", tmp_path / "t.csv"]
    done = run([*CONICNMF, "rank", "-", *flags], {"CONICNMF_API_KEY": KEY}, input=text)
    assert done.returncode == 2
    assert "-:2: error: --symmetric needs a square" in done.stderr
    assert statuses(tmp_path / "t.csv") == ["succeeded", "refused", "refused", "succeeded"]


def test_ctrl_c_cancels_the_batch_and_keeps_what_ended_behind_a_long_job(server, tmp_path):
    np.savez(tmp_path / "m.npz", FOUR_CYCLE, [[1, 2], [2, 4]])
    line = f"factorize m.npz --each -k 3 --method multistart --table t.csv --server {server.url}"
    with subprocess.Popen(
        [*CONICNMF, *line.split(), "--seed", "4321"],
        cwd=tmp_path,
        env=environment({"CONICNMF_API_KEY": KEY}),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        until(lambda: '"seed":4321' in server.http.get("/batches").text)
        until(lambda: newest_batch(server)["counts"]["succeeded"])
        process.send_signal(signal.SIGINT)
        assert process.wait(HUNT_SECONDS) == 3
    assert newest_batch(server)["status"] == "cancelled"
    assert statuses(tmp_path / "t.csv") == ["not reached", "succeeded"]
    assert len(list(tmp_path.glob("t.csv.unfinished/m-arr_1-*.json"))) == 1


def test_the_example_of_the_manual_runs(server):
    manual = (Path(__file__).parents[2] / "docs/batches.md").read_text(encoding="utf-8")
    manual = manual.replace('"http://localhost:8000"', f"{server.url!r}, {KEY!r}")
    (code,), names = re.findall(r"(?s)```python\n(.*?)```", manual), {"conicnmf": conicnmf}
    exec(code, names)
    assert names["ranks"] == [4, 4]
