"""Keys, the guard against other sites' pages, and the limits."""

import gzip
import http.client
import json
import sys
from functools import partial

import httpx
import numpy as np
import pytest

from conicnmf import Client, InputError
from conicnmf.jobs.settings import Settings
from tests.support.jobs import ENDLESS, FOUR_CYCLE, assert_problem, read, solve, submit
from tests.support.processes import CONICNMF, run, until
from tests.support.servers import embedded_server

ANN, BOB = "first-secret-key", "second-secret-key"
SMALL = {"matrix": [[1, 2], [3, 4]], "rank": 2}
STRICT = {
    "CONICNMF_API_KEYS": f"{ANN}, {BOB}",
    "CONICNMF_LOG_LEVEL": "debug",
    "CONICNMF_DEFAULT_METHOD": "annealing",
    "CONICNMF_MAX_BODY_BYTES": 5000,
    "CONICNMF_MAX_ENTRIES": 20,
    "CONICNMF_MAX_STORED_ENTRIES": 30,
    "CONICNMF_MAX_DEPTH": 3,
    "CONICNMF_MAX_RANK": 12,
    "CONICNMF_MAX_CONES": 40,
    "CONICNMF_MAX_TIME_LIMIT": 3600,
    "CONICNMF_MAX_WORKERS": 4,
    "CONICNMF_MAX_WAIT": 60,
    "CONICNMF_MAX_UNFINISHED_JOBS": 2,
}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("strict"), STRICT) as server:
        yield server
        assert ANN not in server.log and BOB not in server.log


def client_with(key):
    @pytest.fixture
    def client(strict):
        headers = {"Authorization": f"Bearer {key}"}
        with httpx.Client(
            base_url=strict.url, headers=headers, timeout=90, trust_env=False
        ) as made:
            yield made

    return client


ann, bob = client_with(ANN), client_with(BOB)


@pytest.mark.parametrize("given", [b"", b"Bearer wrong", b"Bearer \xff", ANN.encode()])
def test_every_route_with_data_needs_a_key(strict, given):
    paths = strict.http.get("/openapi.json").json()["paths"]
    paths |= {
        "/ui/read": ["post"],
        "/ui/recent": ["get"],
        "/ui/batches/{id}": ["get"],
        "/ui/jobs/{id}": ["get"],
        "/ui/jobs/{id}/again/rank": ["post"],
        "/ui/jobs/{id}/matrix": ["get"],
        "/ui/jobs/{id}/summary": ["get"],
    }
    for path in paths.keys() - {"/healthz", "/readyz"}:
        for method in paths[path]:
            address = path.replace("{id}", "0" * 32)
            response = strict.http.request(method, address, headers={"Authorization": given})
            assert_problem(response, 401, "key")
            assert response.headers["www-authenticate"] == "Bearer"


def test_a_key_sees_only_its_own_jobs(ann, bob):
    job = solve(ann, SMALL)
    address = f"/jobs/{job['id']}"
    assert_problem(bob.get(address), 404)
    assert_problem(bob.get(f"{address}/result"), 404)
    assert_problem(bob.get(f"/ui{address}/matrix"), 404)
    assert ann.get(f"/ui{address}/summary").is_success
    assert_problem(bob.get(f"/ui{address}/summary"), 404)
    assert_problem(bob.get(f"/ui{address}"), 404)
    for query in ("", "?go_on=true"):
        assert_problem(bob.post(f"/ui{address}/again/rank{query}"), 404)
    assert job["id"] not in bob.get("/ui/recent").text
    assert_problem(bob.post(f"{address}/cancel"), 404)
    assert_problem(bob.delete(address), 404)
    assert job["id"] not in bob.get("/jobs").text
    assert read(ann, job["id"]) == job


def test_a_key_sees_only_its_own_batches(ann, bob):
    batch = ann.post("/batches/rank?wait=60", json=[[[1]], [[2]]]).json()
    address = f"/batches/{batch['id']}"
    for route in ("", "/jobs", "/results", "/table"):
        assert_problem(bob.get(address + route, headers={"If-None-Match": "*"}), 404)
    assert_problem(bob.post(f"{address}/cancel"), 404)
    assert_problem(bob.delete(address), 404)
    assert_problem(bob.get(f"/ui{address}?limit=9"), 404)
    assert bob.get("/batches").json()["batches"] == []
    assert ann.get(address).json() == batch


