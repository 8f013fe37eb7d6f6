"""The benchmarks make their own polytopes, so their counts are checked against known ones."""

import pytest

from benchmarks.matrices import polytopes


@pytest.mark.parametrize(("dimension", "orbits"), [(2, 2), (3, 12), (4, 347)])
def test_all_zero_one_polytopes_are_listed(dimension, orbits):
    assert len(list(polytopes.all_zero_one(dimension))) == orbits


def test_the_complete_graph_has_its_trees_and_matchings():
    edges = polytopes.complete_graph(5)
    assert len(polytopes.spanning_trees(edges)) == 5**3
    assert len(polytopes.matchings(edges)) == 1 + 10 + 15
