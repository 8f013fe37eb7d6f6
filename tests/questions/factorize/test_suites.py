"""The search solves the standard matrices, however they are ordered and scaled."""

import numpy as np
import pytest

import conicnmf
from conicnmf import gallery
from tests.support.factors import assert_exact, disguised, planted


@pytest.mark.parametrize(
    "name", [name for name in gallery.names() if name not in gallery.names("research")]
)
def test_the_gallery_to_machine_precision(name):
    _, _, rank, _, V = gallery.get(name)
    assert_exact(V, conicnmf.factorize(V, rank, seed=0, workers=1), rank, tol=1e-13)


@pytest.mark.parametrize("name", [*gallery.names("hard"), "ledm16", "ledm32", "cell24"])
def test_ordering_and_scaling_do_not_decide(name):
    _, _, rank, _, V = gallery.get(name)
    for seed, largest in enumerate([5, 1000]):
        V = disguised(np.asarray(V, float), np.random.default_rng(seed), largest)
        assert_exact(V, conicnmf.factorize(V, rank, seed=seed), rank)


@pytest.mark.parametrize("n", [*range(3, 41), 64])
def test_regular_polygons(n):
    V, rank = gallery.polygon(n), gallery.polygon_rank(n)
    assert_exact(V, conicnmf.factorize(V, rank, seed=0), rank)


@pytest.mark.parametrize("shape", [(100, 100, 15), (2000, 20, 8), (20, 500, 6), (300, 300, 10)])
def test_large_random_products(shape):
    V = gallery.random_product(*shape, seed=0)
    assert_exact(V, conicnmf.factorize(V, shape[2], seed=0), shape[2])


@pytest.mark.parametrize("seed", range(3))
def test_tall_integer_products_whose_factors_touch_zero(seed):
    rng = np.random.default_rng(seed)
    V = rng.integers(0, 10, (1000, 8)) @ rng.integers(0, 10, (8, 20))
    assert_exact(V, conicnmf.factorize(V, 8, seed=0), 8)


@pytest.mark.parametrize("seed", range(40))
def test_planted_products(seed):
    rng = np.random.default_rng(seed)
    F, N, K = rng.integers(1, 16), rng.integers(1, 16), int(rng.integers(1, 8))
    V = planted(rng, F, N, K, density=rng.choice([0.3, 0.6, 1]))
    assert_exact(V, conicnmf.factorize(V, K, seed=seed), K)


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("method", ["soc", "exp", "rank_by_rank", "annealing", "multistart"])
def test_each_method_alone(method, polish):
    V = gallery.get("a3").matrix
    result = conicnmf.factorize(V, 4, method=method, polish=polish, seed=0, workers=1)
    assert_exact(V, result, 4)
    assert result.method == method
    assert (result.solver is not None) == (method in ("soc", "exp"))


@pytest.mark.parametrize(
    ("name", "shape", "rank", "zeros"),
    [
        ("polygon9", (9, 9), 3, 18),
        ("ledm12", (12, 12), 3, 12),
        ("dodecahedron", (12, 20), 4, 60),
        ("cuboctahedron", (14, 12), 4, 48),
        ("cell24", (24, 24), 5, 144),
        ("udisj5", (32, 32), 18, 724),
        ("a4", (6, 6), 3, 0),
    ],
)
def test_the_gallery_holds_the_matrices_that_it_names(name, shape, rank, zeros):
    V = gallery.get(name).matrix.values
    assert (V.shape, np.linalg.matrix_rank(V), (V == 0).sum()) == (shape, rank, zeros)
