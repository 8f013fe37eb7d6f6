"""What is known of the nearest factors at one K."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from conicnmf.matrix import Array
from conicnmf.problem.candidate import Origin
from conicnmf.runtime.packing import pack, unpack

# Seconds, and the least loss by then.
History = tuple[tuple[float, float], ...]

# Points of a history. With more, every other one goes.
_MOST_POINTS = 200


class Fit(NamedTuple):
    """Factors of the user's matrix, with the search's own estimate of their loss."""

    W: Array
    H: Array
    loss: float
    # Whether a descent has ended at them, or at worse ones of the same start.
    is_settled: bool
    origin: Origin
    # Whether no other free entries have a lower loss.
    is_optimal: bool = False

    @property
    def order(self) -> tuple[bool, float, int]:
        return not self.is_settled, self.loss, self.origin.seed

    def to_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "W": pack(self.W), "H": pack(self.H), "origin": list(self.origin)}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Fit":
        factors = {name: unpack(document[name]) for name in "WH"}
        return cls(**{**document, **factors, "origin": Origin(*document["origin"])})


class Fitted(NamedTuple):
    best: Fit | None = None
    history: History = ()
    # Whether some start has run to its end.
    has_converged: bool = False
    # What the singular values allow, once that has been worked out.
    least_error: float | None = None

    @property
    def holders(self) -> Counter[int]:
        return Counter()

    @property
    def loss(self) -> float:
        return self.best.loss if self.best else math.inf

    def merge(self, other: "Fitted") -> "Fitted":
        best = min(filter(None, (self.best, other.best)), key=lambda fit: fit.order, default=None)
        bounds = [one for one in (self.least_error, other.least_error) if one is not None]
        history = falling([*self.history, *other.history])
        rest = history, self.has_converged or other.has_converged, max(bounds, default=None)
        return self if best is self.best and rest == self[1:] else Fitted(best, *rest)

    def to_dict(self) -> dict[str, Any]:
        best = self.best and self.best.to_dict()
        return {**self._asdict(), "best": best, "history": list(map(list, self.history))}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Fitted":
        best = document["best"] and Fit.from_dict(document["best"])
        history = tuple((seconds, loss) for seconds, loss in document["history"])
        return cls(best, history, document["has_converged"], document["least_error"])


def falling(points: Iterable[tuple[float, float]]) -> History:
    """The points that are lower than all before them."""
    kept: list[tuple[float, float]] = []
    for point in sorted(points):
        if point[1] < (kept[-1][1] if kept else math.inf):
            kept.append(point)
    return tuple(kept[::-2][::-1] if len(kept) > _MOST_POINTS else kept)
