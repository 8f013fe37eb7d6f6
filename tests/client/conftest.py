import pytest

from conicnmf import Client
from tests.support.servers import embedded_server

KEY = "a-key-for-the-client-tests"


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("server"), {"CONICNMF_API_KEYS": KEY}) as server:
        server.http.headers["Authorization"] = f"Bearer {KEY}"
        yield server


@pytest.fixture
def client(server):
    with Client(server.url, KEY) as client:
        yield client
