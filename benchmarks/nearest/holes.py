"""Unknown entries: what they add to a sweep, and a fit beside the package wNMF."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import conicnmf
from benchmarks.matrices import data
from benchmarks.report import duration, header, ratio, row

_HIDDEN, _ROUNDS, _KINETIC_RANK = 0.1, 3, 4
# The time of a sweep comes from the difference of two searches with so many.
_FEW, _MANY = 3, 23


def _timed(work: Callable[..., Any], *given: Any, **options: Any) -> tuple[float, Any]:
    began, value = time.perf_counter(), work(*given, **options)
    return time.perf_counter() - began, value


def _fit(V: np.ndarray, K: int, **options: Any) -> conicnmf.Result:
    return conicnmf.factorize(V, K, goal="nearest", missing=True, seed=0, workers=1, **options)


def _holed(V: np.ndarray) -> np.ndarray:
    return np.where(np.random.default_rng(0).random(V.shape) < _HIDDEN, np.nan, V)


def _sweep(V: np.ndarray, K: int, loss: str) -> float:
    def seconds(sweeps: int) -> float:
        options = {"loss": loss, "max_iter": sweeps, "max_starts": 1, "polish": False}
        # The history leaves out what comes after the descent.
        return min(_fit(V, K, **options).history[-1][0] for _ in range(_ROUNDS))

    return (seconds(_MANY) - seconds(_FEW)) / (_MANY - _FEW)


def sweeps(kinetic: np.ndarray) -> None:
    header("data", "K", "loss", "a plain sweep", "with a tenth unknown")
    whole = kinetic[~np.isnan(kinetic).any(axis=1)]
    cases = [("kinetic spectra", whole, _KINETIC_RANK), ("Indian Pines", data.indian_pines(), 10)]
    cases += [("Fashion-MNIST", data.fashion(10_000), 20)] if data.FASHION.exists() else []
    for name, V, K in cases:
        for loss in "frobenius", "kl":
            plain, holed = (_sweep(X, K, loss) for X in (V, _holed(V)))
            row(name, K, loss, duration(plain), ratio(holed / plain))


def beside_wnmf(kinetic: np.ndarray) -> None:
    sys.path.append(str(data.wheel("wNMF==0.0.42")))
    from wNMF import wNMF

    V, K = _holed(kinetic), _KINETIC_RANK
    known, hidden = ~np.isnan(V), np.isnan(V) & ~np.isnan(kinetic)

    def show(name: str, seconds: float, P: np.ndarray) -> float:
        errors = [
            np.linalg.norm((P - kinetic)[at]) / np.linalg.norm(kinetic[at])
            for at in (known, hidden)
        ]
        row(name, duration(seconds), *(f"{error:.5f}" for error in errors))
        return errors[0]

    header("kinetic spectra, {:,}×{}".format(*V.shape), "time", "error on known", "on hidden")
    model = wNMF(K, verbose=0, random_state=0)
    seconds, _ = _timed(model.fit, np.nan_to_num(V), known.astype(float))
    theirs, limit = show("wNMF", seconds, model.U @ model.V), seconds / 1000
    while (run := _timed(_fit, V, K, time_limit=limit))[1].relative_error > theirs:
        limit *= 1.2
    show("ours, until as low", run[0], run[1].W @ run[1].H)
    seconds, result = _timed(_fit, V, K)
    show("ours, to its end", seconds, result.W @ result.H)


def main() -> None:
    sweeps(kinetic := data.kinetic_spectra())
    beside_wnmf(kinetic)
