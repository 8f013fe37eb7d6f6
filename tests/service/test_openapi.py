"""Requests generated from our own OpenAPI document, valid and not, never get a 5xx."""

import sys
from pathlib import Path

from tests.support.processes import run
from tests.support.servers import embedded_server

# Generated jobs and waits must end soon.
BRIEF = {"CONICNMF_MAX_TIME_LIMIT": 0.2, "CONICNMF_MAX_WAIT": 0.2}
CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


def test_schemathesis_finds_no_fault(tmp_path):
    with embedded_server(tmp_path, BRIEF) as server:
        command = [Path(sys.executable).with_name("schemathesis"), "run"]
        command += [f"{server.url}/openapi.json", "--checks", CHECKS, "--seed", "1"]
        command += ["--phases", "examples,coverage,fuzzing", "--max-examples", "15"]
        command += ["--suppress-health-check", "all", "--generation-database", "none"]
        # It is /batches/rank with the options of /factorize, which take the longest to cover.
        command += ["--exclude-path", "/batches/factorize"]
        report = run(command, {"no_proxy": "127.0.0.1"}, cwd=tmp_path)
        assert report.returncode == 0, report.stdout + server.log
        assert server.http.get("/jobs").json()["jobs"]
        assert "Traceback" not in server.log
