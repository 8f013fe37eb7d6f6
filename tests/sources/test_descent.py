import json
import threading

import numpy as np
import pytest

from conicnmf import gallery
from conicnmf.bracket.known import Bracket, Factors
from conicnmf.engine.budget import Budget, cut_off
from conicnmf.engine.schedule import as_json, restored
from conicnmf.engine.step import Task
from conicnmf.kernels.vectors import WIDTH
from conicnmf.local.weighted import FLOOR
from conicnmf.matrix import as_matrix
from conicnmf.options import RankOptions
from conicnmf.problem.posing import for_rank
from conicnmf.sources.descent import Descent
from conicnmf.sources.groups import neighbours, own_facets
from conicnmf.sources.splitting import Splitting
from conicnmf.sources.sweeps import OMEGA, sweep
from conicnmf.stop import Stop


class Turns(Budget):
    """Ends after so many looks, whatever the machine's speed."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def left(self):
        self.looks -= 1
        return float(self.looks >= 0)


def descend(source, V, rank, lower, goal, tol=None, start=None):
    """As on a cluster: the state goes through JSON, and the source is built anew for each step."""
    (block,) = for_rank(as_matrix(V), RankOptions(tol=tol)).blocks
    (known,) = Bracket.initial([block]).blocks
    known = known.improved(rank=rank, witness={**known.witness, "value": lower}, numerical=start)
    stored = "null"
    for _ in range(300):
        worker = source(Task(block), restored(source.State, json.loads(stored)))
        assert worker.applies(known)
        known = worker.step(known, Turns(8))
        stored = json.dumps(as_json(worker.state), allow_nan=False)
        if known.upper <= goal:
            W, H = known.factors.W, known.factors.H
            assert min(W.min(), H.min()) >= 0
            assert np.linalg.norm(W @ H - block.values) <= (tol or 1e-13) * np.linalg.norm(W @ H)
            return worker
    pytest.fail(f"stuck at {known.upper}")


def sparse_product(rng, F, K, N):
    return [rng.random(shape) * (rng.random(shape) < 0.6) for shape in ((F, K), (K, N))]


def test_sweeps_match_plain_hals():
    rng = np.random.default_rng(0)
    left, right = rng.random((2, 8)), rng.random((2, 12))
    X, Y = (rng.random((5, size, WIDTH)).astype(np.float32) for size in (8, 12))
    X[:2], Y[:2] = -left[:, :, None], right[:, :, None]
    W, H, squares = X[2:].astype(float), Y[2:].astype(float), np.empty((5, 5, WIDTH), np.float32)
    sweep(X, Y, 2, 3, squares, Stop().flag)
    for lane in range(WIDTH):
        V, w, h = left.T @ right, W[:, :, lane], H[:, :, lane]
        for target, fixed, moving in [(V, w, h), (V.T, h, w)] * 3:
            for k in range(3):
                step = fixed[k] @ (target - fixed.T @ moving) / (fixed[k] @ fixed[k])
                moving[k] = np.maximum(moving[k] + OMEGA * step, FLOOR)
        np.testing.assert_allclose(X[2:, :, lane].T @ Y[2:, :, lane], w.T @ h, atol=1e-4)
        assert squares[0, 0, lane] == pytest.approx(((V - w.T @ h) ** 2).sum(), rel=1e-3)


def test_a_walk_comes_down_from_nothing():
    descend(Descent, gallery.permutahedron(5), rank=5, lower=13, goal=18)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_sample_of_a_long_side_serves_the_rest(transposed):
    V = np.matmul(*sparse_product(np.random.default_rng(0), 20, 6, 1500))
    descend(Descent, V.T if transposed else V, rank=6, lower=6, goal=6)


def test_given_factors_lose_their_spare_terms():
    W, H = sparse_product(np.random.default_rng(1), 30, 8, 30)
    start = Factors(np.hstack([W, W[:, :4]]), np.vstack([H, H[:4] ** 2]))
    worker = descend(Descent, start.W @ start.H, rank=8, lower=8, goal=8, start=start)
    assert worker.state.count == 1


@pytest.mark.parametrize("noise", [1e-6, 0.03])
def test_a_walk_stops_at_the_tolerance(noise):
    rng = np.random.default_rng(2)
    V = np.matmul(*sparse_product(rng, 25, 5, 200))
    V *= 1 + noise * rng.uniform(-1, 1, V.shape)
    descend(Descent, V, rank=5, lower=5, goal=5, tol=noise)


def test_groups_of_a_polygon_add_up():
    rng = np.random.default_rng(0)
    V = gallery.generic_polygon(28, seed=1).values * rng.uniform(0.1, 10, (28, 1))
    descend(Splitting, V[:, rng.permutation(28)], rank=3, lower=9, goal=22)


def test_a_group_is_an_arc_and_closes_with_one_chord():
    V = gallery.polygon(36).values
    for columns in neighbours(V, 3):
        slack = own_facets(V[:, columns], 3)
        assert slack.shape == (12, 12)
        assert ((slack == 0).sum(axis=1) == 2).all()
        assert np.linalg.matrix_rank(np.vstack([slack, V[:, columns]]), rtol=1e-11) == 3


@pytest.mark.parametrize("ends", ["time", "stop"])
def test_a_long_start_is_cut_off(ends):
    budget = Budget(seconds=0.01 if ends == "time" else 1e6)
    with cut_off(budget) as signal:
        if ends == "stop":
            budget.stop.set()
        for _ in range(6000):
            if signal.is_set() or threading.Event().wait(0.01):
                break
        assert signal.is_set()
    assert budget.stop.is_set() == (ends == "stop")
