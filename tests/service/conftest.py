from contextlib import closing

import pytest

from tests.support.backends import Postgres
from tests.support.servers import embedded_server
from tests.support.stores import Bench


@pytest.fixture(scope="session")
def postgres():
    with closing(Postgres()) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'jobs.sqlite'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def bench(database_url):
    made = Bench(database_url)
    with closing(made.database):
        yield made


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """An embedded server with the default settings. Leave no job running on it."""
    with embedded_server(tmp_path_factory.mktemp("server")) as running:
        yield running
