"""Starts by the descent of the nearest factors: for very large factors, and for WWᵀ."""

from functools import partial

import numpy as np

from conicnmf.local.nearest import start as nearest
from conicnmf.local.nearest.data import Data
from conicnmf.local.nearest.losses import LeastSquares
from conicnmf.local.run import Run
from conicnmf.local.start import Attempt
from conicnmf.sources.starts.base import Algorithm, Recipe, Size, Start, measured

# Sweeps in a usual start, and for each of its terms.
_USUAL_SWEEPS, _SWEEPS_PER_TERM = 120, 45


def descend(start: Start, is_tied: bool) -> Attempt:
    target, options, seed = start.target, start.options, start.seeds[0]
    V, rows, columns = target.rescaled(start.recipe.scaling)
    loss = LeastSquares(Data(V), is_tied=is_tied)
    settings = nearest.Settings(target.rank, options.max_iter, options.polish, precision=np.float64)
    run, root = nearest.Start(loss, settings, nearest.Standing(seed)), np.sqrt(loss.data.scale)
    if start.begin:
        W, Ht = (start.begin[0] * rows).T * root, (start.begin[1] * columns).T * root
        run = nearest.Start.going_on(loss, settings, seed, (W, W if is_tied else Ht))
    W, Ht = run.run(start.stop)
    return measured(start, Run(W.T / rows / root, Ht.T / columns / root, run.standing.work))


def _expected_work(_: Recipe, size: Size) -> float:
    F, N, K = size.F, size.N, size.K
    return (_USUAL_SWEEPS + _SWEEPS_PER_TERM * K) * (1e4 + K * (F * N + 2 * K * (F + N)) / 2)


DESCENT = Algorithm(partial(descend, is_tied=False), _expected_work)
TIED_DESCENT = Algorithm(partial(descend, is_tied=True), _expected_work)