def test_a_batch_states_its_limits(ann):
    post = partial(ann.post, "/batches/rank")
    for sending in (
        {"json": [[[1]]] * 3},
        {"files": [("file", ("m", b"1"))] * 3},
        {"files": [("file", ("m", b"1"))] * 9},
        {"content": "1\n\n2\n\n3", "params": {"each": True}},
    ):
        assert_problem(post(**sending), 422, "1 to 2 matrices", field="matrices")
    assert_problem(post(json=[[[1] * 20]] * 2), 422, "30 stored entries", field="matrices")
    assert_problem(post(json=[[[1]], [[1] * 21]]), 422, "MAX_ENTRIES", place=2)


def test_a_client_maps_over_more_than_there_is_room_for(strict, ann):
    sizes, other = [1, 2, 4, 4, 3], submit(ann, ENDLESS)
    with Client(strict.url, ANN) as client:
        assert [result.upper for result in client.map(map(np.eye, sizes))] == sizes
    ann.delete(f"/jobs/{other}")


def test_unfinished_jobs_are_limited_for_each_key(ann, bob):
    ids = [submit(ann, ENDLESS) for _ in range(2)]
    refused = ann.post("/factorize", json=SMALL)
    assert_problem(refused, 429, "CONICNMF_MAX_UNFINISHED_JOBS")
    assert int(refused.headers["retry-after"]) > 0
    assert solve(bob, SMALL)["status"] == "succeeded"
    for job_id in ids:
        ann.post(f"/jobs/{job_id}/cancel")
    assert solve(ann, SMALL)["status"] == "succeeded"


@pytest.mark.parametrize(
    ("change", "setting", "field"),
    [
        ({"matrix": [[1] * 7] * 3}, "MAX_ENTRIES", "matrix"),
        ({"matrix": [[]] * 500}, "MAX_ENTRIES", "matrix"),
        ({"matrix": [[[1]]]}, "MAX_DEPTH", "matrix"),
        ({"rank": 13}, "MAX_RANK", "rank"),
        ({"matrix": [[1] * 20], "rank": 4}, "MAX_ENTRIES", "rank"),
        ({"matrix": FOUR_CYCLE, "rank": 3, "method": "soc"}, "MAX_CONES", "method"),
        ({"matrix": FOUR_CYCLE, "rank": 3, "goal": "under"}, "MAX_CONES", "goal"),
        ({"time_limit": 3601}, "MAX_TIME_LIMIT", "time_limit"),
        ({"workers": 5}, "MAX_WORKERS", "workers"),
    ],
)
def test_each_limit_names_its_setting(ann, change, setting, field):
    response = ann.post("/factorize", json=SMALL | change)
    assert_problem(response, 422, f"CONICNMF_{setting}", field=field)


def test_a_request_at_the_limits_is_served_with_the_default_method(ann):
    labels = [f'[[[[{{{{,,,\\"{n}\\' for n in range(20)]
    request = {"matrix": [[1]] * 20, "row_labels": labels, "rank": 3, "workers": 4}
    job = solve(ann, {**request, "time_limit": 3600})
    assert (job["result"]["row_labels"], job["options"]["method"]) == (labels, "annealing")
    symmetric = solve(ann, {"matrix": [[2, 1], [1, 2]], "rank": 2, "symmetric": True})
    assert symmetric["options"]["method"] == "auto"


def test_files_bodies_and_waits_are_limited(ann):
    assert_problem(
        ann.post("/rank", content="1 2 3\n" * 7), 422, "20 entries (CONICNMF_MAX_ENTRIES)"
    )
    pentagon = "0 0\n1 1\n2 4\n3 9\n4 16"
    assert_problem(ann.post("/rank?polytope=points", content=pentagon), 422, "CONICNMF_MAX_ENTRIES")
    packed = gzip.compress(b"0" * 4_500_000)
    assert_problem(ann.post("/rank", content=packed), 422, "CONICNMF_MAX_ENTRIES")
    assert_problem(ann.post("/rank", content=b"1" * 5001), 413, "CONICNMF_MAX_BODY_BYTES")
    assert_problem(ann.post("/rank", content=iter([b"1" * 1000] * 6)), 413)
    assert_problem(ann.post("/rank", content="1", headers={"Content-Encoding": "gzip"}), 415)
    assert_problem(ann.post("/factorize?wait=61", json=SMALL), 422, "MAX_WAIT", field="wait")
    assert ann.post("/factorize", json=SMALL, headers={"Prefer": "wait=999"}).status_code == 200


