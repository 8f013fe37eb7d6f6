import numpy as np
import pytest
from scipy.linalg import circulant

from conicnmf import gallery
from conicnmf.bounds.covering import bounds
from conicnmf.bounds.covering.pairs import Pairs
from conicnmf.bounds.covering.submatrix import Submatrix
from conicnmf.bounds.covering.symmetry import group, symmetries
from conicnmf.matrix import as_matrix
from conicnmf.problem.blocks import split
from tests.bounds.covering.runs import refutation, split_early
from tests.support.evidence import recheck
from tests.support.factors import disguised


def order(V):
    (block,) = split(as_matrix(V))
    part = Submatrix(block, 1, range(block.shape[0]), range(block.shape[1]), 0)
    return len(group(symmetries(part), sum(block.shape)))


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("polygon13", 52),
        ("dodecahedron", 120),
        ("correlation4", 48),
        ("ledm6", 4),
        ("generic-polygon12", 1),
    ],
)
def test_the_symmetries_are_found_in_any_order_and_units(name, count):
    assert order(disguised(gallery.get(name).matrix, np.random.default_rng(0), 1000)) == count


def test_a_huge_group_is_cut_down_to_a_subgroup():
    assert order(1 - np.eye(20)) == 120


@pytest.mark.parametrize(("name", "rank"), [("polygon7", 6), ("polygon9", 7), ("cuboctahedron", 8)])
def test_cases_up_to_symmetry_miss_no_factorization(name, rank, monkeypatch):
    split_early(monkeypatch, 3)
    V = disguised(gallery.get(name).matrix, np.random.default_rng(0))
    assert refutation(V, rank) is None


# No other lemmas, since the search for those may miss some.
@pytest.mark.parametrize(("kinds", "tries", "depth"), [([], 10, 2), ([Pairs], 4, 1)])
def test_symmetry_changes_no_answer_and_its_cases_are_accepted(kinds, tries, depth, monkeypatch):
    rng, depths = np.random.default_rng(1), set()
    for _ in range(tries):
        size = int(rng.integers(7, 9 if kinds else 11))
        first = rng.integers(1, 3, size) * (rng.permutation(size) >= rng.integers(2, 4))
        matrix = as_matrix(circulant(first if kinds else first > 0).astype(int))
        with monkeypatch.context() as patch:
            patch.setattr(bounds, "symmetries", lambda _: [])
            fewest = next(K for K in range(3, size + 1) if not refutation(matrix, K, kinds=kinds))
        with monkeypatch.context() as patch:
            split_early(patch, 8)
            assert refutation(matrix, fewest, kinds=kinds) is None
            witness = refutation(matrix, fewest - 1, kinds=kinds)
        recheck(matrix, [witness])
        depths |= set(map(len, witness.get("cases", [])))
    assert max(depths) >= depth
