"""Starts for exact factors where entries of V are unknown, or entries of the factors are fixed.

They follow the recipes of the local methods, in a balanced scaling, with the masked polish.
"""

from dataclasses import dataclass, field

import numpy as np

from conicnmf.engine.seeds import derive
from conicnmf.engine.sharing import Shares
from conicnmf.kernels.random_numbers import new_state
from conicnmf.kernels.warming import Kernels, make_ready
from conicnmf.local import entries, masked_start
from conicnmf.local.masked_start import Improved, explore, improved
from conicnmf.matrix import Array
from conicnmf.problem.forms import Pair
from conicnmf.problem.presolve.balancing import balancing_powers
from conicnmf.problem.presolve.spectrum import Spectrum
from conicnmf.problem.target import Target
from conicnmf.rational.known_lines import evident_rank
from conicnmf.sources.starts import local, recipes
from conicnmf.sources.starts.base import START_WORK, Recipe, Size
from conicnmf.stop import Stop

KERNELS: Kernels = masked_start.warm_up, masked_start.warm_up_exploring


@dataclass
class Turns:
    """How many starts have been made, and whose turn it is, by a recipe's place."""

    starts: int = 0
    shares: Shares[int] = field(default_factory=Shares)


class MaskedStarts:
    """V has NaN for its unknown entries, and `fixed` has W and H with NaN for the free ones."""

    def __init__(self, V: Array, K: int, fixed: Pair | None = None) -> None:
        make_ready(*KERNELS)
        self.K, self._known, V = K, ~np.isnan(V), np.nan_to_num(V)
        self._powers = rows, columns = _powers(V)
        no_spectrum = Spectrum(np.empty((0, len(V))), np.empty(0), np.empty((0, V.shape[1])))
        balanced = np.ascontiguousarray(np.ldexp(V, np.add.outer(rows, columns)))
        self._target = Target(balanced, K, np.ones(sum(V.shape)), no_spectrum)
        self._fixed = None
        if fixed:
            self._fixed = np.full((K, sum(V.shape)), np.nan)
            self._fixed[: len(fixed[1])] = np.hstack([fixed[0].T, fixed[1]])
        rank = evident_rank(np.where(self._known, balanced, np.nan), K)
        self._size = size = Size(len(V), V.shape[1], K, rank, "native", True, spare=K - rank)
        # Term by term, the search cannot tell which of its terms are to be the fixed ones.
        self._recipes = [r for r in recipes.masked(size) if not fixed or r.method == "multistart"]

    def attempt(self, turns: Turns, seed: int, stop: Stop) -> Improved:
        """The next start. Wᵀ and H are in V's own scaling, and the error in the balanced one."""
        if not turns.shares.due:
            works = (local.expected_work(r, self._size) / r.share for r in self._recipes)
            turns.shares.due = dict(enumerate(works))
        choice = turns.shares.next(range(len(self._recipes))) or 0
        found = self._start(self._recipes[choice], derive(seed, turns.starts), stop)
        turns.starts += 1
        turns.shares.charge(choice, found.work + START_WORK, self._recipes[choice].share)
        return found

    def _start(self, recipe: Recipe, seed: int, stop: Stop) -> Improved:
        target, state, (F, N) = self._target, new_state(seed), self._known.shape
        base = getattr(target, recipe.scaling)
        V, (scales,), W, H = entries.draw(target.V, base, recipe.spread, target.rank, state)
        # It has made the mean 1 with zeros for the unknown entries.
        V, scales = V * self._known.mean(), scales * np.sqrt(self._known.mean())
        scales, sweeps, work = np.ldexp(scales, np.concatenate(self._powers)), 0, 0.0
        if recipe.method == "multistart":
            sweeps = local.opening_sweeps(F, N)
        else:
            how = recipe.omega, False, recipe.sweeps, local.temperatures(recipe.moves, True)
            holed = np.where(self._known, V, np.nan)
            work = explore(holed, recipe.softness, W, H, *how, state, stop.flag)[1]
        fixed, sizes = self._scaled_fixed(scales)
        found = improved(V, self._known, (W, H), stop, fixed, sweeps, recipe.omega, recipe.stall)
        W, H = found.W / sizes / scales[:F], found.H * sizes / scales[F:]
        return Improved(W, H, found.error, found.work + work)

    def _scaled_fixed(self, scales: Array) -> tuple[Array | None, Array | float]:
        """For a start's scales, with what each term has moved from H to W to be near 1 in both."""
        if self._fixed is None:
            return None, 1.0
        halves = np.hsplit(self._fixed * scales, [len(self._known)])
        left, right = (np.nan_to_num(X).max(axis=1, keepdims=True) for X in halves)
        roots = np.maximum(np.sign(left) + np.sign(right), 1)
        sizes = (np.where(right > 0, right, 1) / np.where(left > 0, left, 1)) ** (1 / roots)
        return np.hstack([halves[0] * sizes, halves[1] / sizes]), sizes


def _powers(V: Array) -> tuple[Array, Array]:
    """Those that balance V. A line with no positive entry gets the middle one."""
    used = V.max(axis=1) > 0, V.max(axis=0) > 0
    found = balancing_powers(V[np.ix_(*used)], is_exact=False)
    rows, columns = (np.full(len(u), int(np.median(p))) for u, p in zip(used, found, strict=True))
    rows[used[0]], columns[used[1]] = found
    return rows, columns
