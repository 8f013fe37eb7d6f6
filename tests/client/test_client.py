"""conicnmf.Client and --server, against a real server."""

import json
import os
import re
import socket
import threading
from contextlib import contextmanager
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import conicnmf
from conicnmf import Client, ConicNMFError, InputError
from conicnmf.formats.reading.options import ReadOptions
from conicnmf.options import FactorizeOptions
from tests.client.conftest import KEY
from tests.support.processes import CONICNMF, run, until

DOCS = Path(__file__).parents[2] / "docs"
# Its rank is 3 and its nonnegative rank 4, so at K = 3 a method with no bounds never ends.
FOUR_CYCLE = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]]
ENDLESS = {"method": "multistart", "workers": 1}


def test_a_factorization_is_the_same_as_a_local_one(client):
    frame = pd.DataFrame(conicnmf.gallery.get("inf1").matrix.values, index=list("abcde"))
    options = {"seed": np.int64(5), "workers": 1}
    remote, local = client.factorize(frame, 4, **options), conicnmf.factorize(frame, 4, **options)
    assert type(remote) is conicnmf.Result
    assert remote.exact
    assert remote.to_dict() | {"seconds": 0} == local.to_dict() | {"seconds": 0}


def test_fractions_stay_exact_all_the_way_to_the_proof(client):
    V = [[Fraction(3, 7), 10**20], [Fraction(3, 7), 10**20 + 1]]
    bounds = client.nonnegative_rank(V)
    assert (bounds.lower, bounds.upper, bounds.proof) == (2, 2, "rational")
    assert (np.array(bounds.rational.W) @ bounds.rational.H).tolist() == V
    assert conicnmf.verify(bounds).ok


def test_submit_now_and_fetch_later(server, client):
    factorization, rank = client.submit(FOUR_CYCLE, 4), client.submit(FOUR_CYCLE)
    with Client(server.url.removeprefix("http://"), KEY) as later:
        assert later.result(factorization).exact
        assert later.result(rank).lower == 4


def test_cancel_returns_the_best_so_far(client):
    job_id = client.submit(FOUR_CYCLE, 3, **ENDLESS)
    until(lambda: client.job(job_id)["progress"]["starts"])
    result = client.cancel(job_id)
    assert (result.status, result.W.shape) == ("cancelled", (4, 3))


def test_progress_is_reported_and_ctrl_c_cancels_the_job(server, client):
    def interrupt(progress):
        if progress["best_error"] is not None:
            raise KeyboardInterrupt

    result = client.factorize(FOUR_CYCLE, 3, progress=interrupt, **ENDLESS)
    assert (result.status, result.W.shape) == ("cancelled", (4, 3))
    assert server.http.get("/jobs").json()["jobs"][0]["status"] == "cancelled"
    with pytest.raises(KeyboardInterrupt):
        client.factorize(FOUR_CYCLE, 3, progress=interrupt, on_interrupt="raise", **ENDLESS)
    assert server.http.get("/jobs").json()["jobs"][0]["status"] == "cancelled"
    with pytest.raises(InputError, match="on_interrupt"):
        client.nonnegative_rank(FOUR_CYCLE, on_interrupt="ignore")


def test_progress_true_shows_a_line(client, capsys):
    client.factorize(FOUR_CYCLE, 3, progress=True, time_limit=1, **ENDLESS)
    assert "starts" in capsys.readouterr().err


@pytest.mark.parametrize(
    "V",
    [
        conicnmf.slack_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0], [1, 1, -1], [1, 0, 0]]),
        conicnmf.slack_matrix([[np.cos(t), np.sin(t)] for t in np.arange(5) * 2 * np.pi / 5]),
        np.array([[2**24, 2**25], [2**25, 3]], np.float32),
        [[1, -1e-17], [0.5, 2]],
    ],
    ids=["flat polytope", "polytope of floats", "float32", "noise"],
)
def test_all_that_a_matrix_knows_comes_back(client, V):
    local, remote = conicnmf.nonnegative_rank(V), client.nonnegative_rank(V)
    assert (remote.lower, remote.upper, remote.proof) == (local.lower, local.upper, local.proof)
    for name in ("notes", "precision", "is_exact", "row_labels", "column_labels"):
        assert getattr(remote.matrix, name) == getattr(local.matrix, name)
    np.testing.assert_allclose(remote.matrix.values, local.matrix.values, rtol=1e-12)
    assert (remote.formulation is None) == (local.formulation is None)
    assert conicnmf.verify(remote).ok


