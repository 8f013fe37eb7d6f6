from functools import partial

import numpy as np
import pytest

from conicnmf.engine.budget import Budget
from conicnmf.rational.barrier import LEAST_MU
from conicnmf.rational.centre import LIFTS, centre
from conicnmf.rational.change_of_basis import centre_at_rank

by_entries = partial(centre, lift=LIFTS[0])


@pytest.mark.parametrize("centring", [by_entries, centre_at_rank])
def test_centring_frees_the_zeros_that_are_not_forced(centring):
    W = np.array([[1.0, 0], [0, 1], [1, 1], [2, 1]])
    positive = centring(W @ (H := np.array([[1.0, 2, 3], [3, 2, 1]])), W, H, Budget())
    assert positive.X.min() > 0.01
    np.testing.assert_allclose(positive.W @ positive.H, W @ H, rtol=1e-12)
    rigid = centring(W @ (H := np.array([[1.0, 0, 3], [0, 2, 1]])), W, H, Budget())
    assert np.array_equal(rigid.W > 0, W > 0)
    assert np.array_equal(rigid.H > 0, H > 0)


def test_the_room_matches_a_dense_inverse():
    rng = np.random.default_rng(0)
    W, H = rng.uniform(0.5, 1, (5, 3)), rng.uniform(0.5, 1, (3, 4))
    centred = by_entries(W @ H, W, H, Budget())
    W, H, metric = centred.W, centred.H, centred.metric(1)
    by_W, by_H = np.kron(np.eye(5), H.T) * W.ravel(), np.kron(W, np.eye(4)) * H.ravel()
    jacobian = np.hstack([by_W, by_H]) / (W @ H).reshape(-1, 1)
    _, sizes, axes = np.linalg.svd(jacobian)
    weights = 1 / (1 + np.pad(sizes, (0, 7)) ** 2 / (10 * LEAST_MU))
    dense = (axes.T * weights @ axes)[1:15:3, 1:15:3]
    inverse = np.linalg.inv(metric)
    np.testing.assert_allclose(inverse.T @ inverse, dense, atol=0.02)