@pytest.mark.parametrize(
    ("mebibytes", "headers"), [(32, {}), (128, {"Content-Type": "application/octet-stream"})]
)
def test_a_large_body_is_refused_before_it_is_sent(server, mebibytes, headers):
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=60)
    connection.request("POST", "/factorize", headers=headers | {"Content-Length": 2**30})
    problem = json.load(connection.getresponse())
    assert problem["status"] == 413 and f"{mebibytes * 2**20:,} bytes" in problem["detail"]
    connection.close()


def test_the_default_limits_hold(server):
    post = server.http.post
    assert_problem(post("/rank", content='{"matrix":' + "[" * 100_000), 422, "nested")
    assert_problem(post("/rank", json={"matrix": [[0] * 1001] * 1000}), 422, "1,000,000")
    assert_problem(post("/rank", json={"matrix": [[1]], "time_limit": 604_801}), 422, "604,800")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid"},
        {"Host": "localhost.other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_without_keys_foreign_hosts_and_origins_are_refused(server, headers):
    response = server.http.post("/factorize", json=SMALL, headers=headers)
    assert_problem(response, 403, field=next(iter(headers)))


def test_the_servers_own_page_and_callers_with_keys_are_let_in(server, ann):
    own = {"Host": "localhost:8000", "Origin": "http://localhost:8000"}
    assert server.http.get("/jobs", headers=own).is_success
    assert ann.get("/jobs", headers={"Host": "nmf.invalid"}).is_success


def test_without_keys_an_open_address_is_refused(tmp_path):
    env = {"CONICNMF_DATABASE_URL": f"sqlite:///{tmp_path / 'jobs.sqlite'}"}
    refused = run([*CONICNMF, "serve", "--host", "0.0.0.0", "--port", "0"], env)
    assert refused.returncode == 2
    assert "CONICNMF_API_KEYS" in refused.stderr and "CONICNMF_OPEN_HOSTS" in refused.stderr


def test_an_operator_can_open_a_host_name_and_set_a_retention_time(tmp_path):
    env = {"CONICNMF_OPEN_HOSTS": "nmf.invalid", "CONICNMF_RETENTION_DAYS": 1 / 86400}
    with embedded_server(tmp_path, env) as server:
        assert server.http.get("/jobs", headers={"Host": "nmf.invalid:8000"}).is_success
        assert_problem(server.http.get("/jobs", headers={"Host": "other.invalid"}), 403)
        running, done = submit(server.http, ENDLESS), solve(server.http, SMALL)["id"]
        until(lambda: server.http.get(f"/jobs/{done}").status_code == 404)
        assert read(server.http, running)["status"] == "running"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("CONICNMF_DATABASE_URL", "mysql://me:hunter2@localhost/jobs"),
        ("CONICNMF_BROKER_URL", "redis://:hunter2/x@localhost"),
        ("CONICNMF_API_KEYS", " , "),
        ("CONICNMF_MAX_RANK", "hunter2"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name) as refusal:
        Settings.load()
    assert "hunter2" not in str(refusal.value)


def test_logs_mask_keys_and_passwords():
    env = {"CONICNMF_API_KEYS": ANN, "CONICNMF_BROKER_URL": "redis://:p%40ssword@localhost"}
    script = f"""
from conicnmf.jobs.logs import Settings, configure_logging, log
configure_logging(Settings.load())
log.error("%s", "{ANN}", exc_info=ValueError("p@ssword or p%40ssword"))
"""
    logged = run([sys.executable, "-c", script], env).stderr
    assert logged.count("***") == 3 and "ssword" not in logged and ANN not in logged
