"""Time goes by weight, whoever shares it."""

from collections import Counter

import numpy as np
import pytest

from conicnmf.engine.sharing import Shares


def take_turns(shares, weights, turns, rng):
    costs = Counter()
    for _ in range(turns):
        name, cost = shares.next(weights), rng.uniform(0.5, 1.5)
        shares.charge(name, cost, weights[name])
        costs[name] += cost
    return costs


@pytest.mark.parametrize("seed", range(5))
def test_costs_follow_the_weights(seed):
    rng = np.random.default_rng(seed)
    weights = dict(enumerate(rng.uniform(0.5, 4, 5)))
    costs = take_turns(Shares(), weights, 3000, rng)
    for name, weight in weights.items():
        assert costs[name] / costs.total() == pytest.approx(weight / sum(weights.values()), 0.05)


def test_one_that_joins_late_does_not_push_the_others_out():
    shares, rng = Shares(), np.random.default_rng(0)
    take_turns(shares, {"early": 1}, 1000, rng)
    costs = take_turns(shares, {"early": 1, "late": 1}, 100, rng)
    assert costs["late"] == pytest.approx(costs["early"], 0.1)
