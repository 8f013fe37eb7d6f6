"""The starts of `factorize` at one K, for those who need exact factors of a matrix of floats."""

from contextlib import nullcontext
from typing import Any

from conicnmf.engine.budget import Budget
from conicnmf.local.entries import polish
from conicnmf.matrix import Array, as_matrix
from conicnmf.options import FactorizeOptions, Method
from conicnmf.sources.pacing import cut_off
from conicnmf.sources.starts.lane import Lane
from conicnmf.sources.starts.plan import prepare

# The search's own test. A last polish and `Block.fits` then ask for more.
SEARCH_TOL = 1e-12
# An entry this small beside the largest of its term is a zero with rounding on it. Left in, it
# would swamp a row that the user has scaled down.
NOISE = 1e-14
# Below this F·N·K, no start takes long enough to need watching.
QUICK_SIZE = 2000


class ColdStarts:
    """With a `tol`, factors within it are enough. `memory` is that of an earlier one's `lane`."""

    def __init__(
        self,
        V: Array,
        K: int,
        seed: int,
        method: Method = "auto",
        tol: float | None = None,
        memory: dict[str, Any] | None = None,
    ) -> None:
        options = FactorizeOptions(
            rank=K, method=method, tol=tol or SEARCH_TOL, seed=seed, solver="native"
        )
        self._V, self._is_exact, self.plan = V, tol is None, prepare(as_matrix(V), options)
        self.lane = Lane(self.plan, 0, 1, memory)

    @property
    def spent(self) -> bool:
        return self.plan.infeasible or (self.lane.spent and not self.lane.won)

    def run(self, budget: Budget, longest: Budget) -> tuple[Array, Array] | None:
        """Factors, if a start finds them within about `budget`. A start ends with `longest`."""
        if self.spent:
            return None
        is_quick = self._V.size * self.plan.options.rank < QUICK_SIZE
        with nullcontext(budget.stop) if is_quick else cut_off(longest) as stop:
            self.lane.run(stop, budget.left)
        if not (winner := self.lane.best) or not self.lane.won:
            return None
        W, H = winner.W, winner.H
        return without_noise(*(polish(self._V, W, H, budget.stop) if self._is_exact else (W, H)))


def without_noise(W: Array, H: Array) -> tuple[Array, Array]:
    W, H = W * (NOISE * W.max(axis=0) < W), H * (NOISE * H.max(axis=1, keepdims=True) < H)
    alive = W.any(axis=0) & H.any(axis=1)
    return W[:, alive], H[alive]
