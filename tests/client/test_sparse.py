"""Sparse matrices stay sparse on their way through a server."""

import gzip
import json

import pytest
import scipy.io
import scipy.sparse

import conicnmf
from conicnmf import InputError
from tests.client.conftest import KEY
from tests.support.jobs import assert_problem
from tests.support.large import counts, same, saved
from tests.support.processes import CONICNMF, run

# Dense, it would be 200 times over the server's limit.
V = counts(20_000, 10_000, density=1e-5)
NEAREST = {"rank": 2, "goal": "nearest", "max_starts": 1}


def test_the_client_sends_and_gets_a_sparse_matrix(client):
    alone = client.factorize(V, loss="kl", **NEAREST)
    for result in (alone, *client.map([V], loss="kl", **NEAREST)):
        assert same(result.matrix, V)
        assert (result.loss, result.W.shape) == ("kl", (20_000, 2))
        assert conicnmf.verify(result).ok
    with pytest.raises(InputError, match=r"all of the 20,000×10,000.*CONICNMF_MAX_ENTRIES"):
        client.nonnegative_rank(V)


@pytest.mark.parametrize("way", ["mtx", "npz", "json"])
def test_a_sparse_upload_is_within_the_default_limits(server, way):
    places = V.tocoo()
    lists = {name: getattr(places, name).tolist() for name in ("row", "col", "data")}
    body = {
        "mtx": saved(scipy.io.mmwrite, V),
        "npz": saved(scipy.sparse.save_npz, V),
        "json": json.dumps({"matrix": {"shape": V.shape, **lists}}),
    }[way]
    job = server.http.post("/factorize", params=NEAREST | {"wait": 60}, content=body).json()
    assert same(conicnmf.Result.from_dict(job["result"]).matrix, V)


def test_too_many_stored_entries_are_refused_by_their_stated_number(server):
    header = "%%MatrixMarket matrix coordinate real general\n90000 90000 5000001\n1 1 1\n"
    huge = {"shape": [10**9, 2], "row": [0], "col": [0], "data": [1]}
    for sending in ({"content": header}, {"json": {"matrix": huge}}):
        response = server.http.post("/factorize", params=NEAREST, **sending)
        assert_problem(response, 422, "5,000,000 entries (CONICNMF_MAX_STORED_ENTRIES)")


def test_the_command_sends_a_10x_folder(server, tmp_path):
    small = counts(700, 400)
    files = {
        "matrix.mtx": saved(scipy.io.mmwrite, small),
        "features.tsv": "".join(f"E{n}\tg{n}\tGene Expression\n" for n in range(700)).encode(),
        "barcodes.tsv": "".join(f"c{n}\n" for n in range(400)).encode(),
    }
    for name, data in files.items():
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress(data))
    flags = ["-k", 2, "--goal", "nearest", "--loss", "kl", "--max-starts", 1, "--json"]
    command = [*CONICNMF, "factorize", tmp_path, *flags, "--server", server.url]
    result = conicnmf.Result.from_dict(json.loads(run(command, {"CONICNMF_API_KEY": KEY}).stdout))
    assert (result.matrix.sparse.nnz, result.loss) == (small.nnz, "kl")
    assert "c399" in result.row_labels + result.column_labels
