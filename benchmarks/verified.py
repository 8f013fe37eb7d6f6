"""One timed search for the nonnegative rank, and its timed check."""

import itertools
import time
from typing import Any

import numpy as np

from conicnmf import RankResult, nonnegative_rank, verify


def verified_rank(V: Any, time_limit: float, **options: Any) -> tuple[RankResult, float, float]:
    """The result, and the seconds of the search and of `verify`. A rejection ends the program."""
    began = time.perf_counter()
    result = nonnegative_rank(V, time_limit=time_limit, seed=0, **options)
    searched = time.perf_counter()
    if not (verdict := verify(result)):
        raise SystemExit(f"{result}\n{verdict}")
    return result, searched - began, time.perf_counter() - searched


def long_refutation_matrix() -> list[list[int]]:
    """Its nonnegative rank is its number of rows, so the whole time goes to the lower bound."""
    pairs = [[i in pair for pair in itertools.combinations(range(9), 2)] for i in range(9)]
    points = np.hstack([pairs, 1 - np.eye(9, 2, dtype=int)])
    return np.vstack([points, 1 - points]).tolist()
