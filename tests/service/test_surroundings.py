"""Other people's set-ups: a pooler, Redis with TLS, children that are spawned, and Windows."""

from contextlib import ExitStack, closing

import pytest
from sqlalchemy import text

from conicnmf import InputError
from conicnmf.jobs.running.broker import Broker
from conicnmf.jobs.settings import Settings
from conicnmf.jobs.storage.database import Database
from conicnmf.jobs.storage.schema import migrate
from tests.support import faulty
from tests.support.backends import PgBouncer, TlsRedis
from tests.support.cluster import Cluster
from tests.support.jobs import assert_solves, read, request_for, submit
from tests.support.processes import until

PASSWORD, IN_URL = "p@ss/word", "p%40ss%2Fword"


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with closing(TlsRedis(tmp_path_factory.mktemp("redis"), PASSWORD)) as server:
        yield server


def address(redis, query, host="127.0.0.1"):
    return f"rediss://:{IN_URL}@{host}:{redis.port}{query.format(ca=redis.certificate)}"


@pytest.fixture(scope="module")
def cluster(postgres, redis, tmp_path_factory):
    """With all of them at once."""
    with ExitStack() as stack:
        pooler = stack.enter_context(closing(PgBouncer(postgres)))
        url = postgres.new_database().replace(f":{postgres.port}/", f":{pooler.port}/")
        with closing(Database(Settings(database_url=url))) as database:
            migrate(database)
        query = "/0?ssl_cert_reqs=CERT_REQUIRED&ssl_ca_certs={ca}&socket_timeout=5"
        env = {"CONICNMF_DATABASE_URL": url, "CONICNMF_BROKER_URL": address(redis, query)}
        env["CELERY_BROKER_URL"] = "memory://"
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), stack, postgres, redis, env)
        cluster.worker = cluster.start_worker(1, faulty.program("spawn"))
        cluster.api = cluster.start_api([*faulty.program("windows_registry"), "serve", "--port", 0])
        cluster.wait_for_worker(cluster.worker, 1)
        yield cluster


def test_a_job_runs_and_a_signal_still_reaches_a_long_start(cluster):
    http = cluster.api.http
    assert http.get("/readyz").is_success
    job = assert_solves(http, request_for("inf1"))
    until(lambda: f"job {job['id']}: succeeded" in cluster.worker.log)

    one_long_start = {"method": "soc", "polish": False, "max_iter": 10**12, "workers": 1}
    job_id = submit(http, request_for("polygon32", rank=9, time_limit=3600, **one_long_start))
    until(lambda: cluster.lanes(job_id)[0].holder)
    http.get(f"/jobs/{job_id}?wait=1")
    assert cluster.worker.stop() == 0
    assert [(lane.holder, lane.losses) for lane in cluster.lanes(job_id)] == [(None, 0)]
    assert read(http, job_id)["progress"]["best_error"] is not None
    assert not any(word in cluster.logs for word in (PASSWORD, IN_URL, "ERROR", "WARNING"))


def test_a_frozen_transaction_still_times_out_behind_the_pooler(cluster):
    settings = Settings(database_url=cluster.env["CONICNMF_DATABASE_URL"], lease_seconds=7)
    with closing(Database(settings)) as database, database.write() as connection:
        assert connection.scalar(text("SHOW idle_in_transaction_session_timeout")) == "7s"


def test_the_pages_files_keep_their_types(cluster):
    for path, expected in (
        ("", "html"),
        ("static/main.js", "javascript"),
        ("static/page.css", "css"),
    ):
        assert cluster.api.http.get(path).headers["content-type"].startswith(f"text/{expected}")


@pytest.mark.parametrize(
    "query",
    [
        "/1?ssl_ca_certs={ca}",
        "/2?ssl_cert_reqs=required&ssl_ca_certs={ca}&socket_connect_timeout=3.5",
        "/3?ssl_cert_reqs=CERT_NONE",
        "?db=4&ssl_cert_reqs=none&health_check_interval=10&retry_on_timeout=true",
    ],
)
def test_publishing_and_counting_read_one_address_alike(redis, query):
    with closing(Broker(address(redis, query), 1)) as broker:
        broker.wake()
        until(lambda: broker.untaken() == 1)


@pytest.mark.parametrize(
    ("query", "host"), [("", "127.0.0.1"), ("?ssl_ca_certs={ca}", "localhost")]
)
def test_a_certificate_is_checked_unless_that_is_turned_off(redis, caplog, query, host):
    with closing(Broker(address(redis, query, host), 1)) as broker:
        with pytest.raises(ConnectionError, match="certificate verify failed"):
            broker.check()
        broker.wake()
        until(lambda: "cannot wake" in caplog.text)
    assert "certificate verify failed" in caplog.text


@pytest.mark.parametrize(
    ("url", "advice"),
    [
        ("redis://localhost?ssl_cert_reqs=required", "rediss://"),
        ("redis://localhost?socket_timeout=hunter2", "socket_timeout"),
        ("redis://localhost?hunter2=1", "may hold only"),
        ("redis://localhost/hunter2", "db"),
        ("rediss://localhost?ssl_ca_certs=hunter2", "ssl_ca_certs: path does not point to a file"),
    ],
)
def test_an_address_that_cannot_work_is_refused_at_the_start(monkeypatch, url, advice):
    monkeypatch.setenv("CONICNMF_BROKER_URL", url)
    with pytest.raises(InputError, match=f"CONICNMF_BROKER_URL: .*{advice}") as caught:
        Settings.load()
    assert "hunter2" not in str(caught.value)
