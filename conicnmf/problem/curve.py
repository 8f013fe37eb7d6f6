"""What is known of the error on hidden entries at each K, and which K that speaks for."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from conicnmf.matrix import Array
from conicnmf.problem.fitted import Fit
from conicnmf.problem.held_out import FOLDS

# Losses this close, as parts of their size, are equal: the fits converge no further.
EQUAL = 1e-6
# A rank is clearly worse than another if it is so by this many standard errors, or this factor.
_CLEARLY, _FAR_WORSE = 2.0, 1.5
# Ranks after the best that show a turn: if the last is clearly worse, and if it is not.
_AFTER_A_RISE, _AFTER_A_PLATEAU = 3, 6


@dataclass(frozen=True)
class Curve:
    """`scores` are by K and fold. `fits` has factors at each K from `least_choice` on.

    A fit is settled once it has seen all entries, and its K is `finished` once it has converged.
    """

    scores: Mapping[tuple[int, int], tuple[float, ...]] = field(default_factory=dict)
    fits: Mapping[int, Fit] = field(default_factory=dict)
    finished: frozenset[int] = frozenset()
    # Further ranks can only raise the choice.
    least_choice: int = 1

    @property
    def holders(self) -> Counter[int]:
        return Counter()

    def merge(self, other: "Curve") -> "Curve":
        scores, fits = dict(self.scores), dict(self.fits)
        for key, score in other.scores.items():
            scores[key] = min(scores.get(key, score), score)
        for K, fit in other.fits.items():
            fits[K] = min(fits.get(K, fit), fit, key=lambda one: one.order)
        finished, least = self.finished | other.finished, max(self.least_choice, other.least_choice)
        fits = {K: fit for K, fit in fits.items() if least <= K}
        is_same = (scores, finished, least) == (self.scores, self.finished, self.least_choice)
        if is_same and all(self.fits.get(K) is fit for K, fit in fits.items()):
            return self
        return Curve(scores, fits, finished, least)

    def reading(self, ranks: Iterable[int], until_turned: bool) -> "Reading":
        """Of the first ranks that have all their scores, whatever lanes have scored beyond."""
        rows: dict[int, Array] = {}
        for K in ranks:
            if any((K, fold) not in self.scores for fold in range(FOLDS)):
                break
            rows[K] = np.array([self.scores[K, fold] for fold in range(FOLDS)])
            if until_turned and Reading(rows).has_turned:
                break
        return Reading(rows)

    def to_dict(self) -> dict[str, Any]:
        return {
            "scores": [[*key, list(score)] for key, score in sorted(self.scores.items())],
            "fits": {str(K): fit.to_dict() for K, fit in sorted(self.fits.items())},
            "finished": sorted(self.finished),
            "least_choice": self.least_choice,
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Curve":
        scores = {(K, fold): tuple(score) for K, fold, score in document["scores"]}
        fits = {int(K): Fit.from_dict(fit) for K, fit in document["fits"].items()}
        return cls(scores, fits, frozenset(document["finished"]), document["least_choice"])


@dataclass(frozen=True)
class Reading:
    """For each K in rising order, the scores of each fold's parts."""

    rows: Mapping[int, Array]

    @cached_property
    def losses(self) -> dict[int, float]:
        return {K: float(scores.mean()) for K, scores in self.rows.items()}

    @cached_property
    def choice(self) -> int | None:
        """The smallest K with the least loss."""
        least = min(self.losses.values(), default=0.0)
        return next((K for K, loss in self.losses.items() if loss <= least + EQUAL), None)

    @property
    def is_exact(self) -> bool:
        return self.choice is not None and self.losses[self.choice] <= EQUAL

    @property
    def has_turned(self) -> bool:
        after = [K for K in self.rows if (self.choice or 0) < K]
        is_plain = len(after) >= _AFTER_A_RISE and (self.is_exact or self.is_worse(after[-1]))
        return is_plain or len(after) >= _AFTER_A_PLATEAU

    def is_worse(self, K: int) -> bool:
        """Clearly so, than the choice. Both were scored on the same entries."""
        best = self.choice or K
        if self.losses[K] > _FAR_WORSE * self.losses[best] + EQUAL:
            return True
        # By ratios, so that one wild prediction does not make the difference doubtful.
        gaps = np.log((self.rows[K] + EQUAL) / (self.rows[best] + EQUAL)).ravel()
        return bool(gaps.mean() > _CLEARLY * gaps.std(ddof=1) / np.sqrt(len(gaps)))
