"""The routes, on the embedded server."""

import html
import io
import json
import re
import shutil
from fractions import Fraction

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from conicnmf import SolverError, verify
from conicnmf.conic.solvers import resolve
from conicnmf.formats.writing.files import FORMATS
from tests.support.jobs import (
    ENDLESS,
    FOUR_CYCLE,
    assert_kept_best,
    assert_problem,
    finished,
    read,
    relative_error,
    request_for,
    solve,
    submit,
    under_way,
)
from tests.support.processes import run, until

SMALL = {"matrix": [[1, 2], [3, 4]], "rank": 2}
TABLE = "﻿;a;b\nx;1,5;2\ny;3;4\n".encode()


@pytest.fixture
def http(server):
    return server.http


def test_a_job_is_accepted_then_read_at_its_location(server, http):
    response = http.post("/factorize", json=request_for("inf2"))
    assert response.status_code == 202
    assert response.json()["status"] == "queued"
    job = http.get(response.headers["location"], headers={"Prefer": "wait=60"}).json()
    assert (job["status"], job["kind"], job["shape"]) == ("succeeded", "factorization", [5, 5])
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["progress"]["best_error"] == job["result"]["relative_error"]
    assert verify(job["result"]).ok
    until(lambda: f"job {job['id']}: succeeded" in server.log)


def test_a_wait_that_runs_out_gives_202_and_a_cancel_keeps_the_best(http):
    response = http.post("/factorize?wait=0.05", json=ENDLESS)
    assert response.status_code == 202
    before = under_way(http, response.json()["id"])
    assert_problem(http.get(f"/jobs/{before['id']}/result"), 409, "running")
    cancelled = http.post(f"/jobs/{before['id']}/cancel").json()
    assert_kept_best(cancelled, "cancelled", before)
    assert http.post(f"/jobs/{before['id']}/cancel").json() == cancelled


def test_a_deleted_job_stops_and_is_gone(http):
    job_id = under_way(http, submit(http, ENDLESS))["id"]
    assert http.delete(f"/jobs/{job_id}").status_code == 204
    for response in (http.get(f"/jobs/{job_id}"), http.delete(f"/jobs/{job_id}")):
        assert_problem(response, 404)
    assert "conicnmf_running_lanes 0.0" in http.get("/metrics").text


def test_each_budget_exhausts_a_job_with_its_best_factors(http):
    timed = solve(http, {**ENDLESS, "time_limit": 0.7})
    counted = solve(http, {**ENDLESS, "max_starts": 7, "workers": 3})
    for job in (timed, counted):
        assert job["status"] == "exhausted"
        assert 0 < relative_error(FOUR_CYCLE, job["result"]) < 1
    assert timed["result"]["seconds"] >= 0.69
    assert counted["result"]["starts"] == 7


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({"matrix": FOUR_CYCLE, "rank": 2}, "infeasible"),
        ({"matrix": [[0, 0], [0, 0]], "rank": 1}, "succeeded"),
        ({"matrix": [[1e200, 0], [0, 1e200]], "rank": 5}, "succeeded"),
        ({**ENDLESS, "time_limit": 1e-9}, "exhausted"),
    ],
)
def test_edge_cases_end_with_their_status(http, request_, status):
    assert solve(http, request_)["status"] == status


@pytest.mark.parametrize(("goal", "side"), [("under", np.less_equal), ("over", np.greater_equal)])
def test_one_sided_goals_hold_in_the_floats_that_arrive(http, goal, side):
    result = solve(http, {"matrix": FOUR_CYCLE, "rank": 2, "goal": goal})["result"]
    assert result["status"] == "succeeded"
    assert side(np.array(result["W"]) @ np.array(result["H"]), FOUR_CYCLE).all()


def test_rank_closes_its_bracket(http):
    job = solve(http, {"matrix": request_for("a4")["matrix"]}, "/rank")
    assert job["progress"]["lower"] == job["progress"]["upper"] == job["result"]["upper"] == 5
    assert verify(job["result"]).ok


