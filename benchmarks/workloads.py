"""Named lists of public calls, for comparing two versions of the search on the same seeds."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
from scipy.linalg import block_diag, circulant

from benchmarks.matrices import census, polytopes, products
from conicnmf import factorize, gallery, nonnegative_rank, slack_matrix

# The bounds of these gallery matrices do not meet within two seconds.
OPEN = (
    *("ledm14-rescaled", "generic-polygon12", "generic-polygon14", "generic-polygon30"),
    *("generic-polygon50", "correlation4", "truncated-cuboctahedron", "truncated-icosahedron"),
    *("permutahedron5", "permutahedron6", "squares-squared", "cell24"),
)


class Outcome(NamedTuple):
    """What one call gave. `lower` and `upper` are those of a rank, `error` of nearest factors."""

    seconds: float
    solved: bool = False
    lower: int = 0
    upper: float = math.inf
    error: float = math.inf
    # Characters in the rational factors, or 0 if there are none.
    digits: int = 0


class Case(NamedTuple):
    name: str
    call: Callable[..., Any]
    seeds: int
    time_limit: float

    def run(self, seed: int, workers: int = 1) -> Outcome:
        began = time.perf_counter()
        result = self.call(seed=seed, time_limit=self.time_limit, workers=workers)
        outcome = Outcome(time.perf_counter() - began, result.status in ("succeeded", "infeasible"))
        if fractions := result.rational:
            entries = (entry for row in (*fractions.W, *fractions.H) for entry in row)
            outcome = outcome._replace(digits=sum(len(str(entry)) for entry in entries))
        if result.kind == "rank":
            return outcome._replace(lower=result.lower, upper=result.upper or math.inf)
        if result.goal == "nearest":
            return outcome._replace(error=result.relative_error)
        return outcome._replace(solved=outcome.solved or bool(result.lower))


class UpperBoundCase(NamedTuple):
    """A search for the rank with default options, watched until it has `terms` or time is up.

    The search plans for a whole minute, so this shows more of it than a short time limit would.
    """

    name: str
    V: Any
    terms: int
    time_limit: float
    seeds: int = 1

    def run(self, seed: int, workers: int = 1) -> Outcome:
        began, seen = time.perf_counter(), []

        def watch(report: dict[str, Any]) -> None:
            seconds, upper = time.perf_counter() - began, max(report["upper"], self.terms)
            seen.append(Outcome(seconds, upper == self.terms, upper=upper))
            if upper == self.terms or seconds > self.time_limit:
                raise KeyboardInterrupt

        with suppress(KeyboardInterrupt):
            nonnegative_rank(
                self.V, seed=seed, workers=workers, progress=watch, on_interrupt="raise"
            )
        return seen[-1]


@contextmanager
def processor_clock() -> Iterator[None]:
    """Inside it, a search and its timing count processor time, which other load hardly changes."""
    clocks = dict.fromkeys(["monotonic", "perf_counter", "time"], time.process_time)
    with mock.patch.multiple(time, **clocks):
        yield


def _factors(name: str, V: Any, K: int, seeds: int, limit: float = 2, **options: Any) -> Case:
    return Case(name, partial(factorize, V, K, **options), seeds, limit)


def _rank(name: str, V: Any, seeds: int = 1, limit: float = 2, **options: Any) -> Case:
    return Case(name, partial(nonnegative_rank, V, **options), seeds, limit)


def suite(name: str, seeds: int) -> Iterator[Case]:
    for example in map(gallery.get, gallery.names(name)):
        yield _factors(example.name, example.matrix.values, example.rank, seeds)


def planted() -> Iterator[Case]:
    for F, N, K in (30, 30, 10), (100, 100, 15), (2000, 20, 8), (300, 300, 20):
        yield _factors(f"uniform{F}x{N}", gallery.random_product(F, N, K, seed=1), K, 2)
    for n, K in (12, 6), (20, 10), (60, 12):
        yield _factors(f"whole{n}", products.whole_product(n, n, K, 1).astype(float), K, 3)
        for density in 0.4, 0.6:
            V = products.sparse_product(n, n, K, density, 1)
            yield _factors(f"sparse{n}-{density}", V, K, 3)


def unseen() -> Iterator[Case]:
    """Matrices outside the suites, at the least K known, which is below both of their sides."""
    for name in "polygon13", "ledm9", "truncated-cuboctahedron":
        yield _factors(name, gallery.get(name).matrix.values, gallery.get(name).rank, 3, 1)
    for name, points, K in [
        ("hypersimplex5-2", polytopes.hypersimplex(5, 2), 9),
        ("parity6", polytopes.parity(6), 16),
        ("trees-K4", polytopes.spanning_trees(polytopes.complete_graph(4)), 12),
        ("zero-one4-14", polytopes.random_zero_one(4, 14, 14), 9),
        ("zero-one6-20", polytopes.random_zero_one(6, 20, 0), 17),
    ]:
        yield _factors(name, slack_matrix(points).values, K, 3, 1)
    for kind, ranks in ("rank4positive", (4, 5, 5, 6)), ("rank5zeros", (7, 7, 7, 6)):
        for index, K in enumerate(ranks):
            if min((V := census.draw(kind, index, seed=1)).shape) > K:
                yield _factors(f"{kind}-{index}", V, K, 3, 1)


def polygons() -> Iterator[Case]:
    for n in 21, 24, 33, 48, 64:
        yield _factors(f"polygon{n}", gallery.polygon(n).values, gallery.polygon_rank(n), 3, 3)
    for n, K in (24, 10), (40, 12):
        yield _factors(f"ledm{n}", gallery.ledm(n).values, K, 3, 3)


def large_polygons() -> Iterator[Case]:
    for n in 96, 128, 192:
        yield _factors(f"polygon{n}", gallery.polygon(n).values, gallery.polygon_rank(n), 2, 10)
    yield _factors("ledm64", gallery.ledm(64).values, 12, 2, 10)


def direct_sums() -> Iterator[Case]:
    for names in ("inf2", "a4"), ("polygon8", "ledm8", "inf3"), ("polygon16", "ledm12", "rigid-b"):
        examples = [gallery.get(name) for name in names]
        V = block_diag(*(example.matrix.values for example in examples))
        yield _factors("+".join(names), V, sum(example.rank for example in examples), 5)


def too_few_terms() -> Iterator[Case]:
    for name in "a4", "ledm8", "polygon9", "polygon16", "cuboctahedron", "correlation3", "corner5":
        example = gallery.get(name)
        yield _factors(name, example.matrix, example.rank - 1, 2)


def rational() -> Iterator[Case]:
    for example in map(gallery.get, [*gallery.names("paper"), *gallery.names("hard")]):
        if example.matrix.is_exact:
            yield _factors(example.name, example.matrix, example.rank, 2, rational=True)
    for n, K in (8, 4), (12, 6), (20, 8):
        yield _factors(f"whole{n}", products.whole_product(n, n, K, 1), K, 2, rational=True)


def rounded() -> Iterator[Case]:
    """Columns of unlike scales, rounded to whole numbers, with the rounding as the tolerance."""
    for name in "random10", "inf2", "polygon8", "ledm8", "cuboctahedron", "sparse50-0.3":
        example = gallery.get(name)
        V = example.matrix.values / example.matrix.values.max()
        for least in 10, 300:
            scaled = V * np.geomspace(least, 10_000, V.shape[1])
            tol = float(np.linalg.norm(scaled.round() - scaled) / np.linalg.norm(scaled))
            yield _factors(f"{name}-{least}", scaled.round(), example.rank, 3, 0.5, tol=tol)


def nearest() -> Iterator[Case]:
    for F, N, K in (40, 30, 5), (300, 40, 8), (120, 100, 12):
        V = products.noisy(products.sparse_product(F, N, K + 4, 0.5, 1), 0.3, 1)
        yield _factors(f"noisy{F}x{N}", V, K, 2, 5, goal="nearest")
    V = products.noisy(products.sparse_product(200, 40, 12, 0.5, 1), 0.3, 1)
    yield _factors("mixed-units", V * np.geomspace(1, 1e4, 40), 8, 2, 5, goal="nearest")
    yield _factors("polygon16", gallery.polygon(16).values, 5, 2, 5, goal="nearest")
    V = products.whole_gram(40, 12, 1)
    yield _factors("gram40", V, 6, 2, 5, goal="nearest", symmetric=True)


def symmetric() -> Iterator[Case]:
    boundary = circulant([8.0, 5, 1, 1, 5])
    for name, V, K in [
        ("half-normal20", products.half_normal(20), 30),
        ("half-normal100", products.half_normal(100), 150),
        ("arrow50", products.arrow(50), 50),
        ("near-boundary", 0.9999 * boundary + 0.0001 * (np.eye(5) + 1), 12),
        ("boundary", boundary, 5),
        *((f"gram{n}", products.whole_gram(n, K, 1), K) for n, K in ((8, 6), (12, 12), (30, 10))),
    ]:
        yield _factors(name, V, K, 3, symmetric=True)


def gallery_ranks() -> Iterator[Case]:
    for name in gallery.names():
        if name not in OPEN:
            yield _rank(name, gallery.get(name).matrix)


def open_ranks() -> Iterator[Case]:
    for name in OPEN:
        yield _rank(name, gallery.get(name).matrix, limit=1.5)


def rank_three() -> Iterator[UpperBoundCase]:
    for n in 40, 64:
        yield UpperBoundCase(f"polygon{n}", gallery.polygon(n), gallery.polygon_rank(n), 4)
    for n, K in (40, 11), (48, 12):
        yield UpperBoundCase(f"ledm{n}", gallery.ledm(n), K, 6)
    for n, K in (20, 13), (30, 19), (50, 36):
        yield UpperBoundCase(f"generic-polygon{n}", gallery.generic_polygon(n, seed=1), K, 6)


def ledm64() -> Iterator[UpperBoundCase]:
    yield UpperBoundCase("ledm64", gallery.ledm(64), 12, 15, seeds=3)


def upper_bounds() -> Iterator[UpperBoundCase]:
    for name in "cell24", "truncated-cuboctahedron", "truncated-icosahedron", "permutahedron5":
        yield UpperBoundCase(name, gallery.get(name).matrix, gallery.get(name).rank, 3)
    yield UpperBoundCase("permutahedron6", gallery.permutahedron(6), 26, 5)
    for name, points, K in [
        ("parity6", polytopes.parity(6), 16),
        ("hypersimplex7-3", polytopes.hypersimplex(7, 3), 14),
        ("solid20", polytopes.random_solid(20, 0), 19),
        ("solid40", polytopes.random_solid(40, 0), 37),
        ("zero-one6-20", polytopes.random_zero_one(6, 20, 0), 17),
        ("zero-one6-40", polytopes.random_zero_one(6, 40, 0), 30),
    ]:
        yield UpperBoundCase(name, slack_matrix(points), K, 3)


def census_ranks() -> Iterator[Case]:
    for kind in census.KINDS:
        for index in range(5):
            yield _rank(f"{kind}-{index}", census.draw(kind, index, seed=1), limit=1)


def product_ranks() -> Iterator[Case]:
    for n, K in (15, 7), (30, 10), (60, 12):
        yield _rank(f"whole{n}", products.whole_product(n, n, K, 1))
        yield _rank(f"sparse{n}", products.sparse_product(n, n, K, 0.4, 1))


def structured_ranks() -> Iterator[Case]:
    """Factors that can be read off the zeros and the extreme lines, or that ranks 1 and 2 give."""
    rng = np.random.default_rng(0)
    for n in 12, 40:
        corner = rng.integers(1, 10, (n, n))
        corner[n // 4 :, n // 5 :] = 0
        mixed = np.vstack([corner, rng.integers(0, 3, (5, n)) @ corner])
        for name, V in [
            ("corner", corner),
            ("corner-and-mixtures", np.hstack([mixed, mixed @ rng.integers(0, 3, (n, 5))])),
            ("sparse", rng.integers(1, 10, (n, 2 * n)) * (rng.random((n, 2 * n)) < 1.2 / n)),
            ("separable", corner.T @ np.hstack([np.eye(n, dtype=int), corner % 3])),
            ("rank-two", rng.integers(1, 99, (5 * n, 2)) @ rng.integers(1, 99, (2, 5 * n))),
        ]:
            yield _rank(f"{name}{n}", V, limit=1)
    # Floats cannot tell which of these columns are the extreme ones.
    H = 10**30 * np.tile(np.eye(2, dtype=object) + 1, 6) + rng.integers(1, 99, (2, 12))
    yield _rank("rank-two-long", rng.integers(1, 99, (12, 2)).astype(object) @ H, limit=1)


def cp_ranks() -> Iterator[Case]:
    for n, K in (5, 4), (6, 6), (7, 5), (8, 8), (12, 6):
        for seed in range(2):
            V = products.whole_gram(n, K, seed)
            yield _rank(f"gram{n}-{seed}", V, limit=1, symmetric=True)
    for name, line in [
        ("cycle5", [2, 1, 0, 0, 1]),
        ("not-cp", [7, 4, 0, 0, 4]),
        ("positive-not-cp", [50, 30, 1, 1, 30]),
        ("bipartite6", [3, 1, 0, 1, 0, 1]),
        ("tripartite9", [6, 1, 1, 0, 1, 1, 0, 1, 1]),
    ]:
        yield _rank(name, circulant(line), limit=1, symmetric=True)


def rounded_ranks() -> Iterator[Case]:
    for name in "random10", "inf2", "polygon8", "cuboctahedron", "udisj4", "sparse50-0.3":
        V = products.noisy(gallery.get(name).matrix.values, 1e-5, 1)
        yield _rank(name, V, limit=1, tol=1e-4)


def small_polytopes() -> Iterator[Case]:
    wheel = [(0, 1), (0, 2), (0, 3), (0, 4), (1, 2), (2, 3), (3, 4), (1, 4)]
    points = {
        **{f"zero-one4-{n}": polytopes.random_zero_one(4, n, n) for n in range(7, 15)},
        **{f"zero-one5-{n}": polytopes.random_zero_one(5, n, n) for n in range(8, 13)},
        **{f"solid{n}": polytopes.random_solid(n, n) for n in range(6, 10)},
        **{f"hypersimplex{n}-{k}": polytopes.hypersimplex(n, k) for n, k in ((4, 2), (5, 2))},
        "trees-K4": polytopes.spanning_trees(polytopes.complete_graph(4)),
        "trees-fan": polytopes.spanning_trees(wheel[:-1]),
        "matchings-K4": polytopes.matchings(polytopes.complete_graph(4)),
        "parity4": polytopes.parity(4),
    }
    for name, chosen in points.items():
        yield _rank(name, slack_matrix(chosen), limit=1)


def large_polytopes() -> Iterator[Case]:
    points = {
        **polytopes.SLOW,
        "hypersimplex6-3": polytopes.hypersimplex(6, 3),
        "trees-K5": polytopes.spanning_trees(polytopes.complete_graph(5)),
        "zero-one6-20": polytopes.random_zero_one(6, 20, 0),
        "solid20": polytopes.random_solid(20, 0),
    }
    for name, chosen in points.items():
        yield _rank(name, slack_matrix(chosen), limit=3)


def quick_bounds() -> Iterator[Case]:
    """Too large for a search for covers to get far."""
    for name in "permutahedron5", "truncated-icosahedron":
        yield _rank(name, gallery.get(name).matrix, limit=0.5)
    yield _rank("polygon100", gallery.polygon(100), limit=0.5, tol=1e-9)
    yield _rank("polygon400", gallery.polygon(400), limit=0.5, tol=1e-12)
    yield _rank("cube8", slack_matrix(polytopes.cube(8)), limit=0.5)
    trees = polytopes.spanning_trees(polytopes.complete_graph(5))
    yield _rank("trees-K5", slack_matrix(trees), limit=0.5)


def refutations() -> Iterator[Case]:
    """Most of the time goes to a search for covers."""
    for name in "polygon13", "polygon14", "cell24":
        yield _rank(name, gallery.get(name).matrix, limit=4)
    for n in 9, 10:
        yield _rank(f"cyclic{n}", slack_matrix(polytopes.cyclic(n, 3)), limit=4)
    correlation = gallery.correlation(4).values
    for seed in range(8):
        rows, columns = (np.random.default_rng([seed, side]).permutation(16) for side in (0, 1))
        yield _rank(f"correlation-part{seed}", correlation[np.ix_(rows[:13], columns[:12])])


def _hidden(V: Any, share: float) -> Any:
    V = np.array(V, float)
    return np.where(np.random.default_rng(1).random(V.shape) < share, np.nan, V)


def holes() -> Iterator[Case]:
    """Exact factors and ranks, with unknown or fixed entries."""
    for n, K, share in (20, 5, 0.5), (50, 10, 0.3), (100, 10, 0.6):
        V = _hidden(gallery.random_product(n, n, K, seed=1), share)
        yield _factors(f"uniform{n}-{share}", V, K, 3, missing=True)
        yield _factors(f"scaled{n}-{share}", V * np.logspace(-6, 6, n)[:, None], K, 3, missing=True)
    for name in "polygon16", "polygon32", "ledm16":
        V, K = gallery.get(name).matrix.values, gallery.get(name).rank
        yield _factors(name, _hidden(V, 0.02), K, 3, missing=True)
    W, H = np.maximum(np.random.default_rng(1).normal(size=(2, 40, 10)), 0)
    yield _factors("known-zeros", W @ H.T, 10, 3, fixed_W=np.where(W > 0, np.nan, 0))
    for n, K, share in (8, 3, 0.1), (12, 4, 0.3), (30, 6, 0.2):
        V = _hidden(products.whole_product(n, n, K, 1), share)
        yield _rank(f"rank-whole{n}-{share}", V, 3, missing=True)
    for name in "ledm8", "correlation3":
        yield _rank(f"rank-{name}", _hidden(gallery.get(name).matrix.values, 0.05), missing=True)


WORKLOADS: dict[str, Callable[[], Iterator[Case | UpperBoundCase]]] = {
    "paper": partial(suite, "paper", 30),
    "classic": partial(suite, "classic", 6),
    "hard": partial(suite, "hard", 8),
    "products": planted,
    "unseen": unseen,
    "polygons": polygons,
    "large-polygons": large_polygons,
    "direct-sums": direct_sums,
    "too-few-terms": too_few_terms,
    "rational": rational,
    "rounded": rounded,
    "nearest": nearest,
    "holes": holes,
    "symmetric": symmetric,
    "ranks": gallery_ranks,
    "open-ranks": open_ranks,
    "rank-three": rank_three,
    "ledm64": ledm64,
    "upper-bounds": upper_bounds,
    "census": census_ranks,
    "product-ranks": product_ranks,
    "structured-ranks": structured_ranks,
    "cp-ranks": cp_ranks,
    "rounded-ranks": rounded_ranks,
    "polytopes": small_polytopes,
    "quick-bounds": quick_bounds,
    "refutations": refutations,
    "large-polytopes": large_polytopes,
}


def matches(name: str, patterns: list[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def chosen_cases(workload: str, patterns: list[str]) -> list[Case | UpperBoundCase]:
    return [case for case in WORKLOADS[workload]() if matches(case.name, patterns)]
