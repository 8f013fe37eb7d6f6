"""Jobs whose matrices and factors are too large to be listed in JSON at every slice."""

import numpy as np
from scipy import sparse

import conicnmf
from tests.support.processes import until


def test_sparse_counts_go_on_over_slices_and_report_their_divergence(server):
    random = np.random.default_rng(0)
    counts = sparse.random_array((900, 700), density=0.02, rng=random, format="csr")
    counts.data = np.ceil(5 * counts.data)
    with conicnmf.Client(server.url) as client:
        options = {"goal": "nearest", "loss": "kl", "max_starts": 10**6, "time_limit": 3600}
        job_id = client.submit(counts, 8, **options)
        early = until(lambda: client.job(job_id)["progress"].get("divergence"))
        until(lambda: client.job(job_id)["progress"]["seconds"] > 1)
        result = client.cancel(job_id)
        job = client.job(job_id)
    assert job["progress"]["divergence"] == result.divergence <= early
    assert np.array_equal(result.matrix.values, counts.toarray()) and conicnmf.verify(job).ok
