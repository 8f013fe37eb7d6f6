"""The compiled local search for fooling sets, beside a plain exhaustive one."""

from itertools import combinations

import numpy as np
import pytest

from conicnmf.bounds.fooling_set import fooling_set
from conicnmf.engine.budget import Budget
from conicnmf.problem.pattern import Pattern


def are_apart(zero, first, second):
    return zero[first[0], second[1]] or zero[second[0], first[1]]


def largest(zero, entries):
    rests = (
        [other for other in entries[i + 1 :] if are_apart(zero, entry, other)]
        for i, entry in enumerate(entries)
    )
    return max((1 + largest(zero, rest) for rest in rests), default=0)


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_a_largest_fooling_set_of_a_small_pattern(seed):
    rng = np.random.default_rng(seed)
    values, share = rng.random(rng.integers(3, 8, 2)), rng.uniform(0.2, 0.6)
    values[0, 0] = 1
    # As with floats, some entries are neither zero nor positive.
    zero, positive = values < share, values > share + 0.1
    found = fooling_set(Pattern(zero, positive), Budget()).tolist()
    assert all(positive[f, n] for f, n in found)
    assert all(are_apart(zero, *pair) for pair in combinations(found, 2))
    assert len(found) == largest(zero, np.argwhere(positive).tolist())