def test_a_start_may_be_factors_a_result_or_a_file(client, tmp_path):
    V = conicnmf.gallery.get("inf1").matrix
    found = conicnmf.factorize(V, 4)
    found.save(tmp_path / "found.npz")
    for start in ((found.W, found.H), found, tmp_path / "found.npz"):
        assert client.factorize(V, 4, start=start, max_starts=1, max_iter=1).exact


@contextmanager
def unreliable_gateway(server):
    """Passes each POST on, but loses the first answer and turns the second into a 503."""
    answers = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            answer = server.http.post(self.path, content=body, headers=dict(self.headers))
            answers.append(answer.json()["id"])
            if len(answers) > 1:
                self.send_response(503 if len(answers) == 2 else answer.status_code)
                self.end_headers()
                self.wfile.write(answer.content)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as gateway:
        threading.Thread(target=gateway.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{gateway.server_port}", answers
        finally:
            gateway.shutdown()


def test_a_retry_never_starts_a_second_job(server):
    with unreliable_gateway(server) as (url, answers), Client(url, KEY) as client:
        job_id = client.submit(FOUR_CYCLE, 4)
    assert answers == [job_id] * 3


def test_errors_are_those_of_a_local_call(server, client):
    with pytest.raises(InputError, match="negative") as caught:
        client.factorize([[1, -2]], 1)
    assert (caught.value.row, caught.value.column) == (1, 2)
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        client.nonnegative_rank(FOUR_CYCLE, timelimit=1)
    with pytest.raises(InputError, match="this server allows") as caught:
        client.factorize(FOUR_CYCLE, 4, time_limit=1e9)
    assert caught.value.field == "time_limit"
    with pytest.raises(InputError, match="no such job"):
        client.result("0" * 32)
    with pytest.raises(InputError, match="http://"):
        Client("ftp://localhost")
    with pytest.raises(ConicNMFError, match="key is not known"):
        Client(server.url, "wrong").factorize(FOUR_CYCLE, 4)
    with pytest.raises(ConicNMFError, match="Not Found"):
        Client(server.url + "/elsewhere", KEY).factorize(FOUR_CYCLE, 4)


def test_the_command_line_runs_on_a_server(server):
    text = "\n".join(" ".join(map(str, row)) for row in FOUR_CYCLE)
    env = {"CONICNMF_API_KEY": KEY}
    for command in (["factorize", "--rank", "4"], ["rank"]):
        done = run([*CONICNMF, *command, "-", "--server", server.url, "--json"], env, input=text)
        assert done.returncode == 0, done.stderr
        job_id = server.http.get("/jobs").json()["jobs"][0]["id"]
        assert json.loads(done.stdout) == server.http.get(f"/jobs/{job_id}").json()["result"]


def test_a_server_that_is_not_there_is_status_3():
    # The port is ours, and nothing listens on it.
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{held.getsockname()[1]}"
        done = run([*CONICNMF, "rank", "-", "--server", url], input="1 2\n3 4")
    assert done.returncode == 3
    assert f"error: cannot reach {url}" in done.stderr


def test_the_examples_of_the_manual_run(server, tmp_path, monkeypatch):
    manual = (DOCS / "factorize.md").read_text(encoding="utf-8")
    manual = manual.replace('"http://localhost:8000", api_key=None', f"{server.url!r}, {KEY!r}")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert (names["result"].exact, names["bounds"].lower) == (True, 4)
    (script,) = re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)
    path = os.pathsep.join([os.path.dirname(CONICNMF[0]), os.environ["PATH"]])
    done = run(["sh", "-ec", script], {"PATH": path})
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "factors.png").exists()
    reading = (DOCS / "files.md").read_text(encoding="utf-8")
    for model, page in ((FactorizeOptions, manual), (ReadOptions, reading)):
        assert [name for name in model.model_fields if f"| `{name}` |" not in page] == []
