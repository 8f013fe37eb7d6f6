"""Factors of the user's own matrix, with the error recomputed from them."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from conicnmf.matrix import Array
from conicnmf.problem.arranging import arrange

# Squared norms within this factor of 1 leave room for the square of any error.
_SAFE = 1e100


class Origin(NamedTuple):
    """What replays a start. `remark` says why the solver is not the one that was chosen."""

    method: str
    seed: int
    solver: str | None = None
    remark: str = ""


class Candidate(NamedTuple):
    """`score` ranks candidates, lower first. The last four fields are its `Origin`."""

    W: Array
    H: Array
    error: float
    score: float
    method: str
    seed: int
    solver: str | None
    remark: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "W": self.W.tolist(), "H": self.H.tolist()}

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Candidate":
        return cls(**{**document, **{name: np.array(document[name], float) for name in "WH"}})


class Closest(NamedTuple):
    """What is known of a matrix at one K: the best candidate so far."""

    candidate: Candidate | None = None

    @property
    def holders(self) -> Counter[int]:
        return Counter()

    def merge(self, other: "Closest") -> "Closest":
        mine, theirs = self.candidate, other.candidate
        return other if theirs and not (mine and mine.score <= theirs.score) else self


def relative_error(V: Array, W: Array, H: Array, holes: Any = None) -> float:
    """‖V − WH‖/‖V‖ in the Frobenius norm, without overflow, and 0 for a zero V that is met.

    `holes` index entries that do not count, and are zero in V.
    """
    rest, size = W.dot(H), float(np.vdot(V, V))
    rest -= V
    if holes is not None:
        rest[holes] = 0
    if not 1 / _SAFE < size < _SAFE:
        largest = V.max() or 1.0
        rest /= largest
        size = float(np.vdot(V / largest, V / largest)) or 1.0
    return math.sqrt(np.vdot(rest, rest) / size)


def readable(W: Array, H: Array, rank: int) -> tuple[Array, Array]:
    """The same product with `rank` terms: each column of W has largest entry 1, terms are ordered
    by their columns of W, and terms that are not needed come last, as zeros.
    """
    new_W, new_H = np.zeros((len(W), rank)), np.zeros((rank, H.shape[1]))
    arrange(np.ascontiguousarray(W.T), np.ascontiguousarray(H), new_W, new_H)
    return new_W, new_H
