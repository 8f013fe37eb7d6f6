"""The compiled parts of presolve and of judging, against plain NumPy."""

import numpy as np
import pytest

from conicnmf.matrix import as_matrix
from conicnmf.problem.candidate import readable
from conicnmf.problem.presolve.components import components
from conicnmf.problem.presolve.core import reduced_core
from conicnmf.problem.presolve.distill import has_more_vertices
from conicnmf.problem.presolve.small_algebra import whole_rank_exceeds
from conicnmf.problem.presolve.spectrum import spectrum

SEEDS = range(25)


def whole_product(rng):
    N = rng.integers(1, 9)
    F, K = rng.integers(N, 14), rng.integers(1, N + 1)
    V = rng.integers(0, 3, (F, K)) @ rng.integers(0, 3, (K, N))
    V[0, 0] += not V.any()
    return V.astype(float)


def distinct_rows(V):
    V = V[V.any(axis=1)]
    return np.unique((V / V.max(axis=1, keepdims=True)).round(10), axis=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_core_gives_the_matrix_back_from_its_distinct_lines(seed):
    rng = np.random.default_rng(seed)
    plain = whole_product(rng).T if seed % 2 else whole_product(rng)
    V = plain * np.outer(*(2.0 ** rng.integers(-9, 9, size) for size in plain.shape))
    core = reduced_core(as_matrix(V))
    (F, N), lines = core.V.shape, [len(distinct_rows(plain)), len(distinct_rows(plain.T))]
    assert sorted(lines) == [N, F]
    W, H = core.expand(core.V.T, np.eye(N))
    np.testing.assert_allclose(W @ H, V, rtol=1e-13)
    for axis in 0, 1:
        np.testing.assert_allclose(core.V.sum(axis), (core.V > 0).sum(axis), rtol=1e-2)
    left, right = core.contract(W, H)
    np.testing.assert_allclose(left.T @ right, core.V, rtol=1e-13)
    other = rng.random((F, N))
    lifted = np.matmul(*core.expand(other.T, np.eye(N)))
    weights = np.outer(core.weights[:F], core.weights[F:])
    expected = np.linalg.norm(lifted) / np.linalg.norm(V)
    assert np.linalg.norm(other * weights) / np.linalg.norm(core.V * weights) == pytest.approx(
        expected
    )
    assert core.may_split or len(components(V > 0)) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_singular_values_and_whole_ranks(seed):
    V = whole_product(np.random.default_rng(seed))
    (left, values, right, _), rank = spectrum(V, 1), np.linalg.matrix_rank(V)
    np.testing.assert_allclose(values, np.linalg.svd(V)[1][:rank], rtol=1e-12)
    np.testing.assert_allclose(left.T * values @ right, V, atol=1e-13)
    for basis in left, right:
        np.testing.assert_allclose(basis @ basis.T, np.eye(rank), atol=1e-13)
    assert whole_rank_exceeds(V, rank - 1) and not whole_rank_exceeds(V, rank)
    assert not whole_rank_exceeds(V + 0.5, 0)


@pytest.mark.parametrize("seed", range(5))
def test_probes_count_the_vertices_that_they_find(seed):
    rng = np.random.default_rng(seed)
    V, probes = rng.random((4, 12)), rng.standard_normal((20, 4))
    count = len(set((probes @ V / V.sum(axis=0)).argmax(axis=1)))
    assert has_more_vertices(V, V, probes, count - 1) and not has_more_vertices(V, V, probes, count)


@pytest.mark.parametrize("seed", SEEDS)
def test_readable_factors(seed):
    rng = np.random.default_rng(seed)
    W, H = rng.integers(0, 3, (3, 7)) * rng.random(7), rng.integers(0, 2, (7, 2)) * 1.0
    used = W.any(axis=0) & H.any(axis=1)
    columns = W[:, used] / W[:, used].max(axis=0)
    new_W, new_H = readable(W, H, 9)
    np.testing.assert_allclose(new_W @ new_H, W @ H)
    np.testing.assert_allclose(new_W[:, : used.sum()], columns[:, np.lexsort(-columns[::-1])])
    assert not new_W[:, used.sum() :].any() and not new_H[used.sum() :].any()
