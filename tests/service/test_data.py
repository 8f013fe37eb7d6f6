"""Over HTTP and through the client: unknown entries, weights, fixed entries and the choice of K."""

import numpy as np
import pytest

from conicnmf import ChoiceResult, Client, verify
from tests.support.mixtures import GAPPY, SHUFFLED, SPECTRA, WEIGHTS, WHOLE

PARTIAL = [[1, None, 3], [2, 4, 6], [None, 6, 9]]
NEAREST = {"rank": 2, "goal": "nearest"}


@pytest.fixture
def http(server):
    return server.http


def verified(answer):
    assert answer.status_code == 200, answer.text
    assert (verdict := verify(answer.json())).ok, str(verdict)
    return answer.json()


def test_null_needs_the_option(http):
    refusal = http.post("/rank", json={"matrix": PARTIAL}).json()
    assert (refusal["row"], refusal["column"]) == (1, 2)
    assert "missing=True" in refusal["detail"]
    job = verified(http.post("/rank?wait=60&missing=true", json={"matrix": PARTIAL}))
    assert (job["result"]["upper"], job["result"]["matrix"]) == (1, PARTIAL)


def test_uploaded_tables_are_stored_out_of_the_listings(http):
    files = {"file": GAPPY.to_csv(), "weights": WEIGHTS.to_csv(), "fixed_H": SHUFFLED.to_csv()}
    job = verified(http.post("/factorize?wait=60", files=files, data=NEAREST | {"missing": True}))
    assert job["result"]["optimal"]
    assert job["result"]["H"] == SPECTRA.to_numpy().tolist()
    assert (job["options"]["weights"], job["options"]["fixed_H"]) == (True, True)
    assert not verify(job | {"options": job["options"] | {"weights": None}}).ok


def test_an_idempotency_key_tells_tables_apart(http):
    def post(fixed):
        body = {"matrix": [[1, 2], [2, 4]], "rank": 1, "fixed_W": fixed}
        return http.post("/factorize?wait=60", json=body, headers={"Idempotency-Key": "tables"})

    assert verified(post([1, None]))["id"] == post([[1], [None]]).json()["id"]
    assert post([2, None]).status_code in (409, 422)


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("/factorize", NEAREST | {"weights": [[1]]}, "weights"),
        ("/factorize", NEAREST | {"weights": {"matrix": None, "polytope": 1}}, "weights"),
        ("/factorize", NEAREST | {"fixed_W": 3}, "fixed_W"),
        ("/factorize", NEAREST | {"fixed_W": {"shape": [10**5, 10**5], "data": []}}, "fixed_W"),
        ("/factorize", NEAREST | {"fixed_W": [[1, 1, 1]] * 3}, "fixed_W"),
        ("/factorize", NEAREST | {"matrix": [[None, None], [1, 2]]}, "matrix"),
        ("/factorize", {"rank": 1, "symmetric": True}, "missing"),
        ("/rank", {"weights": [[1]]}, "weights"),
        ("/choose", {"ranks": [10**6]}, "ranks"),
        ("/choose", {"ranks": "a"}, "ranks"),
    ],
)
def test_what_does_not_fit_is_refused_at_once(http, route, body, field):
    answer = http.post(route, json={"matrix": PARTIAL, "missing": True} | body)
    assert (answer.status_code, answer.json().get("field")) == (422, field), answer.text


def test_text_is_a_table_s_content_and_never_a_path(http, tmp_path):
    (path := tmp_path / "weights.csv").write_text("1,2\n3,4\n")
    body = {"matrix": [[1, 2], [2, 5]], "rank": 1, "goal": "nearest"}
    verified(http.post("/factorize?wait=60", json=body | {"weights": path.read_text()}))
    assert http.post("/factorize", json=body | {"weights": str(path)}).status_code == 422


def test_a_choice_is_a_job_and_a_batch(http):
    sent = {"params": {"missing": True, "ranks": "1-4", "seed": 1, "wait": 60}}
    job = verified(http.post("/choose", content=GAPPY.to_csv(), **sent))
    assert (job["kind"], job["progress"]["best_rank"], job["progress"]["ranks_scored"]) == (
        "choice",
        2,
        4,
    )
    for format in "csv", "npz", "mat", "latex":
        assert http.get(f"/jobs/{job['id']}/result", params={"format": format}).is_success
    files = [("file", frame.to_csv()) for frame in (GAPPY, WHOLE)]
    batch = http.post("/batches/choose", files=files, **sent).json()
    assert batch["counts"]["succeeded"] == 2
    assert "best_rank" in http.get(f"/batches/{batch['id']}/table").text


def test_the_client_sends_masks_and_tables(server):
    masked = np.ma.masked_invalid(GAPPY.to_numpy())
    with Client(server.url) as client:
        choice = client.choose_rank(masked, range(1, 4), weights=WEIGHTS.to_numpy(), seed=1)
        fixed = client.factorize(GAPPY, **NEAREST, missing=True, fixed_H=SHUFFLED)
        many = list(client.map([masked, WHOLE], **NEAREST, fixed_H=SPECTRA))
    assert isinstance(choice, ChoiceResult)
    assert (choice.rank, choice.matrix.holes.nnz) == (2, masked.mask.sum())
    assert fixed.term_labels == tuple(SPECTRA.index)
    np.testing.assert_allclose(many[0].W, fixed.W)
    assert all(verify(result).ok for result in (choice, fixed, *many))
