"""What each release stored and offered. Each wrote its own folder, which is never changed.

Both databases of a release hold the same jobs, told apart by their seeds. Their server was killed
while some ran: a factorization, and a rank job with several open cases of a covering search. From
0.2.0 there are also a factorization that the bounds have joined, and half a cap certificate.
"""

import json
import shutil
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from sqlalchemy import text

import conicnmf
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from tests.compatibility.surface import facts
from tests.support.backends import Postgres
from tests.support.jobs import finished, read, request_for
from tests.support.processes import CONICNMF, run, until
from tests.support.servers import embedded_server

HERE = Path(__file__).parent
JOB_COUNTS = {"v0_1_0": 8, "v0_2_0": 13}
ENDED = {1: "succeeded", 2: "succeeded", 3: "infeasible", 4: "cancelled"}
FACTORIZING, QUEUED_FACTORIZATION, QUEUED_RANK = 5, 7, 8
ROW_LABELS = ["α", "b", "c", "=d"]


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/results/*.json")), ids=lambda path: f"{path.parts[-3]}-{path.stem}"
)
def test_result_file_verifies_and_opens_whole(path, tmp_path):
    verdict = conicnmf.verify(path)
    assert verdict.ok, str(verdict)
    stored = json.loads(path.read_text(encoding="utf-8"))
    kind = conicnmf.RankResult if stored["kind"] == "rank" else conicnmf.Result
    result = kind.from_dict(stored)
    assert repr(result)
    result.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text(encoding="utf-8"))
    assert {name: again[name] for name in stored} == stored


@contextmanager
def restored(release, engine, folder):
    if engine == "sqlite":
        yield f"sqlite:///{shutil.copy(HERE / release / 'jobs.sqlite', folder)}"
        return
    with closing(Postgres()) as postgres:
        url = postgres.new_database()
        load = ["--set=ON_ERROR_STOP=1", "--file", HERE / release / "jobs.sql"]
        loaded = run([postgres.bin / "psql", *load, url])
        assert loaded.returncode == 0, loaded.stderr
        yield url


@contextmanager
def upgraded(release, engine, folder, seconds_ago):
    """A server on the stored jobs, as if they began `seconds_ago`, and their rows by seed."""
    with restored(release, engine, folder) as url:
        with closing(Database(Settings(database_url=url))) as database, database.write() as sql:
            rows = {
                json.loads(r.options)["seed"]: r for r in sql.execute(text("SELECT * FROM jobs"))
            }
            shift = text("UPDATE jobs SET started_at = :then WHERE status = 'running'")
            sql.execute(shift, {"then": time.time() - seconds_ago})
            sql.execute(text("UPDATE lanes SET due_at = 0"))
        env = {"CONICNMF_DATABASE_URL": url}
        if engine == "postgresql":
            assert run([*CONICNMF, "migrate"], env).returncode == 0
        with embedded_server(folder, env) as server:
            yield server.http, rows
            assert "ERROR" not in server.log


def assert_lost_nothing(job, row):
    result = job["result"]
    verdict = conicnmf.verify(job)
    assert verdict.ok, str(verdict)
    assert result["starts"] >= row.starts
    if job["kind"] == "rank":
        assert row.lower <= result["lower"] <= result["upper"] <= row.upper
    else:
        assert result["relative_error"] <= row.best_error + 1e-12
        assert (result["row_labels"] == ROW_LABELS) == (job["options"]["seed"] == FACTORIZING)


def with_status(rows, status):
    return [row for row in rows.values() if row.status == status]


@pytest.mark.parametrize("release", JOB_COUNTS)
@pytest.mark.parametrize("engine", ["sqlite", "postgresql"])
def test_stored_jobs_open_and_go_on(release, engine, tmp_path):
    with upgraded(release, engine, tmp_path, seconds_ago=0) as (http, rows):
        assert len(http.get("/jobs").json()["jobs"]) == len(rows) == JOB_COUNTS[release]
        assert len(with_status(rows, "running")) >= 2
        for row in with_status(rows, "running"):

            def has_gone_on(row=row):
                job = read(http, row.id)
                return job["finished_at"] or job["progress"]["starts"] > row.starts

            until(has_gone_on)
            job = http.post(f"/jobs/{row.id}/cancel").json()
            assert job["status"] != "failed", job["error"]
            assert_lost_nothing(job, row)

        for row in with_status(rows, "queued"):
            job = finished(http, row.id)
            assert job["status"] == "succeeded" and conicnmf.verify(job).ok

        for seed in (QUEUED_FACTORIZATION, QUEUED_RANK):
            result = read(http, rows[seed].id)["result"]
            assert len(result["H"]) == 4
            assert (result["matrix"][0][0], result["row_labels"]) == ("1/3", ROW_LABELS)

        for seed, status in ENDED.items():
            job = read(http, rows[seed].id)
            assert job["status"] == status and conicnmf.verify(job).ok
            for format in ("json", "csv", "npz", "mat", "latex"):
                http.get(f"/jobs/{job['id']}/result", params={"format": format}).raise_for_status()

        headers = {"Idempotency-Key": "first"}
        again = http.post("/factorize", json=request_for("a3", seed=1), headers=headers)
        assert again.json().get("id") == rows[1].id, again.text


@pytest.mark.parametrize("release", JOB_COUNTS)
def test_jobs_whose_time_ran_out_meanwhile_end_with_what_they_had(release, tmp_path):
    with upgraded(release, "sqlite", tmp_path, seconds_ago=7200) as (http, rows):
        for row in with_status(rows, "running"):
            job = finished(http, row.id)
            assert job["status"] == "exhausted"
            assert_lost_nothing(job, row)


def test_names_arguments_flags_settings_and_routes_remain(tmp_path):
    released = {
        fact for path in HERE.glob("*/surface.txt") for fact in path.read_text().splitlines()
    }
    with embedded_server(tmp_path) as server:
        assert released - facts(server.http) == set()
