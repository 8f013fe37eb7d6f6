"""Polytopes over HTTP."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from conicnmf import slack_matrix, verify
from conicnmf_api.service import PARSERS
from tests.support.jobs import assert_problem, solve
from tests.support.servers import embedded_server

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
SIDES = [[0, 1, 0], [0, 0, 1], [1, -1, 0], [1, 0, -1]]
EXT = "V-representation\nbegin\n4 3 integer\n1 0 0\n1 1 0\n1 1 1\n1 0 1\nend\n"
# 60 points in 20 dimensions have many millions of facets.
HUGE = np.random.default_rng(0).integers(0, 100, (60, 20)).tolist()


@pytest.mark.parametrize(
    "sending",
    [
        {"content": EXT},
        {"content": "Minimize\n x\nBounds\n x <= 1\n y <= 1\nEnd"},
        {"json": {"_ns": {}, "_type": "polytope::Polytope<Rational>", "FACETS": SIDES}},
        {"files": {"file": "0 0\n1 0\n1 1\n0 1"}, "data": {"polytope": "points"}},
        {"json": {"matrix": SIDES, "polytope": "inequalities"}},
        {"json": {"matrix": SQUARE, "seed": 1}, "params": {"polytope": "points"}},
        {"json": {"polytope": {"points": [*SQUARE, ["1/2", "1/2"]]}}},
        {
            "json": {
                "polytope": {"inequalities": [[*r, 0] for r in SIDES], "equations": [[1, 1, 0, -1]]}
            }
        },
        {"json": {"polytope": slack_matrix(SQUARE).polytope.to_json()}},
    ],
)
def test_each_way_to_send_one_ends_in_a_formulation(server, sending):
    job = server.http.post("/rank", headers={"Prefer": "wait=60"}, **sending).json()
    assert "extension complexity is 4" in job["result"]["message"]
    assert verify(job["result"]).ok
    for format, word in (("ine", "H-representation"), ("lp", "Subject To"), ("latex", "y_")):
        text = server.http.get(f"/jobs/{job['id']}/result?format={format}").raise_for_status().text
        assert word.lower() in text.lower()


@pytest.mark.parametrize(
    ("request_", "text"),
    [
        ({"polytope": {"vertices": SQUARE, "inequalities": SIDES[:3]}}, "unbounded"),
        ({"polytope": {"vertices": SQUARE[:3], "inequalities": SIDES}}, "different sets"),
        ({"polytope": {"points": SQUARE}, "matrix": [[1, 2]]}, "slack matrix"),
        ({"polytope": {"points": SQUARE}, "row_labels": ["a"]}, "labels"),
        ({"polytope": {"rays": SQUARE}}, "takes points"),
        ({"polytope": {"points": "x"}}, "points"),
        ({"polytope": {"points": None}}, "points"),
        ({"polytope": {}}, "takes points"),
        ({"polytope": "faces", "matrix": SQUARE}, "polytope"),
        ({"polytope": "points"}, "matrix is required"),
        ({"matrix": [[1, -1], [0, 1]]}, "polytope=points"),
        ({"polytope": {"points": SQUARE}, "hull_time_limit": 600}, "unknown option"),
    ],
)
def test_what_is_no_whole_polytope_is_refused(server, request_, text):
    assert_problem(server.http.post("/rank", json=request_), 422, text)


def test_huge_hulls_hold_up_neither_other_requests_nor_a_stop(tmp_path):
    with embedded_server(tmp_path) as server, ThreadPoolExecutor(PARSERS + 1) as pool:
        http, text = server.http, "\n".join(" ".join(map(str, point)) for point in HUGE)
        solve(http, {"matrix": SQUARE}, "/rank")
        huge = [
            pool.submit(http.post, "/rank?polytope=points", content=text)
            for _ in range(PARSERS + 1)
        ]
        for _ in range(5):
            assert http.post("/rank?wait=60", content=EXT).json()["status"] == "succeeded"
        # They convert one at a time, each for far longer than all of the above.
        assert sum(request.done() for request in huge) <= 1
        assert server.stop() == 0
        assert sorted(request.result().status_code for request in huge)[1:] == [503] * PARSERS
        assert "Traceback" not in server.log


@pytest.mark.parametrize("scale", [1, 2**0.5])
def test_a_saved_result_is_both_the_polytope_and_a_start(server, scale):
    sides = [[b * scale, *a] for b, *a in [*SIDES, [-0.25 if scale != 1 else "-1/4", 1, 1]]]
    first = solve(server.http, {"polytope": {"inequalities": sides}}, "/rank")
    saved = server.http.get(f"/jobs/{first['id']}/result").content
    again = server.http.post("/rank?wait=60", files={"file": saved, "start": saved}).json()
    assert (again.get("status"), again.get("detail")) == ("succeeded", None)
    assert again["result"]["row_labels"] == first["result"]["row_labels"]


def test_no_upload_lifts_the_limit_of_work(server):
    asked = server.http.post("/rank", files={"file": EXT}, data={"hull_time_limit": "600"})
    assert (asked.status_code, "unknown option" in asked.text) == (422, True)
    assert "hull_time_limit" not in server.http.get("/openapi.json").text