@pytest.mark.parametrize("route", ["/factorize", "/rank"])
def test_fractions_and_large_integers_stay_exact(http, route):
    matrix = [[10**30, 10**30], ["1/3", f"{10**30 + 1}/{3 * 10**30}"]]
    options = {"rank": 2, "rational": True} if route == "/factorize" else {}
    result = solve(http, {"matrix": matrix, **options}, route)["result"]
    exact = np.vectorize(Fraction, otypes=[object])
    V = exact(np.array(matrix, dtype=object))
    W, H = (exact(np.array(result["rational"][name], dtype=object)) for name in "WH")
    assert (exact(np.array(result["matrix"], dtype=object)) == V).all()
    assert (W @ H == V).all() and len(H) == 2


@pytest.mark.parametrize(
    "sending",
    [
        {"files": {"file": ("table.csv", TABLE)}, "data": {"rank": "2", "seed": ""}},
        {"files": {"file": (None, TABLE.decode())}, "params": {"rank": "2"}},
        {"content": TABLE, "params": {"rank": "2"}},
    ],
)
def test_uploads_keep_their_labels(http, sending):
    result = http.post("/factorize", headers={"Prefer": "wait=60"}, **sending).json()["result"]
    assert relative_error([[1.5, 2], [3, 4]], result) < 1e-9
    assert (result["row_labels"], result["column_labels"]) == (["x", "y"], ["a", "b"])


def test_a_read_option_picks_among_a_files_matrices(http):
    archive = io.BytesIO()
    np.savez(archive, A=np.eye(2), B=np.eye(3))
    assert_problem(http.post("/rank", content=archive.getvalue()), 422, "B")
    job = http.post("/rank?select=B&wait=60", content=archive.getvalue()).json()
    assert job["result"]["upper"] == 3


@pytest.mark.parametrize("body", ['{"matrix": [[1, 2], [2, 4]]}', "{{1, 2}, {2, 4}}", "[1 2; 2 4]"])
def test_a_body_is_read_whatever_curl_calls_it(http, body):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    job = http.post("/factorize?rank=1&wait=60", content=body, headers=form).json()
    assert job["result"]["matrix"] == [[1, 2], [2, 4]]


def test_downloads_come_in_every_format_of_a_matrix_and_labels_stay_text(http):
    labels = ["'; DROP TABLE jobs; --", "\x00\r\n<b>é"]
    job = solve(http, {**SMALL, "row_labels": labels})
    assert job["result"]["row_labels"] == labels
    files = {name: http.get(f"/jobs/{job['id']}/result?format={name}") for name in FORMATS}
    for name in ("ine", "lp"):
        assert_problem(files.pop(name), 422, field="format")
    for name, response in files.items():
        assert response.headers["content-type"].startswith(FORMATS[name].media_type)
        assert response.headers["content-disposition"].endswith(f'{FORMATS[name].suffix}"')
    assert files["json"].json() == job["result"]
    assert np.load(io.BytesIO(files["npz"].content))["W"].tolist() == job["result"]["W"]
    assert_problem(http.get(f"/jobs/{job['id']}/result?format=doc"), 422, field="format")


def test_the_list_is_paged_newest_first(http):
    ids = [solve(http, {"matrix": FOUR_CYCLE, "rank": 1})["id"] for _ in range(3)]
    solve(http, SMALL)
    first = http.get("/jobs?status=infeasible&limit=2").json()
    second = http.get(f"/jobs?status=infeasible&limit=1&cursor={first['next']}").json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert first["jobs"][0] == {**read(http, ids[-1]), "result": None}


