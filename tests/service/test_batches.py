"""Batches over HTTP."""

import csv
import io

import numpy as np
import pytest

from conicnmf import verify
from tests.support.jobs import ENDLESS, FOUR_CYCLE, assert_problem
from tests.support.processes import until

RANK_ONE = [[1, 2], [2, 4]]
TRIANGLE = {"points": [[0, 0], [1, 0], [0, 1]]}


@pytest.fixture
def http(server):
    return server.http


def ended(http, route="/batches/rank", params=None, **sending):
    response = http.post(route, params={"wait": 60, **(params or {})}, **sending)
    assert response.status_code == 200, response.text
    return response.headers["location"]


def results(http, address, limit=1000):
    jobs, after = [], 0
    while after is not None:
        page = http.get(f"{address}/results", params={"after": after, "limit": limit}).json()
        jobs, after = jobs + page["jobs"], page["next"]
    return jobs


def test_a_batch_is_followed_fetched_and_erased(http):
    named = {"name": "=a\0b", "matrix": [["1/3", 1]], "row_labels": ["x"]}
    matrices = [FOUR_CYCLE, named, {"polytope": TRIANGLE}]
    address = ended(http, json={"matrices": matrices, "seed": 7})
    batch = http.get(address).json()
    assert (batch["status"], batch["counts"]["succeeded"], batch["size"]) == ("ended", 3, 3)
    assert http.get("/batches").json()["batches"][0] == batch

    jobs = results(http, address, limit=2)
    assert [(job["place"], job["result"]["upper"]) for job in jobs] == [(1, 4), (2, 1), (3, 3)]
    assert jobs[1]["result"]["row_labels"] == ["x"]
    assert all(verify(job).ok and job["options"]["seed"] == 7 for job in jobs)
    assert http.get(f"{address}/jobs").json()["jobs"] == [job | {"result": None} for job in jobs]
    assert batch["id"] in http.get("/jobs").text
    assert batch["id"] not in http.get("/jobs?batched=false").text

    rows = list(csv.DictReader(io.StringIO(http.get(f"{address}/table").text)))
    assert [(row["name"], row["upper"]) for row in rows] == [("", "4"), ("'=a b", "1"), ("", "3")]

    assert http.delete(address).status_code == 204
    assert_problem(http.get(address), 404)
    assert_problem(http.get(f"/jobs/{jobs[0]['id']}"), 404)


def test_files_are_named_and_each_takes_all_their_matrices(http):
    stack = io.BytesIO()
    np.save(stack, [RANK_ONE, np.eye(2)])
    files = [("file", ("a.csv", b"1,2\n3,4")), ("file", ("s.npy", stack.getvalue()))]
    jobs = results(http, ended(http, files=files, data={"each": "true"}))
    found = [(job["name"], job["result"]["upper"]) for job in jobs]
    assert found == [("a.csv", 2), ("s.npy:1", 1), ("s.npy:2", 2)]
    assert_problem(http.post("/batches/rank", files=files), 422, "matrix 2 ('s.npy')", place=2)
    alone = ended(http, "/batches/factorize", {"each": 1, "rank": 2}, content=stack.getvalue())
    assert [job["result"]["exact"] for job in results(http, alone)] == [True, True]


@pytest.mark.parametrize(
    ("body", "text", "place"),
    [
        ({"matrices": [RANK_ONE, [[1, -1]]]}, "matrix 2: row 1, column 2 is negative", 2),
        ({"matrices": [RANK_ONE, None]}, "matrix 2: ", 2),
        ({"matrices": [{"name": "n"}]}, "matrix 1 ('n'): matrix is required", 1),
        ({"matrices": [{"name": 5, "matrix": RANK_ONE}]}, "name must be text", 1),
        ({"matrices": [{"matrix": RANK_ONE, "seed": 1}]}, "options are shared", 1),
        ({"matrices": [RANK_ONE, [[1, 2]]], "symmetric": True}, "matrix 2: symmetric", 2),
        ({"matrices": [RANK_ONE], "time_limit": -1}, "time_limit", None),
        ({"matrices": []}, "1 to 5,000 matrices", None),
        ({"matrix": RANK_ONE}, "needs matrices", None),
    ],
)
def test_a_bad_matrix_is_named_and_nothing_is_stored(http, body, text, place):
    before = http.get("/jobs?limit=1").json()
    response = http.post("/batches/rank", json=body)
    assert_problem(response, 422, text)
    assert response.json().get("place") == place
    assert http.get("/jobs?limit=1").json() == before


def test_a_repeated_request_finds_its_batch(http):
    key = {"Idempotency-Key": "a batch"}
    assert len({ended(http, json=[RANK_ONE], headers=key) for _ in range(2)}) == 1
    other = http.post("/batches/rank", json=[RANK_ONE] * 2, headers=key)
    assert_problem(other, 422, field="Idempotency-Key")


def test_a_cancelled_batch_keeps_what_it_has_found(http):
    options = {name: value for name, value in ENDLESS.items() if name != "matrix"}
    response = http.post(
        "/batches/factorize", json={"matrices": [RANK_ONE, *[FOUR_CYCLE] * 40], **options}
    )
    address = response.headers["location"]
    first = http.get(f"{address}/results?wait=60")
    assert [job["status"] for job in first.json()["jobs"]] == ["succeeded"]
    assert (first.json()["next"], "etag" in first.headers) == (1, False)
    until(lambda: http.get(f"{address}/jobs").json()["jobs"][1]["progress"]["best_error"])
    assert "busy" in until(lambda: http.get(f"{address}/jobs").json()["jobs"][-1]["notice"])

    batch = http.post(f"{address}/cancel").json()
    assert (batch["status"], batch["counts"]["cancelled"]) == ("cancelled", 40)
    jobs = results(http, address)
    assert (len(jobs), np.shape(jobs[1]["result"]["W"])) == (41, (4, 3))
