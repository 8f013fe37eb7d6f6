"""How often `choose_rank` finds the K of a noisy product, and how soon."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import conicnmf
from benchmarks.matrices import data
from benchmarks.report import duration, header, row

Draw = Callable[[int, int], Any]


def _noisy(kind: str, K: int, seed: int) -> np.ndarray:
    """Normal noise with a tenth of the product's norm, cut off at zero."""
    draw = getattr(rng := np.random.default_rng(seed), kind)
    P = draw(size=(120, K)) @ draw(size=(K, 60))
    return np.maximum(P + 0.1 * np.sqrt((P**2).mean()) * rng.standard_normal(P.shape), 0)


def _counts(mean: float, K: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    P = rng.gamma(0.5, size=(120, K)) @ rng.gamma(0.5, size=(K, 60))
    return rng.poisson(P * mean / P.mean())


def _words(K: int, seed: int) -> Any:
    return data.counts(2000, 1500, K, 100_000, seed)


_FAMILIES: list[tuple[str, Draw, str, int]] = [
    ("120×60, exponential factors, 10% noise", partial(_noisy, "exponential"), "frobenius", 20),
    ("120×60, uniform factors, 10% noise", partial(_noisy, "uniform"), "frobenius", 20),
    ("120×60, counts of mean 5", partial(_counts, 5), "kl", 20),
    ("120×60, counts of mean 1", partial(_counts, 1), "kl", 20),
    ("2,000×1,500, 100,000 drawn words, sparse", _words, "kl", 5),
]


def main() -> None:
    header("products with K from 3 to 9", "loss", "K found", "median time", "longest")
    for name, draw, loss, count in _FAMILIES:
        conicnmf.choose_rank(draw(3, 0), [1], loss=loss)
        found, times = 0, []
        for seed in range(count):
            V, began = draw(K := 3 + 3 * seed % 7, seed), time.perf_counter()
            found += conicnmf.choose_rank(V, loss=loss, seed=seed).rank == K
            times.append(time.perf_counter() - began)
        row(
            name,
            loss,
            f"{found} of {count}",
            duration(statistics.median(times)),
            duration(max(times)),
        )