def test_an_idempotency_key_makes_a_retry_safe(http):
    key = {"Idempotency-Key": "retry-1"}
    first = finished(http, http.post("/factorize", json=SMALL, headers=key).json()["id"])
    assert http.post("/factorize", json=SMALL, headers=key).json() == first
    other = http.post("/factorize", json={**SMALL, "rank": 1}, headers=key)
    assert_problem(other, 422, field="Idempotency-Key")


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"matrix": [[1, 2], [3, -4]]}, {"field": "matrix", "row": 2, "column": 2}),
        ({"matrix": [[1, float("nan")]]}, {"row": 1, "column": 2}),
        ({"matrix": [[1, "x"]]}, {"row": 1, "column": 2}),
        ({"matrix": [[1, 2], [3]]}, {"row": 2}),
        ({"matrix": [[10**400]]}, {"row": 1, "column": 1}),
        ({"matrix": []}, {"field": "matrix"}),
        ({"matrix": None}, {"field": "matrix"}),
        ({"rank": 0}, {"field": "rank"}),
        ({"rank": 1.5}, {"field": "rank"}),
        ({"time_limit": 10**400}, {"field": "time_limit"}),
        ({"tolerance": 1}, {"field": "tolerance"}),
        ({"\ud800": 1}, {}),
        ({"solver": "nonesuch"}, {"field": "solver"}),
        ({"row_labels": ["a"]}, {"field": "row_labels"}),
        ({"row_labels": ["a", "\ud800"]}, {"field": "row_labels"}),
    ],
)
def test_bad_input_is_named(http, change, place):
    assert_problem(http.post("/factorize", content=json.dumps(SMALL | change)), 422, **place)


def test_bad_requests_are_problems_too(http):
    assert_problem(http.post("/factorize", content='{"matrix": [[1,]]}'), 400, "line 1")
    assert_problem(http.post("/factorize", content=b'{"a": "\xff"}'), 400, "UTF-8")
    assert_problem(http.post("/factorize", content=f'{{"rank": {"9" * 5000}}}'), 422, "digits")
    assert_problem(http.post("/factorize"), 422, field="matrix")
    assert_problem(http.post("/factorize?rank=1", json=SMALL), 422, "twice", field="rank")
    assert_problem(http.post("/rank", files={"matrix": b"1"}), 422, field="file")
    broken_form = {"Content-Type": "multipart/form-data; boundary=x"}
    assert_problem(http.post("/rank", content="1 2", headers=broken_form), 400)
    assert_problem(http.get("/jobs/%00"), 404)
    assert_problem(http.get("/jobs?cursor=x"), 422, field="cursor")
    assert_problem(http.get("/nowhere"), 404)
    assert_problem(http.get("/factorize"), 405)


def test_mosek_without_a_licence_is_refused_at_once(http):
    try:
        resolve("mosek")
    except SolverError as error:
        response = http.post("/factorize", json={**SMALL, "solver": "mosek"})
        assert_problem(response, 422, str(error), field="solver")
    else:
        pytest.skip("MOSEK is licensed here")


def test_metrics_count_jobs_starts_and_workers(http):
    def sample():
        families = text_string_to_metric_families(http.get("/metrics").text)
        return {(s.name, s.labels.get("status")): s.value for f in families for s in f.samples}

    before = sample()
    solve(http, {**ENDLESS, "max_starts": 5})
    after = sample()
    gained = {key: after[key] - before[key] for key in after}
    assert gained["conicnmf_jobs", "exhausted"] == 1
    assert gained["conicnmf_starts", None] == 5
    assert after["conicnmf_live_workers", None] == http.get("/readyz").json()["workers"]
    assert after["conicnmf_queue_wait_seconds", None] >= 0


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_docs_has_a_working_example_for_each_route(http):
    page = http.get("/docs").text
    assert not re.search(r'(src|href)="(https?:)?//', page)
    examples = re.findall(r'<pre class="example">(.*?)</pre>', page, re.DOTALL)
    assert len(examples) == sum(map(len, http.get("/openapi.json").json()["paths"].values()))
    env = {"JOB": solve(http, SMALL)["id"], "no_proxy": "127.0.0.1"}
    env["BATCH"] = http.post("/batches/rank", json=[[[1]]]).json()["id"]
    for example in examples:
        answer = run(["sh", "-c", f"{html.unescape(example)} --fail --silent"], env)
        assert answer.returncode == 0, example
