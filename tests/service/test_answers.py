"""gzip, and ETags on what has ended."""

import numpy as np
import pytest

from tests.support.jobs import ENDLESS, FOUR_CYCLE, solve, submit


@pytest.fixture(scope="module")
def job(server):
    """Its result is too large to be laid out in lines."""
    V = np.outer(*np.random.default_rng(0).random((2, 60)))
    return solve(server.http, {"matrix": V.tolist(), "rank": 1})


@pytest.mark.parametrize("route", ["", "/result", "/result?format=csv", "/result?format=latex"])
def test_gzip_is_sent_only_to_those_who_take_it(server, job, route):
    def get(accepted):
        return server.http.get(f"/jobs/{job['id']}{route}", headers={"Accept-Encoding": accepted})

    packed = get("br, GZIP;q=0.5")
    assert (packed.headers["content-encoding"], packed.headers["vary"]) == (
        "gzip",
        "Accept-Encoding",
    )
    assert packed.num_bytes_downloaded < 0.6 * len(packed.content)
    for plain in map(get, ("identity", "gzip;q=0, br", "")):
        assert "content-encoding" not in plain.headers
        assert plain.content == packed.content


def test_a_large_download_is_the_jobs_result(server, job):
    assert server.http.get(f"/jobs/{job['id']}/result").json() == job["result"]


def test_what_has_ended_is_not_sent_twice(server):
    http = server.http
    job = f"/jobs/{solve(http, {'matrix': FOUR_CYCLE, 'rank': 4})['id']}"
    batch = http.post("/batches/rank?wait=60", json=[FOUR_CYCLE]).headers["location"]
    routes = [job, f"{job}/result", f"{job}/result?format=npz", batch, f"{batch}/results"]
    tags = [http.get(route).headers["etag"] for route in routes]
    for route, tag in zip(routes, tags, strict=True):
        again = http.get(route, headers={"If-None-Match": f'"other", {tag}'})
        assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", tag)
    assert http.get(routes[2], headers={"If-None-Match": tags[1]}).status_code == 200
    http.delete(job)
    assert http.get(job, headers={"If-None-Match": tags[0]}).status_code == 404


def test_a_running_job_has_no_etag(server):
    address = f"/jobs/{submit(server.http, ENDLESS)}"
    response = server.http.get(address, headers={"If-None-Match": "*"})
    server.http.delete(address)
    assert (response.status_code, "etag" in response.headers) == (200, False)
