"""Requests that many service tests make, and checks that trust nothing in the answers."""

from fractions import Fraction

import numpy as np

from conicnmf import gallery
from tests.support.processes import HUNT_SECONDS, until

# Its rank is 3 and its nonnegative rank 4, so at rank 3 a method with no bounds never ends.
FOUR_CYCLE = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [1, 0, 0, 1]]
ENDLESS = {"matrix": FOUR_CYCLE, "rank": 3, "method": "multistart", "time_limit": 3600}
# Its factors are found at once, and ruling out the last K below them takes a minute or so.
STUBBORN = [
    [17, 14, 8, 15, 19, 11, 1, 10],
    [10, 10, 31, 12, 9, 10, 3, 1],
    [2, 4, 15, 4, 3, 4, 3, 1],
    [17, 15, 1, 13, 20, 12, 5, 12],
    [17, 14, 17, 21, 19, 11, 1, 16],
    [1, 6, 11, 5, 2, 8, 19, 13],
    [6, 8, 34, 10, 5, 9, 6, 1],
    [2, 7, 24, 6, 1, 10, 19, 8],
    [3, 12, 27, 3, 10, 11, 12, 1],
    [9, 12, 36, 11, 10, 12, 7, 1],
]


def request_for(name, **options):
    example = gallery.get(name)
    return {"matrix": example.matrix.to_json(), "rank": example.rank, **options}


def submit(http, request, route="/factorize"):
    response = http.post(route, json=request)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def solve(http, request, route="/factorize"):
    response = http.post(route, json=request, params={"wait": HUNT_SECONDS / 2})
    assert response.status_code == 200, response.text
    return response.json()


def read(http, job_id):
    return http.get(f"/jobs/{job_id}").raise_for_status().json()


def finished(http, job_id):
    job = http.get(f"/jobs/{job_id}", params={"wait": HUNT_SECONDS / 2}).raise_for_status().json()
    assert job["finished_at"], job
    return job


def under_way(http, job_id):
    """Wait until the job has stored some factors, and return it."""
    until(lambda: read(http, job_id)["progress"]["best_error"] is not None)
    return read(http, job_id)


def relative_error(matrix, result):
    V = np.array([[float(Fraction(entry)) for entry in row] for row in matrix])
    W, H = np.array(result["W"]), np.array(result["H"])
    assert W.min() >= 0 and H.min() >= 0
    return np.linalg.norm(V - W @ H) / np.linalg.norm(V)


def assert_solves(http, request):
    job = solve(http, request)
    assert job["status"] == "succeeded", job
    assert len(job["result"]["H"]) == request["rank"]
    assert relative_error(request["matrix"], job["result"]) <= 1e-6
    return job


def assert_kept_best(job, status, before):
    """An endless job has ended as `status`, with factors no worse than it had `before`."""
    assert job["status"] == job["result"]["status"] == status
    error = relative_error(FOUR_CYCLE, job["result"])
    assert abs(error - job["result"]["relative_error"]) < 1e-9
    assert error <= before["progress"]["best_error"] + 1e-9
    assert job["result"]["starts"] >= before["progress"]["starts"]


def assert_problem(response, status, text="", **place):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert text in problem["detail"]
    assert {name: problem[name] for name in place} == place
