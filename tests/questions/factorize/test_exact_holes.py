"""Exact factors that descents in the user's norm would not find, with unknown or fixed entries."""

import numpy as np
import pytest

from conicnmf import gallery
from tests.support.data import hidden, nearest


def exact(V, K, **options):
    result = nearest(V, K, **{"goal": "exact", "missing": True, "time_limit": 60} | options)
    assert result.relative_error < 1e-13
    return result


@pytest.mark.parametrize("name", ["polygon16", "ledm16"])
def test_a_nested_matrix_with_a_few_holes(name):
    example = gallery.get(name)
    assert exact(hidden(example.matrix.values, 0.02), example.rank).status == "succeeded"


@pytest.mark.parametrize("part", [0.3, 0.5])
def test_every_row_of_a_badly_scaled_product_is_completed(part):
    V = gallery.random_product(40, 30, 4, seed=1) * np.logspace(-8, 8, 40)[:, None]
    result = exact(hidden(V, part), 4)
    np.testing.assert_allclose(result.W @ result.H, V, rtol=1e-9)


def test_known_zeros_and_known_entries_stay():
    W, Ht = np.maximum(np.random.default_rng(0).normal(size=(2, 30, 6)), 0)
    zeros, spectrum = np.where(W > 0, np.nan, 0), Ht.T[:1] * 1e7
    result = exact(hidden(W @ Ht.T, 0.2), 6, fixed_W=zeros, fixed_H=spectrum)
    assert not result.W[W == 0].any() and (result.H[:1] == spectrum).all()


def test_a_descent_is_polished_to_rounding_level():
    V = hidden(gallery.random_product(50, 40, 8, seed=1), 0.3)
    assert exact(V, 8, method="multistart", tol=1e-13).method == "multistart"
